//! What a report tells of where a goal comes from, and what it keeps from the user.

use kl1_runtime::Atom;

use crate::compile::{Name, Origin, Role, Target, reserved};
use crate::library;
use crate::syntax::Span;
use crate::text::quoted_atom;

pub fn is_about_sets(origin: &Origin) -> bool {
    let module = match origin.role {
        Role::Builtin(Target::Module(module)) => module,
        _ => origin.owner.module,
    };
    module.name() == reserved::SETS.as_bytes()
}

/// Whether it was made as a term at run time, and so has no source.
pub fn is_late(origin: &Origin) -> bool {
    origin.owner.module == Name::world() && origin.span.is_none()
}

/// Whether it is one that no program names.
pub fn is_hidden(module: Atom) -> bool {
    module == Name::world() || is_machinery(module)
}

/// Whether it carries out a part of the language, so that its source would only puzzle a user.
pub fn is_machinery(module: Atom) -> bool {
    [reserved::CALL, reserved::META, reserved::SETS].map(str::as_bytes).contains(&module.name())
}

/// Where a report points for a goal of this origin.
pub fn shown_span(origin: &Origin) -> Option<Span> {
    origin.span.filter(|_| !is_machinery(origin.owner.module))
}

pub fn prefix(module: Atom) -> String {
    if module.name() == b"main"
        || module.name() == reserved::PRELUDE.as_bytes()
        || is_hidden(module)
    {
        String::new()
    } else {
        format!("{}:", quoted_atom(module))
    }
}

pub fn owner_title(name: Name) -> String {
    let call = Atom::new("call");
    let written = match library::as_written(name.module, name.name, name.arity) {
        _ if name.is_query() => return "the goal".into(),
        // The clause that `call/1` makes of a goal which needs compiling.
        _ if name.module == Name::world() && (name.name, name.arity) == (call, 1) => name,
        _ if name.module == Name::world() => Name { arity: name.arity - 1, ..name },
        Some((known, hidden)) => Name { name: known, arity: name.arity - hidden, ..name },
        None => Name { name: call, arity: 1, ..name },
    };
    prefix(name.module) + &written.unqualified()
}

pub fn within(origin: &Origin) -> String {
    format!("in {}", owner_title(origin.owner))
}
