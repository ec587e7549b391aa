//! A panic in a foreign predicate ends the run, although it cannot unwind through native code.

use std::sync::Arc;

use kl1_runtime::ir::{Clause, Definition, Predicate, PredicateId, Separator, Step};
use kl1_runtime::{
    Atom, Constants, Ending, Engine, Machine, Mode, Nature, Operation, Options, Primitive, Process,
    Program, Runtime, Stop, Term,
};

fn predicate(name: &str, definition: Definition) -> Predicate {
    Predicate {
        module: Atom::new("main"),
        name: Atom::new(name),
        arity: 0,
        public: true,
        definition,
        fallback: None,
        portrait: None,
    }
}

fn call_from_a_clause(engine: Engine, foreign: Definition) -> Ending {
    let body = vec![Step::Call { predicate: PredicateId(1), arguments: Default::default() }];
    let clause =
        Clause { separator: Separator::None, guard: Vec::new(), body, variables: 0, number: None };
    let predicates =
        vec![predicate("main", Definition::Clauses(vec![clause])), predicate("foreign", foreign)];
    let program = Arc::new(Program::new(predicates, Constants::default()));
    Runtime::new(program, Options { engine, ..Options::default() }).unwrap().run(PredicateId(0))
}

#[test]
fn a_foreign_panic_is_a_crash_with_its_message() {
    struct Oops;
    impl Operation for Oops {
        const MODES: &[Mode] = &[];

        fn run(_: &mut Machine, _: &mut [Term]) -> Result<(), Stop> {
            panic!("oops")
        }
    }
    static PRIMITIVE: Primitive = Primitive::of::<Oops>(Nature::Effect);

    for engine in [Engine::Interpreter, Engine::Baseline, Engine::Native] {
        let process = Definition::Process(Process::new(|_, _| panic!("oops")));
        for foreign in [Definition::Primitive(&PRIMITIVE), process] {
            let ending = call_from_a_clause(engine, foreign);
            assert!(matches!(&ending, Ending::Crashed(message) if message == "oops"), "{ending:?}");
        }
    }
}
