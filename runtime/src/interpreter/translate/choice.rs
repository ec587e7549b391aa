//! The instructions that choose a clause.
//!
//! Guards number their variables in order, so neighbours that begin alike begin with equal tests.
//! Those are made once, and where neighbours then match one term in different ways there is a switch.

use rustc_hash::FxHashMap;

use super::Translator;
use crate::foreign::Mode;
use crate::interpreter::code::{Cases, Op, Place, PrimitiveCall, Source, Style};
use crate::ir::key::Key;
use crate::ir::{Expr, IntExpr, Operand, Separator, Shape, Test, Var};
use crate::term::Term;

/// More clauses than this are tried in order even under a seed.
const MOST_SHUFFLED: usize = 64;
/// Fewer keys are quicker to try one by one.
const FEWEST_CASES: usize = 3;
/// Choices nest no deeper, which bounds the translator's stack.
const DEEPEST_CHOICE: usize = 200;

/// The tests whose `otherwise` is not known yet.
type Misses = Vec<Place>;

const UNKNOWN: Place = Place::MAX;

impl<'p> Translator<'p> {
    pub(super) fn predicate(&mut self, is_shuffled: bool) {
        let clauses = self.clauses;
        let is_shuffled = is_shuffled && clauses.len() <= MOST_SHUFFLED;
        let rows: Vec<_> = (0..clauses.len()).collect();
        let are_rivals = |_: &usize, &below: &usize| match clauses[below].separator {
            Separator::None => true,
            Separator::Alternatively => !is_shuffled,
            Separator::Otherwise => false,
        };
        for group in rows.chunk_by(are_rivals) {
            if clauses[group[0]].separator == Separator::Otherwise {
                self.emit(Op::Otherwise);
            }
            let misses = match self.style {
                Style::Watched => self.one_by_one(group),
                _ if is_shuffled => self.shuffled(group),
                _ => self.choice(group, 0, 0),
            };
            self.aim(misses, self.here());
        }
        self.emit(Op::NoClause);
    }

    fn aim(&mut self, misses: Misses, target: Place) {
        for miss in misses {
            match &mut self.ops[miss as usize] {
                Op::Equals { otherwise, .. }
                | Op::List { otherwise, .. }
                | Op::Structure { otherwise, .. }
                | Op::Switch { otherwise, .. }
                | Op::Is { otherwise, .. }
                | Op::Compare { otherwise, .. }
                | Op::Same { otherwise, .. }
                | Op::Primitive { otherwise, .. }
                | Op::Test { otherwise, .. }
                | Op::Deal { otherwise, .. } => *otherwise = target,
                _ => unreachable!("only a test can miss"),
            }
        }
    }

    fn one_by_one(&mut self, rows: &[usize]) -> Misses {
        for &row in rows {
            let misses = self.choice(&[row], 0, 0);
            self.aim(misses, self.here());
            if let Some(number) = self.clauses[row].number {
                self.emit(Op::Missed { number });
            }
        }
        Misses::new()
    }

    /// The rest of a clause, once its first `done` tests have passed.
    fn finish_clause(&mut self, row: usize, done: usize) -> Misses {
        let (clause, is_steered) = (&self.clauses[row], self.style != Style::Plain);
        let tests = &clause.guard[done..];
        let (tests, claim) = tests.split_at(tests.len() - usize::from(!clause.claims().is_empty()));
        let mut misses: Misses = tests.iter().map(|test| self.test(test)).collect();
        if is_steered && clause.number.is_some() {
            self.emit(Op::Admit);
        }
        misses.extend(claim.iter().map(|claim| self.test(claim)));
        self.emit(Op::Commit { clause: row as u32 });
        if is_steered {
            self.emit(Op::Reduce { number: clause.number });
        }
        self.body(row);
        misses
    }

    fn shuffled(&mut self, rows: &[usize]) -> Misses {
        let state = self.spare;
        self.spare = self.reserve(state, 2);
        self.emit(Op::Shuffle { count: rows.len() as u32, state });
        let deal = self.emit(Op::NoClause);
        let mut clauses = Vec::new();
        for &row in rows {
            clauses.push(self.here());
            let misses = self.choice(&[row], 0, 0);
            self.aim(misses, deal);
        }
        self.ops[deal as usize] = Op::Deal { clauses: clauses.into(), state, otherwise: UNKNOWN };
        vec![deal]
    }

    /// Tries clauses that have all passed their first `done` tests.
    fn choice(&mut self, mut rows: &[usize], done: usize, depth: usize) -> Misses {
        let clauses = self.clauses;
        let next_test =
            |row: usize| clauses[row].guard.get(done).filter(|_| depth < DEEPEST_CHOICE);
        let subject = |row: usize| Some(Key::tested_by(next_test(row)?)?.0);
        let mut misses = Misses::new();
        while let Some(&first) = rows.first() {
            self.aim(misses, self.here());
            let run = |is_alike: &dyn Fn(usize) -> bool| {
                rows.iter().take_while(|&&row| is_alike(row)).count().max(1)
            };
            let count;
            (count, misses) = if let Some(var) = subject(first) {
                let count = run(&|row| subject(row) == Some(var));
                (count, self.matches(&rows[..count], var, done, depth))
            } else {
                let is_claim = |test: &Test| matches!(test, Test::Claim(_));
                let shared = next_test(first).filter(|test| !test.has_effect() && !is_claim(test));
                let count = run(&|row| shared.is_some() && next_test(row) == shared);
                (count, self.alike(&rows[..count], done, depth))
            };
            rows = &rows[count..];
        }
        misses
    }

