//! Arithmetic and type tests on terms that are called at run time.

use kl1_runtime::ir::{FloatBinary, FloatUnary, IntBinary, IntExpr, IntUnary};
use kl1_runtime::{Build, Machine, Term, View};

use crate::compile::Numbers::{self, Floats, Integers};
use crate::compile::arithmetic::{comparison, float_function, float_operator, integer_operator};
use crate::library::support::{Outcome, require};

/// `None` if the goal is neither.
pub fn run(machine: &mut Machine, name: &[u8], arguments: &[Term]) -> Option<Outcome> {
    Some(match (name, arguments) {
        (b"fail", []) => require(false),
        (b":=" | b"is", &[result, expression]) => assign(machine, Integers, result, expression),
        (b"$:=", &[result, expression]) => assign(machine, Floats, result, expression),
        (_, &[left, right]) => {
            let (numbers, how) = comparison(name)?;
            evaluate(machine, numbers, left).and_then(|left| {
                require(match (left.view(), evaluate(machine, numbers, right)?.view()) {
                    (View::Int(left), View::Int(right)) => how.holds(left, right),
                    (View::Float(left), View::Float(right)) => how.holds(left, right),
                    _ => false,
                })
            })
        }
        (_, &[term]) => {
            let has_type = type_test(name)?;
            term.bound().and_then(|term| require(has_type(term.view())))
        }
        _ => return None,
    })
}

fn type_test(name: &[u8]) -> Option<fn(View) -> bool> {
    Some(match name {
        b"integer" => |view| matches!(view, View::Int(_)),
        b"atom" => |view| matches!(view, View::Atom(_)),
        b"atomic" => |view| matches!(view, View::Int(_) | View::Atom(_)),
        b"float" => |view| matches!(view, View::Float(_)),
        b"list" => |view| matches!(view, View::List(..)),
        b"vector" => |view| matches!(view, View::Vector(_)),
        b"string" => |view| matches!(view, View::String(_)),
        _ => return None,
    })
}

/// As in a clause, a lone number of either kind is just passed on.
fn assign(machine: &mut Machine, numbers: Numbers, result: Term, expression: Term) -> Outcome {
    let expression = expression.bound()?;
    let value = match expression.view() {
        View::Int(_) | View::Float(_) => expression,
        _ => evaluate(machine, numbers, expression)?,
    };
    machine.unify(result, value)
}

enum Task {
    Evaluate(Numbers, Term),
    IntUnary(IntUnary),
    IntBinary(IntBinary),
    Truncate,
    FloatUnary(FloatUnary),
    FloatBinary(FloatBinary),
    Convert,
}

/// What is to be done with an operation's operands, and which numbers those are.
fn operation(numbers: Numbers, name: &[u8], arity: usize) -> Option<(Option<Task>, Numbers)> {
    let task = match (numbers, name, arity) {
        (_, b"+", 1) => return Some((None, numbers)),
        (Integers, b"int", 1) => return Some((Some(Task::Truncate), Floats)),
        (Floats, b"float", 1) => return Some((Some(Task::Convert), Integers)),
        (Integers, b"-", 1) => Task::IntUnary(IntUnary::Negate),
        (Integers, br"\", 1) => Task::IntUnary(IntUnary::Complement),
        (Integers, _, 2) => Task::IntBinary(integer_operator(name)?),
        (Floats, b"-", 1) => Task::FloatUnary(FloatUnary::Negate),
        (Floats, _, 1) => Task::FloatUnary(float_function(name)?),
        (Floats, _, 2) => Task::FloatBinary(float_operator(name)?),
        _ => return None,
    };
    Some((Some(task), numbers))
}

fn evaluate(machine: &mut Machine, numbers: Numbers, expression: Term) -> Outcome<Term> {
    let (mut tasks, mut values) = (vec![Task::Evaluate(numbers, expression)], Vec::<Term>::new());
    while let Some(task) = tasks.pop() {
        // A cyclic expression ends here.
        machine.check_room(size_of_val(tasks.as_slice()))?;
        let mut pop = || values.pop().unwrap_or(Term::ZERO);
        let value = match task {
            Task::Evaluate(numbers, term) => {
                let term = term.bound()?;
                let parts = term.as_structure().map(|it| (it.functor().name(), it.arguments()));
                if let Some((name, operands)) = parts
                    && let Some((task, numbers)) = operation(numbers, name.name(), operands.len())
                {
                    tasks.extend(task);
                    tasks.extend(operands.iter().rev().map(|&it| Task::Evaluate(numbers, it)));
                    continue;
                }
                if numbers == Integers {
                    term.to_int().map(|_| term)?
                } else {
                    term.to_float().map(|_| term)?
                }
            }
            Task::IntUnary(operator) => Term::int(operator.apply(pop().to_int()?)?),
            Task::IntBinary(operator) => {
                let (right, left) = (pop().to_int()?, pop().to_int()?);
                Term::int(operator.apply(left, right)?)
            }
            Task::Truncate => Term::int(IntExpr::truncate(pop().to_float()?)?),
            Task::FloatUnary(function) => machine.float(function.apply(pop().to_float()?)),
            Task::FloatBinary(operator) => {
                let (right, left) = (pop().to_float()?, pop().to_float()?);
                machine.float(operator.apply(left, right))
            }
            Task::Convert => machine.float(pop().to_int()? as f64),
        };
        values.push(value);
    }
    Ok(values[0])
}
