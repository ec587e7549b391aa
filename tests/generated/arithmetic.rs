//! Random integer expressions over guarded ranges, with results worked out here in 128 bits.
//!
//! The native engine drops each check that the ranges prove needless. So a formula is tried at the
//! ends of its ranges, and its result is compared with the most extreme one that occurs.

use fastrand::Rng;

const MAX_INT: i128 = (1 << 60) - 1;
const MIN_INT: i128 = -(1 << 60);
const FORMULAS: usize = 40;
const OPERATORS: [&str; 10] = ["+", "-", "*", "/", "mod", "/\\", "\\/", "xor", "<<", ">>"];

pub struct Exercise {
    pub source: String,
    /// What `run(Results)` prints.
    pub results: String,
    /// Goals that must end in an error, each with a word of its message.
    pub errors: Vec<(String, &'static str)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Error {
    Overflow,
    ZeroDivisor,
}

enum Formula {
    Constant(i128),
    Input(usize),
    Negate(Box<Formula>),
    Binary(&'static str, Box<Formula>, Box<Formula>),
}

impl Formula {
    fn random(dice: &mut Rng, depth: usize) -> Formula {
        let part = |dice: &mut Rng| {
            let depth = dice.usize(..depth);
            Box::new(Formula::random(dice, depth))
        };
        match depth {
            0 if dice.u8(..3) == 0 => Formula::Constant(edge(dice)),
            0 => Formula::Input(dice.usize(..2)),
            _ if dice.u8(..12) == 0 => Formula::Negate(part(dice)),
            _ => Formula::Binary(dice.choice(OPERATORS).unwrap(), part(dice), part(dice)),
        }
    }

    fn text(&self) -> String {
        match self {
            Formula::Constant(value) => format!("({value})"),
            Formula::Input(index) => ["X", "Y"][*index].into(),
            Formula::Negate(operand) => format!("-({})", operand.text()),
            Formula::Binary(operator, left, right) => {
                format!("({} {operator} {})", left.text(), right.text())
            }
        }
    }

    fn value(&self, inputs: [i128; 2]) -> Result<i128, Error> {
        let value = match self {
            Formula::Constant(value) => *value,
            Formula::Input(index) => inputs[*index],
            Formula::Negate(operand) => -operand.value(inputs)?,
            Formula::Binary(operator, left, right) => {
                apply(operator, left.value(inputs)?, right.value(inputs)?)?
            }
        };
        if (MIN_INT..=MAX_INT).contains(&value) { Ok(value) } else { Err(Error::Overflow) }
    }
}

fn apply(operator: &str, left: i128, right: i128) -> Result<i128, Error> {
    let shift =
        |count: i128| if count < 0 { left >> (-count).min(64) } else { left << count.min(64) };
    Ok(match operator {
        "+" => left + right,
        "-" => left - right,
        "*" => left * right,
        "/" => left.checked_div(right).ok_or(Error::ZeroDivisor)?,
        "mod" => left.checked_rem(right).ok_or(Error::ZeroDivisor)?,
        "/\\" => left & right,
        "\\/" => left | right,
        "xor" => left ^ right,
        "<<" => shift(right),
        ">>" => shift(-right),
        _ => unreachable!("{operator} is not among the operators"),
    })
}

/// A number at or beside a power of two, or the limit of a shift.
fn edge(dice: &mut Rng) -> i128 {
    let size = dice.choice([0, 0, 1, 2, 8, 60, 64, 1 << 30, 1 << 32, 1 << 59, 1 << 60, 1 << 60]);
    (size.unwrap() * dice.choice([1, 1, -1]).unwrap() + dice.i128(-1..=1)).clamp(MIN_INT, MAX_INT)
}

/// Tests that confine a variable, and values that pass them.
fn range(dice: &mut Rng, name: &str) -> (String, Vec<i128>) {
    let mut ends = if dice.u8(..4) == 0 { [MIN_INT, MAX_INT] } else { [edge(dice), edge(dice)] };
    ends.sort();
    let [low, high] = ends;
    let tests = match low > MIN_INT && high < MAX_INT && dice.bool() {
        true => format!("{} < {name}, {} > {name}", low - 1, high + 1),
        false => format!("{name} >= {low}, {name} =< {high}"),
    };
    let mut values = vec![low, low + 1, -1, 0, 1, edge(dice), high - 1, high];
    values.retain(|value| (low..=high).contains(value));
    values.sort();
    values.dedup();
    (tests, values)
}

pub fn generate(seed: u64) -> Exercise {
    let mut dice = Rng::with_seed(seed);
    let source = ":- module main.\n".to_string();
    let mut exercise = Exercise { source, results: String::new(), errors: Vec::new() };
    let (mut calls, mut results) = (Vec::new(), Vec::new());
    for index in 0..FORMULAS {
        for ([x, y], result) in exercise.add_formula(&mut dice, index) {
            calls.push(format!("{{{index}, {x}, {y}}}"));
            results.push(result);
        }
    }
    dice.shuffle(&mut exercise.errors);
    exercise.results = format!("Results = [{}]\n", results.join(","));
    exercise.source += "\neach([], Rs) :- Rs = [].\n";
    for index in 0..FORMULAS {
        exercise.source += &format!(
            "each([{{{index}, X, Y}}|Calls], Rs) :- Rs = [R|Rest], f{index}(X, Y, R), each(Calls, Rest).\n"
        );
    }
    exercise.source += &format!("\nrun(Results) :- each([{}], Results).\n", calls.join(", "));
    exercise
}

impl Exercise {
    /// Gives the inputs for which the new predicate succeeds, and its results.
    fn add_formula(&mut self, dice: &mut Rng, index: usize) -> Vec<([i128; 2], String)> {
        let (depth, is_in_guard) = (dice.usize(1..=3), dice.bool());
        let formula = Formula::random(dice, depth);
        let ((x_tests, xs), (y_tests, ys)) = (range(dice, "X"), range(dice, "Y"));
        let inputs: Vec<_> = xs.iter().flat_map(|&x| ys.iter().map(move |&y| [x, y])).collect();
        let values = inputs.iter().filter_map(|&pair| formula.value(pair).ok());
        let extreme = if dice.bool() { values.min() } else { values.max() }.unwrap_or(0);

        let (head, text) = (format!("f{index}(X, Y, R) :- {x_tests}, {y_tests}"), formula.text());
        let verdict = format!("( V = {extreme} -> R = at ; otherwise ; true -> R = V )");
        self.source += &match is_in_guard {
            true => format!("\n{head}, V := {text} |\n    {verdict}.\n"),
            false => format!("\n{head} |\n    V := {text}, {verdict}.\n"),
        };
        self.source += &format!("otherwise.\nf{index}(_, _, R) :- R = none.\n");

        let mut results = Vec::new();
        for pair @ [x, y] in inputs {
            let goal = format!("each([{{{index}, {x}, {y}}}], _)");
            match formula.value(pair) {
                Ok(value) if value == extreme => results.push((pair, "at".into())),
                Ok(value) => results.push((pair, value.to_string())),
                Err(Error::ZeroDivisor) if is_in_guard => results.push((pair, "none".into())),
                Err(Error::ZeroDivisor) => self.errors.push((goal, "zero")),
                Err(Error::Overflow) => self.errors.push((goal, "overflow")),
            }
        }
        results
    }
}
