//! Ground terms, which are built once, among the constants of the program.

use kl1_runtime::{Build, Term};

use super::Lowering;
use crate::compile::plain::{Form, Value};

impl Lowering<'_> {
    /// The term for a value without variables.
    pub(super) fn constant(&mut self, value: &Value) -> Option<Term> {
        value.ground_size?;
        let mut parts = Vec::new();
        for part in value.parts() {
            parts.push(self.constant(part)?);
        }
        let constants = &mut self.unit.constants;
        Some(match value.form {
            Form::Variable(_) | Form::Marked(..) => return None,
            Form::Integer(integer) => Term::int(integer),
            Form::Atom(atom) => atom.into(),
            Form::Float(float) => constants.float(float),
            Form::String(ref bytes) => constants.string(bytes),
            Form::Compound(name, _) => constants.compound(name, &parts),
            Form::Vector(_) => constants.vector(&parts),
            Form::List(..) => {
                let (tail, elements) = parts.split_last()?;
                constants.list(elements, *tail)
            }
            Form::Predicate(name) => Term::predicate(
                self.symbols.object(name).unwrap_or_else(|| self.find(name, value.span, true)),
            ),
            Form::Module(name) => match self.symbols.author_of(name, self.author) {
                Some(_) => Term::module(name),
                None => name.into(),
            },
        })
    }
}
