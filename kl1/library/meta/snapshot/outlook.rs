//! What one search sees of the program and of module values.

use std::sync::Arc;

use kl1_runtime::search::Theory;
use kl1_runtime::{Atom, Build, Machine, Stop, Term, View};
use rustc_hash::FxHashSet;

use super::copier::Copier;
use super::database::{Gap, Snapshot};
use super::strangers::Strangers;
use crate::library::meta::caller::Caller;
use crate::library::meta::module::{Module, PUBLIC};
use crate::library::meta::world::World;
use crate::library::support::{Outcome, atom};
use crate::text::Revisits;

/// What a snapshot counts as for each predicate, so that those which are dropped bring a collection about.
const BYTES_PER_PREDICATE: usize = 4 << 10;

pub struct Outlook {
    pub theory: Arc<Theory>,
    strangers: Strangers,
    /// The snapshot, if it has gaps.
    incomplete: Option<(Arc<Snapshot>, Vec<Gap>)>,
}

impl Outlook {
    /// For a search of a caller's. Also gives its module there, and puts stand-ins into the `query`.
    pub fn new(
        machine: &mut Machine,
        program: &Arc<Theory>,
        caller: Term,
        query: &mut [Term],
    ) -> Outcome<(Outlook, Atom)> {
        let place = Caller::of(caller)?.place(machine)?;
        let mut outlook = Outlook::of_world(machine, program, World::present(place.world));
        let (strangers, place) = (&mut outlook.strangers, place.term(machine));
        let homes = strangers.homes;
        let module = strangers.stand_in_for(machine, place).ok_or(Stop::Fail)?.to_atom()?;
        for term in query {
            *term = machine.rebuild(*term, |machine, part| strangers.stand_in_for(machine, part));
        }
        if strangers.homes > homes {
            outlook = Outlook::of_homes(machine, program, outlook.strangers).0;
        }
        Ok((outlook, module))
    }

    /// A module value keeps its snapshot, and the originals of that one's stand-ins.
    fn of_world(machine: &mut Machine, program: &Arc<Theory>, world: Term) -> Outlook {
        let mut strangers = Strangers::default();
        let Some(record) = world.as_record(atom!("module")) else {
            return Outlook { theory: program.clone(), strangers, incomplete: None };
        };
        if let Some((handle, originals)) = record.get(Module::SNAPSHOT).as_cell()
            && let Some(theory) = machine.value_of(handle)
        {
            let strangers = Strangers::of(originals.list_elements());
            return Outlook { theory, strangers, incomplete: None };
        }
        strangers.home(machine, world, PUBLIC);
        let (outlook, kept_bytes) = Outlook::of_homes(machine, program, strangers);
        if let Some(bytes) = kept_bytes {
            let handle = machine.handle(outlook.theory.clone(), bytes);
            let originals = machine.list(outlook.originals(), Term::NIL);
            let kept = machine.cons(handle, originals);
            machine.set_field(record, Module::SNAPSHOT, kept);
        }
        outlook
    }

    /// Takes a snapshot. If that would serve later searches too, it also gives about how many bytes it has.
    fn of_homes(
        machine: &mut Machine,
        program: &Theory,
        mut strangers: Strangers,
    ) -> (Outlook, Option<usize>) {
        let mut copier = Copier::new(machine, &mut strangers);
        let (snapshot, gaps) = Snapshot::take(&mut copier, program.database().clone());
        let bytes = (snapshot.predicates() + 1) * BYTES_PER_PREDICATE;
        let kept_bytes = (copier.is_lasting && gaps.is_empty()).then_some(bytes);
        let snapshot = Arc::new(snapshot);
        let theory = Arc::new(Theory::transient(snapshot.clone()));
        let incomplete = (!gaps.is_empty()).then_some((snapshot, gaps));
        (Outlook { theory, strangers, incomplete }, kept_bytes)
    }

    /// What its stand-ins stand for.
    pub fn originals(&self) -> &[Term] {
        &self.strangers.originals
    }

    /// Waits for the holes of the clauses that a search for this query could reach.
    pub fn await_holes(self, query: &[Term]) -> Outcome {
        let Some((snapshot, gaps)) = self.incomplete else { return Ok(()) };
        let mut names = names_in(query);
        snapshot.reach(&mut names);
        gaps.into_iter()
            .find(|gap| names.contains(&gap.predicate))
            .map_or(Ok(()), |gap| Err(gap.why))
    }
}

fn names_in(terms: &[Term]) -> FxHashSet<Atom> {
    let (mut pending, mut names) = (terms.to_vec(), FxHashSet::default());
    let mut revisits = Revisits::default();
    while let Some(term) = pending.pop().map(Term::resolve) {
        match term.view() {
            View::Atom(name) => _ = names.insert(name),
            _ if revisits.is_known(term) => {}
            View::List(head, tail) => pending.extend([head, tail]),
            View::Vector(vector) => pending.extend(vector.elements().iter()),
            View::Struct(structure) => {
                names.insert(structure.functor().name());
                pending.extend(structure.arguments());
            }
            _ => {}
        }
    }
    names
}