    /// Tries clauses whose next tests are equal.
    fn alike(&mut self, rows: &[usize], done: usize, depth: usize) -> Misses {
        let guard = &self.clauses[rows[0]].guard;
        if let [row] = *rows {
            return self.finish_clause(row, done);
        }
        let miss = self.test(&guard[done]);
        let mut misses = self.choice(rows, done + 1, depth + 1);
        misses.push(miss);
        misses
    }

    /// Tries clauses whose next tests all match the same term.
    fn matches(&mut self, rows: &[usize], subject: Var, done: usize, depth: usize) -> Misses {
        let mut groups: Vec<(Key, Vec<usize>)> = Vec::new();
        let mut group_of = FxHashMap::default();
        for &row in rows {
            let Some((_, key)) = Key::tested_by(&self.clauses[row].guard[done]) else { continue };
            let group = *group_of.entry(key).or_insert(groups.len());
            groups.resize_with(groups.len().max(group + 1), || (key, Vec::new()));
            groups[group].1.push(row);
        }
        let switch = (groups.len() >= FEWEST_CASES).then(|| self.emit(Op::NoClause));
        let (mut cases, mut misses, mut mismatch) = (Vec::new(), Misses::new(), None);
        for (key, rows) in groups {
            self.aim(mismatch.into_iter().collect(), self.here());
            cases.push((key, self.here()));
            let start = self.here();
            misses.extend(self.alike(&rows, done, depth).into_iter().filter(|&miss| miss != start));
            mismatch = Some(start);
        }
        if let Some(switch) = switch {
            let cases = Box::new(Cases::new(cases.into_iter()));
            self.ops[switch as usize] =
                Op::Switch { subject: subject.0, cases, otherwise: UNKNOWN };
        }
        misses.extend(mismatch.into_iter().chain(switch));
        misses
    }

    fn test(&mut self, test: &Test) -> Place {
        if let Test::Compute(Var(target), Expr::Int(IntExpr::Binary(operator, left, right))) = test
            && let Some((left, right)) = simple(left).zip(simple(right))
        {
            let (left, right) = (self.in_guard(left), self.in_guard(right));
            self.emit(Op::Arithmetic { operator: *operator, left, right, target: *target });
        }
        let otherwise = UNKNOWN;
        let op = match *test {
            Test::Equals(Var(subject), constant) => Op::Equals { subject, constant, otherwise },
            Test::Unpack { subject: Var(subject), shape: Shape::List, first: Var(first) } => {
                Op::List { subject, first, otherwise }
            }
            Test::Unpack {
                subject: Var(subject),
                shape: Shape::Struct(functor),
                first: Var(first),
            } => Op::Structure { subject, header: functor.0, first, otherwise },
            Test::Is(Var(subject), wanted) => Op::Is { subject, wanted, otherwise },
            Test::Same(left, right) => {
                Op::Same { left: self.in_guard(left), right: self.in_guard(right), otherwise }
            }
            Test::CompareInts(how, ref left, ref right)
                if let Some((left, right)) = simple(left).zip(simple(right)) =>
            {
                Op::Compare {
                    how,
                    left: self.in_guard(left),
                    right: self.in_guard(right),
                    otherwise,
                }
            }
            Test::Primitive(primitive, ref operands) => {
                let arguments = operands.iter().map(|&operand| self.in_guard(operand)).collect();
                let outputs = (0..)
                    .zip(operands)
                    .filter(|&(position, _)| primitive.modes[position as usize] == Mode::Out);
                let outputs = outputs
                    .filter_map(|(position, operand)| Some((position, operand.var()?.0)))
                    .collect();
                self.reserve(self.spare, operands.len());
                Op::Primitive {
                    call: Box::new(PrimitiveCall { primitive, arguments, outputs }),
                    first: self.spare,
                    otherwise,
                }
            }
            _ => Op::Test { test: Box::new(test.clone()), otherwise },
        };
        self.emit(op)
    }

    fn in_guard(&mut self, operand: Operand) -> Source {
        match operand {
            Operand::Var(var) => Source(var.0),
            Operand::Constant(term) => self.constant(term),
        }
    }
}

/// An expression that has no operator, as an operand.
pub(super) fn simple(expr: &IntExpr) -> Option<Operand> {
    match *expr {
        IntExpr::Constant(value) => Some(Operand::Constant(Term::int(value))),
        IntExpr::Var(var) => Some(Operand::Var(var)),
        _ => None,
    }
}
