//! A Rust function as a predicate.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use kl1_runtime::ir::MAX_ARITY;
use kl1_runtime::{Atom, Fault, Machine, Process, Stop, Term as Word, panic_message};

use super::convert::{Exporter, import};
use super::{Error, Term};
use crate::compile::{Catalogue, Foreign, reserved};
use crate::library::{Library, await_ground};

type Body = dyn Fn(Vec<Term>) -> Result<Vec<Term>, String> + Send + Sync;

/// See [`Builder::predicate`](super::Builder::predicate).
#[derive(Clone)]
pub struct Function {
    module: Atom,
    name: Atom,
    inputs: usize,
    arity: usize,
    body: Arc<Body>,
}

pub fn fault(message: impl Into<String>) -> Stop {
    Fault::Other(message.into()).into()
}

impl Function {
    pub fn new<const INPUTS: usize, const OUTPUTS: usize, E: ToString>(
        module: &str,
        name: &str,
        function: impl Fn([Term; INPUTS]) -> Result<[Term; OUTPUTS], E> + Send + Sync + 'static,
    ) -> Function {
        let body = Arc::new(move |inputs: Vec<Term>| {
            let inputs = inputs.try_into().expect("a goal has its predicate's arity");
            function(inputs).map(Vec::from).map_err(|error| error.to_string())
        });
        let (module, name) = (Atom::new(module), Atom::new(name));
        Function { module, name, inputs: INPUTS, arity: INPUTS + OUTPUTS, body }
    }

    pub fn check(&self, others: &[Function]) -> Result<(), Error> {
        let Function { module, name, arity, .. } = *self;
        let is_twin =
            |other: &Function| (other.module, other.name, other.arity) == (module, name, arity);
        let is_taken = ["main", "generic", reserved::HOST].contains(&&*module.to_string())
            || Library::new(Vec::new()).module(&module.to_string()).is_some();
        let why = match () {
            _ if is_taken => "needs a module of its own",
            _ if arity > MAX_ARITY => "has too many arguments",
            _ if others.iter().any(is_twin) => "is given twice",
            _ => return Ok(()),
        };
        Err(Error::usage(format!("the Rust predicate {module}:{name}/{arity} {why}")))
    }

    pub fn is_in(&self, module: &str) -> bool {
        self.module.name() == module.as_bytes()
    }

    /// As a member of its [module](crate::compile::Module). Its inputs may take `room` bytes in Rust.
    pub fn as_foreign(&self, room: usize) -> Foreign {
        let name = str::from_utf8(self.name.name()).expect("it was made from a `str`");
        let function = self.clone();
        let process = Process::new(move |machine, goal| function.call(machine, goal, room));
        Foreign::process(name, self.arity, process)
    }

    fn call(&self, machine: &mut Machine, arguments: &mut [Word], room: usize) -> Result<(), Stop> {
        let (inputs, outputs) = arguments.split_at_mut(self.inputs);
        let inputs = inputs.iter_mut().map(|input| await_ground(machine, input));
        let inputs = inputs.collect::<Result<Vec<_>, _>>()?;
        let mut exporter = Exporter::new(machine.program(), room);
        let inputs = inputs.into_iter().map(|input| exporter.export(input));
        let inputs = inputs.collect::<Result<_, _>>().map_err(fault)?;

        let results = catch_unwind(AssertUnwindSafe(|| (self.body)(inputs)))
            .unwrap_or_else(|panic| Err(format!("a panic ({})", panic_message(&*panic))));
        results.map_err(fault)?.iter().zip(outputs).try_for_each(|(result, output)| {
            let result = import(machine, result).map_err(fault)?;
            machine.unify(*output, result)
        })
    }
}
