//! The structure of a file: its directives, and what they say of each clause.

use kl1_runtime::Atom;
use kl1_runtime::ir::Separator;

use super::expand::{Definitions, inline_c, separator};
use super::plain::Language;
use crate::diagnostic::Diagnostic;
use crate::syntax::{Node, Span};

#[derive(Default)]
pub struct Outline<'t> {
    /// Each with the language in which it ends.
    pub modules: Vec<(Atom, Language)>,
    pub definitions: Definitions<'t>,
    pub items: Vec<Item<'t>>,
    pub diagnostics: Vec<Diagnostic>,
}

/// A clause, and what the text above it says.
pub struct Item<'t> {
    pub clause: &'t Node,
    pub module: Atom,
    pub language: Language,
    pub above: Option<(Separator, Span)>,
}

impl<'t> Outline<'t> {
    pub fn of(terms: &'t [Node], mut default: Language) -> Outline<'t> {
        let (mut outline, mut above) = (Outline::default(), None);
        for term in terms {
            if let (b":-", [directive]) = term.form() {
                outline.follow(directive, &mut default);
            } else if let Some(separator) = separator(term) {
                let unused = above.replace((separator, term.span));
                outline.diagnostics.extend(unused.map(|(_, span)| stray_separator(span)));
            } else {
                if outline.modules.is_empty() {
                    outline.modules.push((Atom::new("main"), default));
                }
                let (module, language) = outline.modules[outline.modules.len() - 1];
                outline.items.push(Item { clause: term, module, language, above: above.take() });
            }
        }
        outline.diagnostics.extend(above.map(|(_, span)| stray_separator(span)));
        outline
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        self.diagnostics.push(diagnostic);
    }

    fn follow(&mut self, directive: &'t Node, default: &mut Language) {
        match directive.form() {
            (b"module", [name]) => match name.atom() {
                Some(name) => self.modules.push((name, *default)),
                None => {
                    self.report(Diagnostic::error("a module's name must be an atom").at(name.span))
                }
            },
            (b"language", [name]) => {
                // Above all modules, it speaks for the file.
                let current = self.modules.last_mut().map_or(default, |module| &mut module.1);
                match name.form() {
                    (b"cp", []) => *current = Language::Cp,
                    (b"ghc", []) => *current = Language::Ghc,
                    _ => {
                        let error = Diagnostic::error("unknown language").at(name.span);
                        self.report(error.hint("there are `cp` and `ghc`"));
                    }
                }
            }
            (b"with", [equations]) => {
                for equation in equations.joined_by(b",") {
                    if let (b"=", [name, term]) = equation.form()
                        && let Some(name) = name.variable()
                    {
                        self.definitions.add(name, term);
                    } else {
                        let error =
                            Diagnostic::error("expected `Variable = Term`").at(equation.span);
                        self.report(error.hint("write `:- with((Limit = 3, Name = \"x\")).`"));
                    }
                }
            }
            (b":", [prefix, _]) if prefix.form().0 == b"inline" => {
                self.report(inline_c(directive.span));
            }
            _ => {}
        }
    }
}

pub fn stray_separator(span: Span) -> Diagnostic {
    Diagnostic::warning("this has no effect")
        .at(span)
        .hint("it belongs between two clauses of one predicate")
}
