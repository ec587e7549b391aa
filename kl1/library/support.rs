//! What the library's foreign predicates have in common.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;

use kl1_runtime::ir::{Definition, PredicateId};
use kl1_runtime::{Atom, Build, Fault, Machine, Process, Stop, Term, View};

pub type Outcome<T = ()> = Result<T, Stop>;

/// A predicate of a module: name, arity and definition.
pub type Foreign = (&'static str, usize, Definition);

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
pub(super) use primitive;

/// Makes an atom from a literal, interning it only once.
macro_rules! atom {
    ($name:literal) => {{
        static ATOM: std::sync::LazyLock<kl1_runtime::Atom> =
            std::sync::LazyLock::new(|| kl1_runtime::Atom::new($name));
        *ATOM
    }};
}
pub(super) use atom;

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
    (name, N, Definition::Process(process(body)))
}

/// A process that looks at terms as they are, without waiting for their variables.
pub fn observer<const N: usize>(name: &'static str, body: impl Body<N>) -> Foreign {
    (name, N, Definition::Process(process(body).observer()))
}

/// A process that stands for another goal, and calls it.
pub fn forwarder<const N: usize>(name: &'static str, body: impl Body<N>) -> Foreign {
    (name, N, Definition::Process(process(body).forwarder()))
}

/// A process that does not count as a waiting goal when the program ends.
pub fn daemon<const N: usize>(name: &'static str, body: impl Body<N>) -> Foreign {
    (name, N, Definition::Process(process(body).daemon()))
}

pub fn function(name: &'static str, primitive: &'static kl1_runtime::Primitive) -> Foreign {
    (name, primitive.modes.len(), Definition::Primitive(primitive))
}

#[cold]
pub fn error(message: impl Into<String>) -> Stop {
    Fault::Other(message.into()).into()
}

pub fn require(condition: bool) -> Outcome {
    if condition { Ok(()) } else { Err(Stop::Fail) }
}

/// Lets the worker see to whatever has interrupted it. Call this only after making progress.
#[inline]
pub fn yield_if_interrupted(machine: &Machine) -> Outcome {
    if machine.interrupted() { Err(Stop::Yield) } else { Ok(()) }
}

pub fn find_predicate(
    machine: &Machine,
    module: Atom,
    name: Atom,
    arity: usize,
) -> Outcome<PredicateId> {
    let found = machine.program().find(module, name, arity);
    found.ok_or_else(|| error(format!("there is no predicate {module}:{name}/{arity}")))
}

#[inline]
pub fn count(count: usize) -> Term {
    Term::int(count as i64)
}

pub fn to_count(term: Term) -> Outcome<usize> {
    usize::try_from(term.to_int()?).map_err(|_| term.resolve().is_not("an integer of at least 0"))
}

#[inline]
pub fn to_byte(term: Term) -> Outcome<u8> {
    u8::try_from(term.to_int()?).map_err(|_| term.resolve().is_not("a byte, from 0 to 255"))
}

/// Waits for an index, which must lie below `length`.
#[inline]
pub fn to_index(term: Term, length: usize) -> Outcome<usize> {
    let index = term.to_int()?;
    let valid = usize::try_from(index).ok().filter(|&index| index < length);
    valid.ok_or_else(|| Fault::Index { index, length }.into())
}

/// Waits for an atom or a structure, and gives its name and arguments.
#[inline]
pub fn to_callable<'heap>(term: Term, expected: &'static str) -> Outcome<(Atom, &'heap [Term])> {
    let term = term.bound()?;
    match term.view() {
        View::Atom(name) => Ok((name, &[])),
        View::Struct(structure) => Ok((structure.functor().name(), structure.arguments())),
        _ => Err(term.is_not(expected)),
    }
}

pub fn to_c_int(term: Term) -> Outcome<i32> {
    i32::try_from(term.to_int()?).map_err(|_| term.resolve().is_not("an integer of 32 bits"))
}

pub fn to_os_string(string: Term) -> Outcome<OsString> {
    Ok(OsString::from_vec(string.to_byte_string()?.bytes().into()))
}

pub fn abnormal() -> Term {
    atom!("abnormal").into()
}

pub fn normal(machine: &mut Machine, results: &[Term]) -> Term {
    machine.compound(atom!("normal"), results)
}
