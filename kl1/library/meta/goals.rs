//! The goals that make modules, call them, and look at them.

use kl1_runtime::ir::Separator;
use kl1_runtime::{Atom, Build, Machine, Simulation, Stop, Term};

use super::caller::Caller;
use super::clause::{Clause, head_and_body};
use super::frozen::{Freezer, Frozen};
use super::module::{Linking, Module, PUBLIC, key};
use super::place::Place;
use super::procedure::Procedure;
use super::world::World;
use crate::compile::Language;
use crate::library::call::call_predicate;
use crate::library::gather::gather;
use crate::library::prelude::dif::could_unify;
use crate::library::support::{
    Foreign, Outcome, atom, error, foreign, forwarder, observer, to_callable, to_count,
};

pub fn predicates() -> Vec<Foreign> {
    vec![
        forwarder("call", call),
        observer("compile", |machine, [caller, clauses, result]: &mut [Term; 3]| {
            let module = Caller::of(*caller)?.compile(machine, clauses)?;
            deliver(machine, module, *result)
        }),
        observer("compile", compile_with_interface),
        observer("modify", modify),
        observer("link", |machine, [caller, parts, result]: &mut [Term; 3]| {
            link(machine, *caller, parts, Linking::Overriding, *result)
        }),
        observer("link", |machine, [caller, parts, how, result]: &mut [Term; 4]| {
            match how.to_atom()? == atom!("inherit") {
                true => link(machine, *caller, parts, Linking::Inheriting, *result),
                false => Err(how.resolve().is_not("`inherit`")),
            }
        }),
        foreign("decompile", decompile),
        observer("clauses", |machine, &mut [caller, goal, result]: &mut [Term; 3]| {
            let caller = Caller::of(caller)?;
            let module = World::of(caller.world)?.module(machine)?;
            clauses(machine, module, caller.part(), goal, result)
        }),
        observer("clauses", |machine, [caller, world, goal, result]: &mut [Term; 4]| {
            goal.bound()?;
            let module = Caller::of(*caller)?.module(machine, world)?;
            clauses(machine, module, PUBLIC, *goal, *result)
        }),
        observer("assert", assert),
        observer("retract", retract),
    ]
}

fn deliver(machine: &mut Machine, module: Module, result: Term) -> Outcome {
    let value = module.term(machine);
    machine.unify(result, value)
}

pub fn call(machine: &mut Machine, [caller, world, goal]: &mut [Term; 3]) -> Outcome {
    goal.bound()?;
    let world = Caller::of(*caller)?.world(machine, world)?;
    machine.call_now(call_predicate(machine)?, &[world, *goal]);
    Ok(())
}

/// `Name/Arity`, or a goal that has them.
fn to_indicator(term: Term) -> Outcome<(Atom, usize)> {
    match to_callable(term, "a predicate, as `name/2` or `name(_,_)`")? {
        (slash, &[name, arity]) if slash == atom!("/") => Ok((name.to_atom()?, to_count(arity)?)),
        (name, arguments) => Ok((name, arguments.len())),
    }
}

fn compile_with_interface(
    machine: &mut Machine,
    [caller, clauses, public, result]: &mut [Term; 4],
) -> Outcome {
    let public = gather(machine, public, to_indicator)?;
    let mut public: Vec<_> =
        public.into_iter().filter_map(|(name, arity)| key(name, arity)).collect();
    public.sort_unstable();
    let module = Caller::of(*caller)?.compile(machine, clauses)?.hide_all_but(machine, &public);
    deliver(machine, module, *result)
}

enum Change {
    Add(Term),
    Remove(Atom, usize),
}

fn to_change(term: Term) -> Outcome<Change> {
    const EXPECTED: &str = "`add(Clause)` or `remove(Name/Arity)`";
    match to_callable(term, EXPECTED).map(|(name, arguments)| (name.name(), arguments))? {
        (b"add", &[clause]) => clause.bound().map(Change::Add),
        (b"remove", &[predicate]) => {
            to_indicator(predicate).map(|(name, arity)| Change::Remove(name, arity))
        }
        _ => Err(term.resolve().is_not(EXPECTED)),
    }
}

fn modify(machine: &mut Machine, [caller, world, changes, result]: &mut [Term; 4]) -> Outcome {
    let changes = gather(machine, changes, to_change)?;
    let mut module = Caller::of(*caller)?.module(machine, world)?;
    let added = changes
        .iter()
        .filter_map(|change| if let Change::Add(clause) = change { Some(*clause) } else { None });
    let mut added = Freezer::freeze_all(machine, &added.collect::<Vec<_>>()).into_iter();
    for change in changes {
        if let Change::Remove(name, arity) = change {
            module.remove(machine, name, arity);
        } else if let Some(frozen) = added.next() {
            add(machine, &mut module, frozen, PUBLIC)?;
        }
    }
    deliver(machine, module, *result)
}

fn add(machine: &mut Machine, module: &mut Module, frozen: Frozen, part: usize) -> Outcome {
    let clause = Clause::new(machine, frozen, Separator::None);
    clause.check(machine, module.language)?;
    module.add(machine, clause, part)
}

