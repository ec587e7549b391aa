//! Making predicates out of Rust functions.

use kl1_runtime::ir::Definition;
use kl1_runtime::{Machine, Primitive, Process, Term};

use super::Outcome;
use crate::compile::Foreign;

/// Makes a `&'static Primitive` of a nature and a closure whose parameters carry their modes:
/// `+input` is bound, `?input` may not be, and `-output` is a `&mut Term`.
macro_rules! primitive {
    (@mode +) => { kl1_runtime::Mode::Wait };
    (@mode ?) => { kl1_runtime::Mode::Pass };
    (@mode -) => { kl1_runtime::Mode::Out };
    (@take - $place:ident) => { $place };
    (@take $input:tt $place:ident) => { *$place };
    ($nature:ident $(($detail:expr))?, |$machine:pat_param $(, $mode:tt $name:ident)*| $body:expr) => {{
        struct Code;
        impl kl1_runtime::Operation for Code {
            const MODES: &[kl1_runtime::Mode] = &[$(primitive!(@mode $mode)),*];

            #[inline(always)]
            fn run(
                $machine: &mut kl1_runtime::Machine,
                arguments: &mut [kl1_runtime::Term],
            ) -> Result<(), kl1_runtime::Stop> {
                let [$($name),*] = arguments else { unreachable!("one argument for each mode") };
                $(let $name = primitive!(@take $mode $name);)*
                $body;
                Ok(())
            }
        }
        static PRIMITIVE: kl1_runtime::Primitive =
            kl1_runtime::Primitive::of::<Code>(kl1_runtime::Nature::$nature $(($detail))?);
        &PRIMITIVE
    }};
}
pub(crate) use primitive;

/// The body of a process with `N` arguments.
pub trait Body<const N: usize>:
    Fn(&mut Machine, &mut [Term; N]) -> Outcome + Send + Sync + 'static
{
}

impl<F, const N: usize> Body<N> for F where
    F: Fn(&mut Machine, &mut [Term; N]) -> Outcome + Send + Sync + 'static
{
}

pub fn process<const N: usize>(body: impl Body<N>) -> Process {
    Process::new(move |machine, arguments| {
        body(machine, arguments.try_into().expect("a goal has its predicate's arity"))
    })
}

pub fn foreign<const N: usize>(name: &'static str, body: impl Body<N>) -> Foreign {
    Foreign::process(name, N, process(body))
}

/// A process that looks at terms as they are, without waiting for their variables.
pub fn observer<const N: usize>(name: &'static str, body: impl Body<N>) -> Foreign {
    Foreign::process(name, N, process(body).observer())
}

/// A process that stands for another goal, and calls it.
pub fn forwarder<const N: usize>(name: &'static str, body: impl Body<N>) -> Foreign {
    Foreign::process(name, N, process(body).forwarder())
}

/// A process that does not count as a waiting goal when the program ends.
pub fn daemon<const N: usize>(name: &'static str, body: impl Body<N>) -> Foreign {
    Foreign::process(name, N, process(body).daemon())
}

pub fn function(name: &'static str, primitive: &'static Primitive) -> Foreign {
    Foreign { name, arity: primitive.modes.len(), definition: Definition::Primitive(primitive) }
}
