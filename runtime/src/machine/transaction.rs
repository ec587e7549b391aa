//! Bindings that are made all at once or not at all: those of a head, and those of a commit.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Machine;
use super::binding::{Binding, Move};
use crate::cell::{self, Cell, Change};
use crate::foreign::Fault;
use crate::ir::PredicateId;
use crate::scope::Scope;
use crate::sight::Sighting;
use crate::term::pairs::Pairs;
use crate::term::{Allocate, Build, Tag, Term};

/// So few bindings are quicker to search than to index.
const MOST_SEARCHED: usize = 8;

pub(super) type Equations = SmallVec<[(Term, Term); 4]>;

pub(super) enum Verdict {
    Succeeds,
    Fails,
    /// For any of these.
    Waits(Vec<Term>),
}

/// The bindings that have been planned so far.
#[derive(Default)]
struct Draft {
    bindings: SmallVec<[Binding; MOST_SEARCHED]>,
    /// The values of all but the first few.
    index: FxHashMap<Cell, Term>,
}

impl Draft {
    fn add(&mut self, binding: Binding) {
        if self.bindings.len() >= MOST_SEARCHED {
            self.index.insert(binding.cell(), binding.value);
        }
        self.bindings.push(binding);
    }

    fn value_of(&self, cell: Cell) -> Option<Term> {
        let found = self.bindings.iter().take(MOST_SEARCHED).find(|binding| binding.cell() == cell);
        found.map(|binding| binding.value).or_else(|| self.index.get(&cell).copied())
    }

    /// `None` if another worker has joined variables of the draft into a cycle.
    fn sight(&self, term: Term, viewpoint: Scope) -> Option<Sighting> {
        let mut sighting = Sighting::new(term, viewpoint);
        for _ in 0..=self.bindings.len() {
            match sighting.cell().and_then(|cell| self.value_of(cell)) {
                Some(value) => sighting = sighting.supposing(value, viewpoint),
                None => return Some(sighting),
            }
        }
        None
    }
}

impl Machine<'_> {
    /// Unifies each pair, for a scope that is `committing` or else for a head. If that has to wait, the
    /// equations are left with what remains to be done.
    pub(super) fn unify_atomically(
        &mut self,
        equations: &mut Equations,
        committing: Option<Scope>,
    ) -> Verdict {
        loop {
            let mut draft = Draft::default();
            match self.draft(equations, &mut draft) {
                Some(Verdict::Succeeds) if !self.carry_out(&draft.bindings, committing) => {}
                Some(verdict) => return verdict,
                None => {}
            }
        }
    }

    fn draft(&mut self, equations: &mut Equations, draft: &mut Draft) -> Option<Verdict> {
        let mut pairs = Pairs::new(Term::NIL, Term::NIL);
        equations.iter().for_each(|&(left, right)| pairs.push(left, right));
        let (mut binding_pairs, mut blocked, mut awaited) =
            (Equations::new(), Vec::new(), Vec::new());
        loop {
            let planned = draft.bindings.len();
            while let Some((left, right)) = pairs.next_unresolved() {
                match self.plan(
                    draft.sight(left, self.scope)?,
                    draft.sight(right, self.scope)?,
                    &mut pairs,
                ) {
                    Move::None => {}
                    Move::Clash => return Some(Verdict::Fails),
                    Move::Bind(binding)
                        if binding.makes_read_only() && pairs.postpone(left, right) => {}
                    Move::Bind(binding) => {
                        draft.add(binding);
                        binding_pairs.push((left, right));
                    }
                    Move::Wait(variables) => {
                        blocked.push((left, right));
                        awaited.extend(variables);
                    }
                }
            }
            if blocked.is_empty() {
                return Some(Verdict::Succeeds);
            }
            if draft.bindings.len() == planned {
                // Somebody else may yet bind any of those, and so cause a clash.
                awaited.extend(draft.bindings.iter().map(|binding| binding.variable.term));
                *equations = binding_pairs.into_iter().chain(blocked).rev().collect();
                return Some(Verdict::Waits(awaited));
            }
            // A later pair may have bound what an earlier one waits for.
            awaited.clear();
            blocked.drain(..).for_each(|(left, right)| pairs.push(left, right));
        }
    }

    /// See [`Definition::AtomicUnification`](crate::ir::Definition::AtomicUnification). When it
    /// waits, a list of the pairs that remain takes the place of the head.
    pub(crate) fn run_atomic_unification(&mut self, id: PredicateId, arguments: &[Term]) {
        let &[left, right, done] = arguments else { unreachable!("it has three arguments") };
        let mut equations: Equations = right.list_elements().filter_map(Term::as_cell).collect();
        if equations.is_empty() {
            equations.push((left, right));
        }
        match self.unify_atomically(&mut equations, None) {
            Verdict::Succeeds => self.unify_or_fail(done, Term::NIL, id, None),
            Verdict::Fails => self.fail(id, arguments, Fault::Failed),
            Verdict::Waits(mut variables) => {
                let pairs: Vec<_> = equations.iter().map(|&(a, b)| self.cons(a, b)).collect();
                let remains = self.list(&pairs, Term::NIL);
                self.suspend_call(id, &[left, remains, done], &mut variables)
            }
        }
    }

    /// Takes the variables for the caller alone, if all are unbound, writable and of this scope. Each is
    /// replaced by a new cell that has its waiters, and to which it refers as read-only.
    pub(crate) fn claim(&mut self, variables: &mut [Term]) -> bool {
        let mut changes = SmallVec::<[Change; 4]>::new();
        let successors = self.allocate(variables.len());
        for (index, variable) in variables.iter().enumerate() {
            let variable = variable.follow();
            if !variable.is(Tag::Ref) {
                return false;
            }
            let (cell, successor) = (Cell::of(variable), Cell(successors.offset(index)));
            let seen = cell.content();
            let is_plain = Term::from_bits(seen.0).is(Tag::Special) && !seen.kind().is_veiled();
            if !is_plain || cell::owner(seen) != self.scope {
                return false;
            }
            successor.0.set_header(seen);
            changes.push(Change { cell, seen, word: successor.term().read_only().bits() });
        }
        // One variable in two places fails here too: the second finds it locked.
        if !Cell::change_all(&mut changes, self.access) {
            return false;
        }
        changes.iter().for_each(|change| self.remember(change.cell.0));
        for (index, variable) in variables.iter_mut().enumerate() {
            *variable = Cell(successors.offset(index)).term();
        }
        true
    }
}
