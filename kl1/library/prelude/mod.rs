//! The module `prelude`, whose predicates need no prefix. A few are in `kl1/prelude.kl1`.

pub(super) mod dif;
pub(super) mod ground;
mod names;
pub(super) mod terminal;

use kl1_runtime::{Fault, Machine, Stop, Term, View};

pub use ground::await_ground;
pub use names::{has, home_of, is_provided, only_reads, takes_module};

use super::builtins::guards;
use super::meta::Caller;
use super::support::{Foreign, Outcome, foreign, function, primitive, require, to_callable};

pub(super) use ground::variables_in;

pub fn predicates() -> Vec<Foreign> {
    let mut predicates = vec![
        function("wait", primitive!(Pure, |_, +term| _ = term)),
        function("wait", primitive!(Pure, |_, +term, -value| *value = term)),
        function("var", guards::VAR),
        foreign("ground", |machine, [term]: &mut [Term; 1]| {
            ground::await_ground(machine, term).map(drop)
        }),
        foreign("dif", dif::dif),
        foreign("plus", plus),
        foreign("cpsystem", cpsystem),
    ];
    predicates.extend(terminal::predicates());
    predicates
}

fn plus(machine: &mut Machine, &mut [left, right, sum]: &mut [Term; 3]) -> Outcome {
    let mut unbound = Vec::new();
    let mut known = |term: Term| match term.view() {
        View::Int(value) => Ok(Some(value)),
        View::Unbound(variable) => {
            unbound.push(variable);
            Ok(None)
        }
        _ => Err(term.resolve().is_not("an integer")),
    };
    let (unknown, value) = match (known(left)?, known(right)?, known(sum)?) {
        (Some(left), Some(right), Some(sum)) => return require(left + right == sum),
        (Some(left), Some(right), None) => (sum, left + right),
        (Some(left), None, Some(sum)) => (right, sum - left),
        (None, Some(right), Some(sum)) => (left, sum - right),
        _ => return Err(Stop::WaitAny(unbound.into())),
    };
    machine.unify(unknown, Term::checked_int(value).ok_or(Fault::Overflow)?)
}

fn cpsystem(machine: &mut Machine, &mut [module, goal]: &mut [Term; 2]) -> Outcome {
    let goal = goal.bound()?;
    let (name, arguments) = to_callable(goal, "a goal").map_err(|_| Stop::Fail)?;
    let (text, arity) = (&*String::from_utf8_lossy(name.name()), arguments.len());
    let is_own = Caller::of(module)?.defines(machine, name, arity);
    require(is_provided(text, arity) && !is_own)
}