fn link(
    machine: &mut Machine,
    caller: Term,
    parts: &mut Term,
    linking: Linking,
    result: Term,
) -> Outcome {
    let caller = Caller::of(caller)?;
    let parts = gather(machine, parts, Term::bound)?.into_iter();
    let modules =
        parts.map(|mut part| caller.module(machine, &mut part)).collect::<Outcome<Vec<_>>>()?;
    let linked = Module::link(machine, caller.language(machine)?, &modules, linking)?;
    deliver(machine, linked, result)
}

/// The list has what it takes for the caller to compile it to the same.
fn decompile(machine: &mut Machine, [caller, world, result]: &mut [Term; 3]) -> Outcome {
    let caller = Caller::of(*caller)?;
    let (module, mut rule) = (caller.module(machine, world)?, caller.language(machine)?.rule());
    let mut items = Vec::new();
    for chain in module.public_chains() {
        for (place, link) in chain.links().enumerate() {
            let language = link.procedure.language();
            if std::mem::replace(&mut rule, language.rule()) != language.rule() {
                let name = if language == Language::Cp { atom!("cp") } else { atom!("ghc") };
                let directive = machine.compound(atom!("language"), &[name.into()]);
                items.push(machine.compound(atom!(":-"), &[directive]));
            }
            for (index, (_, clause)) in link.procedure.clauses().enumerate() {
                let starts_inherited = place > 0 && index == 0;
                match if starts_inherited { Separator::Otherwise } else { clause.separator() } {
                    Separator::None => {}
                    Separator::Otherwise => items.push(atom!("otherwise").into()),
                    Separator::Alternatively => items.push(atom!("alternatively").into()),
                }
                items.push(clause.thaw(machine));
            }
        }
    }
    let items = machine.list(&items, Term::NIL);
    machine.unify(*result, items)
}

/// A clause whose head unifies with a goal.
struct Match {
    serial: usize,
    clause: Clause,
    copy: Term,
}

/// The first `most` of them.
fn matches(
    machine: &mut Machine,
    procedure: Procedure,
    goal: Term,
    most: usize,
) -> Outcome<Vec<Match>> {
    let ((_, arguments), mut found) = (to_callable(goal, "a goal")?, Vec::new());
    let mut likely =
        procedure.clauses_for(arguments).filter(|(_, clause)| clause.may_match(arguments));
    while found.len() < most
        && let Some((serial, clause)) = likely.next()
    {
        let copy = clause.thaw(machine);
        // A head with pairs is not written as its goals are.
        let has_pairs = clause.head().is_some_and(|head| head.arguments.len() < head.arity);
        if has_pairs || could_unify(head_and_body(copy).0, goal)? {
            found.push(Match { serial, clause, copy });
        }
    }
    Ok(found)
}

fn clauses(
    machine: &mut Machine,
    module: Module,
    part: usize,
    goal: Term,
    result: Term,
) -> Outcome {
    let ((name, arguments), mut copies) = (to_callable(goal, "a goal")?, Vec::new());
    for link in
        module.find(name, arguments.len(), part).into_iter().flat_map(|entry| entry.chain.links())
    {
        copies.extend(
            matches(machine, link.procedure, goal, usize::MAX)?.iter().map(|found| found.copy),
        );
    }
    let copies = machine.list(&copies, Term::NIL);
    machine.unify(result, copies)
}

/// Makes one change to the world of the running simulation, in one step as far as other workers can tell.
fn change_world<T>(
    machine: &mut Machine,
    caller: Term,
    change: impl Fn(&mut Machine, &mut Module, usize) -> Outcome<T>,
) -> Outcome<T> {
    let steered =
        machine.simulation().filter(|it| it.record().get(Simulation::WORLD) != Term::ZERO);
    let record = steered.ok_or_else(|| error("only simulate/5 has a world to change,"))?.record();
    let part = Place::of(caller)
        .filter(|place| place.world == record.term())
        .map_or(PUBLIC, |place| place.part);
    loop {
        let seen = record.get(Simulation::WORLD);
        let mut module = World::of(seen)?.module(machine)?;
        let outcome = change(machine, &mut module, part)?;
        let changed = module.term(machine);
        if machine.replace_field(record, Simulation::WORLD, seen, changed) {
            return Ok(outcome);
        }
    }
}

fn assert(machine: &mut Machine, &mut [caller, clause]: &mut [Term; 2]) -> Outcome {
    let frozen = Freezer::freeze_all(machine, &[clause.bound()?])[0];
    change_world(machine, caller, |machine, module, part| add(machine, module, frozen, part))
}

fn retract(machine: &mut Machine, &mut [caller, head]: &mut [Term; 2]) -> Outcome {
    let (name, arguments) = to_callable(head, "a head")?;
    let copy = change_world(machine, caller, |machine, module, part| {
        let entry = module.find(name, arguments.len(), part).ok_or(Stop::Fail)?;
        for (place, link) in entry.chain.links().enumerate() {
            if let Some(Match { serial, clause, copy }) =
                matches(machine, link.procedure, head, 1)?.pop()
            {
                let rest = link.procedure.without(machine, serial, clause);
                module.replace(machine, entry, place, rest);
                return Ok(copy);
            }
        }
        Err(Stop::Fail)
    })?;
    machine.unify(head, head_and_body(copy).0)
}
