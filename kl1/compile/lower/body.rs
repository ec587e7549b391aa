//! From unifications and calls to a sequence of steps.
//!
//! `X = T`, where `X` is local to the body, only gives `T` a name. The term is built where `X` is
//! first mentioned, even if that is before the unification, so `X` never needs a cell.

use std::collections::hash_map::Entry;

use kl1_runtime::ir::{Operand, Shape, Step};
use kl1_runtime::{Build, Term};
use rustc_hash::FxHashMap;

use super::Lowering;
use super::frame::{Frame, shape_of};
use super::lift::Action;
use crate::compile::plain::{Form, Unify, Value, Variable};

/// The steps, and how many variables the clause uses with them.
pub fn lower<'a>(
    lowering: &mut Lowering<'_>,
    frame: Frame,
    actions: impl Iterator<Item = &'a Action> + Clone,
) -> (Vec<Step>, usize) {
    let mut body = Body { lowering, frame, unbuilt: FxHashMap::default(), steps: Vec::new() };
    let namings: Vec<_> = actions.clone().map(|action| body.note_naming(action)).collect();
    for (action, naming) in actions.zip(namings) {
        match naming {
            Some(variable) => body.build_named(vec![variable]),
            None => body.perform(action),
        }
    }
    (body.steps, body.frame.size)
}

/// A unification that gives a local variable its term.
#[derive(Clone, Copy)]
struct Naming<'a> {
    variable: Variable,
    term: &'a Value,
    unify: &'a Unify,
}

struct Body<'l, 'c, 'a> {
    lowering: &'l mut Lowering<'c>,
    frame: Frame,
    unbuilt: FxHashMap<Variable, Naming<'a>>,
    steps: Vec<Step>,
}

impl<'a> Body<'_, '_, 'a> {
    /// The local variable that the action gives a term, if it is the first to do so.
    fn note_naming(&mut self, action: &'a Action) -> Option<Variable> {
        let Action::Unify(unify @ Unify { left, right, .. }) = action else { return None };
        [(left, right), (right, left)].into_iter().find_map(|(name, term)| {
            let variable = name.variable().filter(|name| !self.frame.places.contains_key(name))?;
            let Entry::Vacant(entry) = self.unbuilt.entry(variable) else { return None };
            Some(entry.insert(Naming { variable, term, unify }).variable)
        })
    }

    fn perform(&mut self, action: &Action) {
        match action {
            Action::Unify(unify) => {
                let (left, right) = (self.argument(&unify.left), self.argument(&unify.right));
                self.unify(left, right, unify);
            }
            &Action::Call(predicate, ref arguments) => {
                let arguments = self.arguments(arguments);
                self.steps.push(Step::Call { predicate, arguments });
            }
            &Action::Spawn(predicate, ref arguments, pragma, amount) => {
                let arguments = self.arguments(arguments);
                let amount = Operand::Constant(Term::int(amount));
                self.steps.push(Step::Spawn { predicate, arguments, pragma, amount });
            }
        }
    }

    fn unify(&mut self, left: Operand, right: Operand, written: &Unify) {
        self.steps.push(Step::Unify { left, right, site: self.lowering.site(written.span) });
    }

    fn arguments(&mut self, values: &[Value]) -> Vec<Operand> {
        values.iter().map(|value| self.argument(value)).collect()
    }

    fn argument(&mut self, value: &Value) -> Operand {
        self.build_named(self.unbuilt_in(value));
        self.operand(value)
    }

    fn unbuilt_in(&self, value: &Value) -> Vec<Variable> {
        let mut found = Vec::new();
        value.each_variable(&mut |variable| {
            found.extend(self.unbuilt.contains_key(&variable).then_some(variable));
        });
        found
    }

    /// Builds the terms of these variables, each after those that it mentions. A chain of them may
    /// be as long as the body, hence the explicit stack.
    fn build_named(&mut self, mut wanted: Vec<Variable>) {
        // Each is built once `wanted` is back to the length that is kept with it.
        let mut begun: Vec<(Naming<'a>, usize)> = Vec::new();
        loop {
            while let Some((naming, _)) = begun.pop_if(|(_, length)| *length == wanted.len()) {
                self.finish(naming);
            }
            let Some(variable) = wanted.pop() else { return };
            if let Some(naming) = self.unbuilt.remove(&variable) {
                begun.push((naming, wanted.len()));
                wanted.extend(self.unbuilt_in(naming.term));
            }
        }
    }

    fn finish(&mut self, Naming { variable, term, unify }: Naming<'_>) {
        let term = self.operand(term);
        match self.frame.places.entry(variable) {
            Entry::Vacant(place) => _ = place.insert(term),
            // The term mentions its own name, so that has a cell after all.
            Entry::Occupied(cell) => {
                let cell = *cell.get();
                let is_left = unify.left.variable() == Some(variable);
                let (left, right) = if is_left { (cell, term) } else { (term, cell) };
                self.unify(left, right, unify);
            }
        }
    }

    fn operand(&mut self, value: &Value) -> Operand {
        if let Some(term) = self.lowering.constant(value) {
            return Operand::Constant(term);
        }
        match value.form {
            Form::Variable(variable) => return self.place(variable),
            Form::Marked(mark, variable) => {
                let (source, target) = (self.place(variable), self.frame.grow(1));
                self.steps.push(Step::Mark { target, mark, source });
                return Operand::Var(target);
            }
            _ => {}
        }
        let mut parts = Vec::new();
        for part in value.parts() {
            parts.push(self.operand(part));
        }
        match shape_of(value) {
            Some(shape) => self.build(shape, parts),
            None => self.list(parts),
        }
    }

    fn place(&mut self, variable: Variable) -> Operand {
        let known = self.frame.places.get(&variable).copied();
        let place = known.unwrap_or_else(|| Operand::Var(self.frame.grow(1)));
        *self.frame.places.entry(variable).or_insert(place)
    }

    /// The last part is the tail. A ground end of the list is a constant.
    fn list(&mut self, parts: Vec<Operand>) -> Operand {
        let list = parts.into_iter().rev().reduce(|tail, head| match (head, tail) {
            (Operand::Constant(head), Operand::Constant(tail)) => {
                Operand::Constant(self.lowering.unit.constants.cons(head, tail))
            }
            _ => self.build(Shape::List, vec![head, tail]),
        });
        list.unwrap_or(Operand::Constant(Term::NIL))
    }

    fn build(&mut self, shape: Shape, parts: Vec<Operand>) -> Operand {
        let target = self.frame.grow(1);
        self.steps.push(Step::Build { target, shape, parts });
        Operand::Var(target)
    }
}
