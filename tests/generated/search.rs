//! Random pure Prolog programs that always end: each predicate calls only those before it.

use fastrand::Rng;

const PREDICATES: usize = 6;
/// No goal is added that could take a clause beyond so many calls.
const MOST_WORK: u64 = 30_000;
const WHOLE_WORK: u64 = 1_000_000;

/// `digest` depends on the order of a list, and `churn` makes garbage.
const PRELUDE: &str = "\
digest([], H, H).
digest([X|Xs], H, D) :- G is (H * 31 + X) mod 1009, digest(Xs, G, D).
churn(0, T, T).
churn(N, f(X, _), T) :- N > 0, M is N - 1, churn(M, f(X, [M, g(_), 0.5]), T).
slot(X, [X|_]).
slot(X, [_|Xs]) :- slot(X, Xs).
";

/// At most how many solutions a goal has, and how many calls it takes to find them.
#[derive(Clone, Copy)]
struct Size {
    solutions: u64,
    work: u64,
}

impl Size {
    const TEST: Size = Size { solutions: 1, work: 1 };

    fn of(solutions: u64) -> Size {
        Size { solutions, work: solutions }
    }

    fn then(self, next: Size) -> Size {
        let work = self.work + self.solutions * next.work;
        Size { solutions: self.solutions * next.solutions, work }
    }

    fn or(self, other: Size) -> Size {
        Size { solutions: self.solutions + other.solutions, work: self.work + other.work }
    }

    fn once(self) -> Size {
        Size { solutions: 1, ..self }
    }
}

struct Generator {
    dice: Rng,
    /// Of the predicates so far.
    sizes: Vec<Size>,
    variables: usize,
    may_raise: bool,
}

/// A program with `top(Input, Output)`, whose solutions are pairs of integers. Some divide by zero.
pub fn generate(seed: u64) -> String {
    let mut generator = Generator {
        dice: Rng::with_seed(seed),
        sizes: Vec::new(),
        variables: 0,
        may_raise: seed.is_multiple_of(3),
    };
    let mut source = PRELUDE.to_owned();
    for index in 0..PREDICATES {
        let mut total = Size::of(0);
        for _ in 0..generator.dice.usize(1..=4) {
            let (known, input) = match generator.dice.u8(..5) {
                0 => (vec!["1".into()], generator.dice.u8(..4).to_string()),
                _ => (vec!["In".into()], "In".into()),
            };
            let (body, size) = generator.conjunction(known, "Out", 2);
            source += &format!("p{index}({input}, Out) :- {body}.\n");
            total = total.or(size);
        }
        generator.sizes.push(total);
    }
    let all = generator.sizes.iter().fold(Size::TEST, |all, &size| all.or(size));
    let rounds = (WHOLE_WORK / all.work).clamp(2, 150);
    let calls: Vec<_> = (0..PREDICATES).map(|index| format!("p{index}(In, Out)")).collect();
    source + &format!("top(In, Out) :- between(0, {rounds}, In), ({}).\n", calls.join(" ; "))
}

impl Generator {
    fn variable(&mut self) -> String {
        self.variables += 1;
        format!("_V{}", self.variables)
    }

    fn pick(&mut self, known: &[String]) -> String {
        // The latest are the likeliest, so that results depend on all that came before.
        known[self.dice.usize(..known.len()).max(self.dice.usize(..known.len()))].clone()
    }

    /// Goals that bind `result` to an integer. The `known` terms are integers.
    fn conjunction(&mut self, mut known: Vec<String>, result: &str, depth: u32) -> (String, Size) {
        let (mut goals, mut total) = (Vec::new(), Size::TEST);
        for _ in 0..self.dice.usize(1..=4) {
            let new = self.variable();
            let (goal, size) = self.goal(&known, &new, depth);
            if total.then(size).work <= MOST_WORK {
                total = total.then(size);
                known.push(new);
                goals.push(goal);
                goals.extend(self.filter(&known));
            }
        }
        let (left, right) = (self.pick(&known), self.pick(&known));
        goals.push(format!("{result} is ({left} * 7 + {right}) mod 101"));
        (goals.join(", "), total)
    }

    fn filter(&mut self, known: &[String]) -> Option<String> {
        let (value, modulus) = (self.pick(known), self.dice.u8(2..8));
        Some(match self.dice.u8(..16) {
            0 | 1 => format!("{value} mod {modulus} =\\= 0"),
            2 => format!("{value} mod {modulus} =:= 1"),
            3 => format!("{value} > {modulus}, !"),
            4 => format!("({value} mod {modulus} =:= 0 -> ! ; true)"),
            5 if self.may_raise => format!("1 // ({value} - {}) < 2", self.dice.u8(60..101)),
            _ => return None,
        })
    }

    /// A goal that binds `new` to an integer.
    fn goal(&mut self, known: &[String], new: &str, depth: u32) -> (String, Size) {
        let (input, other, count) = (self.pick(known), self.pick(known), self.dice.u64(2..9));
        let inner = |this: &mut Self, result: &str| {
            this.conjunction(known.to_vec(), result, depth.saturating_sub(1))
        };
        match self.dice.u8(..if depth == 0 { 7 } else { 14 }) {
            0 => (format!("between(1, {}, {new})", count * count), Size::of(count * count)),
            1 => (format!("member({new}, [{input}, {count}, 5, 8, 13, {other}])"), Size::of(6)),
            2 => {
                let goal = format!("churn({}, f({input}, _), f({new}, _))", 40 * count);
                (goal, Size { solutions: 1, work: 40 * count })
            }
            3 => {
                let row = self.variable();
                let goal = format!(
                    "{row} = [s(_, 1), s(_, 2), s({input}, _)], slot(s({count}, _), {row}), \
                     slot(s({other}, {new}), {row}), integer({new})"
                );
                (goal, Size::of(9))
            }
            4..7 if !self.sizes.is_empty() => {
                let callee = self.dice.usize(..self.sizes.len());
                (format!("p{callee}({input}, {new})"), self.sizes[callee])
            }
            4..7 => (format!("({new} = {input} ; {new} = {count})"), Size::of(2)),
            7 => {
                let [(left, first), (right, second)] = [(); 2].map(|()| inner(self, new));
                (format!("({left} ; {right})"), first.or(second))
            }
            8 => {
                let tested = self.variable();
                let (condition, test) = inner(self, &tested);
                let (otherwise, size) = inner(self, new);
                let goal =
                    format!("({condition}, {tested} > 80 -> {new} = {tested} ; {otherwise})");
                (goal, test.once().or(size))
            }
            9 => {
                let tested = self.variable();
                let (goals, size) = inner(self, &tested);
                (format!("\\+ ({goals}, {tested} > 97), {new} = {input}"), size.once())
            }
            10 => {
                let (goals, size) = inner(self, new);
                (format!("once(({goals}, {new} > 50))"), size.once())
            }
            11 => {
                let (goals, size) = inner(self, new);
                (format!("call(({goals}))"), size)
            }
            _ => {
                let (each, all) = (self.variable(), self.variable());
                let (goals, size) = inner(self, &each);
                let goal = format!("findall({each}, ({goals}), {all}), digest({all}, 0, {new})");
                (goal, size.or(Size::of(size.solutions)).once())
            }
        }
    }
}
