//! Which predicate a call runs. A builtin gets one for each call, so that reports can point there.

use kl1_runtime::Atom;
use kl1_runtime::ir::{Definition, PredicateId};

use super::Lowering;
use crate::compile::origin::Role;
use crate::compile::plain::{Call, Name, Target};
use crate::compile::reserved;
use crate::compile::symbols::Author;
use crate::diagnostic::Diagnostic;
use crate::syntax::Span;

impl Lowering<'_> {
    pub(super) fn callee(&mut self, call: &Call) -> PredicateId {
        let &Call { target, name, span, .. } = call;
        let (text, arity) = (String::from_utf8_lossy(name.name()), call.arguments.len());
        let (builtin, module) = match target {
            Target::Unqualified => (self.library.builtin(&text, arity), self.owner.module),
            Target::Prelude => return self.prelude_call(call),
            Target::Module(module) if module == self.owner.module => (None, module),
            Target::Method => (Some(self.library.method(&text, arity)), self.owner.module),
            Target::Module(module) => (self.library_call(module, &text, arity, span), module),
            Target::Class(class) => match self.library.constructor(&class.to_string(), arity) {
                Some(constructor) => (Some(constructor.definition), self.owner.module),
                None => {
                    self.report(unknown_class(class, span));
                    return PredicateId(0);
                }
            },
        };
        match builtin {
            Some(definition) => self.make_up(name, arity, definition, Role::Builtin(target), span),
            None => self.find(Name { module, name, arity }, span, target != Target::Unqualified),
        }
    }

    fn prelude_call(&mut self, &Call { target, name, ref arguments, span }: &Call) -> PredicateId {
        let (module, arity) = (Atom::new(reserved::PRELUDE), arguments.len());
        if self.author == Author::Library {
            self.unit.places.library_users.push((module, self.owner.module));
        } else if let Some(definition) =
            self.library.foreign(reserved::PRELUDE, &name.to_string(), arity)
        {
            return self.make_up(name, arity, definition, Role::Builtin(target), span);
        } else {
            self.unit.places.library_calls.push((module, span));
        }
        let name = Name { module, name, arity };
        self.symbols.find(name, Author::Library).unwrap_or_else(|| self.find(name, span, true))
    }

    /// Notes a call if it is of the library. The program gets a copy of a predicate that is written
    /// in Rust for each of its calls.
    fn library_call(
        &mut self,
        module: Atom,
        name: &str,
        arity: usize,
        span: Span,
    ) -> Option<Definition> {
        let places = &mut self.unit.places;
        match (self.author, self.symbols.author_of(module, self.author)?) {
            (Author::Program, Author::Library) => {
                places.library_calls.push((module, span));
                self.library.foreign(&module.to_string(), name, arity)
            }
            (Author::Library, _) => {
                places.library_users.push((module, self.owner.module));
                None
            }
            (Author::Program, Author::Program) => None,
        }
    }
}

fn unknown_class(class: Atom, span: Span) -> Diagnostic {
    Diagnostic::error(format!("no class `{class}` is made from these arguments"))
        .at(span)
        .hint("the classes are vector, string, float, module, predicate, merge and random_numbers")
}
