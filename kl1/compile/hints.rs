//! Complaints about undefined predicates, with a guess at what was meant.

use kl1_runtime::Atom;

use super::catalogue::Catalogue;
use super::horn;
use super::lower::Undefined;
use super::plain::Name;
use super::spelling::slips;
use super::symbols::{Author, Symbols};
use crate::diagnostic::Diagnostic;
use crate::text::quoted_atom;

pub fn undefined(&Undefined { name, span, is_qualified }: &Undefined) -> Diagnostic {
    let shown = if is_qualified { name.to_string() } else { name.unqualified() };
    Diagnostic::error(format!("undefined predicate {shown}")).at(span)
}

pub fn with_guess(
    error: Diagnostic,
    call: &Undefined,
    symbols: &Symbols,
    library: &dyn Catalogue,
) -> Diagnostic {
    let name = call.name;
    if call.is_qualified && symbols.author_of(name.module, Author::Program).is_none() {
        let modules = symbols
            .modules_by(Author::Program)
            .chain(library.module_names().into_iter().map(Atom::new));
        let scored =
            modules.filter_map(|other| Some((slips(name.module, other)?, quoted_atom(other))));
        let hint = match scored.min() {
            Some((_, nearest)) => format!("did you mean `{nearest}`?"),
            None => "name the file that defines it on the command line".into(),
        };
        return error.note(format!("there is no module `{}`", quoted_atom(name.module))).hint(hint);
    }
    let advice = advice(name).filter(|_| !call.is_qualified).map(String::from);
    error.maybe_hint(
        advice.or_else(|| for_searches(name, symbols)).or_else(|| nearest(call, symbols)),
    )
}

/// Unless the program has a predicate of that name, which is likelier to be meant.
fn for_searches(name: Name, symbols: &Symbols) -> Option<String> {
    let applies = horn::is_provided(name) && symbols.visible().all(|other| other.name != name.name);
    applies
        .then(|| "only a search has it: put the goal in a set, for `apply` or `enumerate`".into())
}

/// For names that other languages would know.
fn advice(Name { name, arity, .. }: Name) -> Option<&'static str> {
    Some(match (name.name(), arity) {
        (b"==", 2) => "`=` tests for equal terms in a guard, and `=:=` for equal integers",
        (br"\==", 2) => r"`\=` tests for different terms, and `=\=` for different integers",
        (b"otherwise", 0) => "`otherwise` is a whole guard, or stands on its own above a clause",
        (br"\+", 1) => "`not(Goal)` succeeds if the goal fails",
        (b"nonvar", 1) => "`wait(X)` waits for X, and `var(X)` tests it without waiting",
        (b"number", 1) => "use `integer(X)` or `float(X)`",
        (b"print", 1) => "did you mean builtin:print/1, or writeln/1?",
        (b"=..", 2) => "did you mean `functor_table:(Term =.. List)`?",
        (b"!", 0) => "there is no cut; a clause commits at its `|`",
        _ => return None,
    })
}

/// Prefers the same module, then the same name, then the same arity.
fn nearest(call: &Undefined, symbols: &Symbols) -> Option<String> {
    let wanted = call.name;
    let scored = symbols.visible().filter_map(|other| {
        let is_elsewhere = other.module != wanted.module;
        if is_elsewhere && (other.name, other.arity) != (wanted.name, wanted.arity) {
            return None;
        }
        let arity_gap = other.arity.abs_diff(wanted.arity);
        let score = (is_elsewhere, slips(wanted.name, other.name)?, arity_gap);
        let needs_module = is_elsewhere || call.is_qualified;
        Some((score, if needs_module { other.to_string() } else { other.unqualified() }))
    });
    scored.min().map(|(_, name)| format!("did you mean {name}?"))
}
