//! The structure of a file: its directives, its modules, and which clauses make up a predicate.

use std::collections::hash_map::Entry;

use kl1_runtime::Atom;
use kl1_runtime::ir::{Rule, Separator};
use rustc_hash::FxHashMap;

use super::crew::Crew;
use super::expand::{Expander, Findings, Unguarded, put_otherwise_last};
use super::horn::refuse_directives;
use super::plain::{Clause, Language, Name, Procedure};
use super::reflection::Written;
use crate::diagnostic::Diagnostic;
use crate::source::{Source, has_extension};
use crate::syntax::{self, Node, Operators, Span};

/// What `:- with(…)` defines in a file: for each name, its terms in the order of the text.
#[derive(Default)]
pub struct Definitions<'t>(FxHashMap<Atom, Vec<&'t Node>>);

impl<'t> Definitions<'t> {
    fn replace(&self, node: &Node, position: u32) -> Node {
        match node.variable().and_then(|name| self.get(name, position)) {
            Some(definition) => self.replace(definition, position),
            None => node.map_parts(|part| self.replace(part, position)),
        }
    }

    pub fn get(&self, name: Atom, position: u32) -> Option<&'t Node> {
        let terms = self.0.get(&name)?;
        terms[..terms.partition_point(|term| term.span.start < position)].last().copied()
    }
}

#[derive(Default)]
pub struct File {
    /// Each with the language in which it ends.
    pub modules: Vec<(Atom, Language)>,
    pub procedures: Vec<Procedure>,
    pub findings: Findings,
    /// The errors in clauses, which do not count if only searches run their predicates.
    pub doubts: Vec<(Name, Diagnostic)>,
    pub text: Text,
    /// If so, clauses are missing, and nothing should be concluded from their absence.
    pub has_syntax_errors: bool,
}

/// What is kept of a file in case a search needs it, or the program looks at its own clauses.
pub struct Text {
    terms: Vec<Node>,
    language: Language,
    pub is_prolog: bool,
}

/// A clause as a search sees it.
pub struct Reading {
    pub name: Name,
    pub rule: Rule,
    pub span: Span,
    pub clause: Option<Unguarded>,
}

impl Default for Text {
    fn default() -> Text {
        Text { terms: Vec::new(), language: Language::Klic, is_prolog: false }
    }
}

impl Text {
    pub fn prolog(terms: Vec<Node>) -> Text {
        Text { terms, language: Language::Cp, is_prolog: true }
    }

    /// The clauses of a file that has compiled, as they are written but for its `with` names.
    pub fn as_written(&self) -> Vec<(Atom, Written)> {
        let mut definitions = Definitions::default();
        let items = File::default().follow_directives(&self.terms, self.language, &mut definitions);
        let written = |Item { clause, module, language, above }| {
            let separator = above.map_or(Separator::None, |(separator, _)| separator);
            (
                module,
                Written {
                    language,
                    separator,
                    clause: definitions.replace(clause, clause.span.start),
                },
            )
        };
        items.into_iter().map(written).collect()
    }

    pub fn as_prolog(&self, diagnostics: &mut Vec<Diagnostic>) -> Vec<Reading> {
        let mut definitions = Definitions::default();
        let items = File::default().follow_directives(&self.terms, self.language, &mut definitions);
        let read = |Item { clause: node, module, language, above }| {
            let (rule, mut findings) = (language.rule(), Findings::default());
            let expander = Expander::new(&definitions, node.span, module, rule, &mut findings);
            let (name, clause) = expander.keeping_macros(self.is_prolog).horn_clause(node)?;
            diagnostics.extend(findings.diagnostics.into_iter().filter(|_| clause.is_some()));
            let span = if let (b":-", [head, _]) = node.form() { head.span } else { node.span };
            Some(Reading { name, rule, span, clause: clause.filter(|_| above.is_none()) })
        };
        items.into_iter().filter_map(read).collect()
    }
}

/// A clause, and what the text above it says.
struct Item<'t> {
    clause: &'t Node,
    module: Atom,
    language: Language,
    above: Option<(Separator, Span)>,
}

impl File {
    pub fn read(source: &Source, crew: &Crew) -> File {
        let (language, is_prolog) =
            (Language::of_file(&source.name), has_extension(&source.name, "pl"));
        let operators = if is_prolog { Operators::prolog() } else { Operators::source() };
        let (terms, errors) = syntax::read_source(&source.text, source.base, operators);
        let mut file = File { has_syntax_errors: !errors.is_empty(), ..File::default() };
        if is_prolog {
            file.findings.diagnostics.extend(refuse_directives(&terms));
        }
        if file.has_syntax_errors {
            file.findings.diagnostics.extend(errors.into_iter().map(Diagnostic::from));
            return file;
        }
        let mut definitions = Definitions::default();
        let items = file.follow_directives(&terms, language, &mut definitions);
        let clauses = crew.map(items, |Item { clause, module, language, above }| {
            let mut findings = Findings::default();
            let expander =
                Expander::new(&definitions, clause.span, module, language.rule(), &mut findings);
            (expander.keeping_macros(is_prolog).clause(clause), language, above, findings)
        });

        let mut places = FxHashMap::default();
        let mut previous = None;
        for (clause, language, above, mut findings) in clauses {
            if let Some((name, _)) = clause {
                let errors = findings.diagnostics.extract_if(.., |found| found.is_error());
                file.doubts.extend(errors.map(|error| (name, error)));
            }
            file.findings.absorb(findings);
            let Some((name, mut clause)) = clause else { continue };
            let follows_its_own = previous.replace(name) == Some(name);
            match above {
                Some((separator, _)) if places.contains_key(&name) => clause.separator = separator,
                Some((_, span)) => file.report(stray_separator(span)),
                None => {}
            }
            file.add(name, language, clause, follows_its_own, &mut places);
        }
        for procedure in &mut file.procedures {
            file.findings.diagnostics.extend(put_otherwise_last(&mut procedure.clauses));
        }
        File { text: Text { terms, language, is_prolog }, ..file }
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        self.findings.diagnostics.push(diagnostic);
    }

    fn follow_directives<'t>(
        &mut self,
        terms: &'t [Node],
        mut default: Language,
        definitions: &mut Definitions<'t>,
    ) -> Vec<Item<'t>> {
        let (mut items, mut above) = (Vec::new(), None);
        for term in terms {
            if let (b":-", [directive]) = term.form() {
                self.follow(directive, &mut default, definitions);
            } else if let Some(separator) = separator(term) {
                let unused = above.replace((separator, term.span));
                self.findings.diagnostics.extend(unused.map(|(_, span)| stray_separator(span)));
            } else {
                if self.modules.is_empty() {
                    self.modules.push((Atom::new("main"), default));
                }
                let (module, language) = self.modules[self.modules.len() - 1];
                items.push(Item { clause: term, module, language, above: above.take() });
            }
        }
        self.findings.diagnostics.extend(above.map(|(_, span)| stray_separator(span)));
        items
    }

    fn follow<'t>(
        &mut self,
        directive: &'t Node,
        default: &mut Language,
        definitions: &mut Definitions<'t>,
    ) {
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
                        definitions.0.entry(name).or_default().push(term);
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

    fn add(
        &mut self,
        name: Name,
        language: Language,
        clause: Clause,
        follows_its_own: bool,
        places: &mut FxHashMap<Name, usize>,
    ) {
        match places.entry(name) {
            Entry::Vacant(place) => {
                place.insert(self.procedures.len());
                self.procedures.push(Procedure { name, language, clauses: vec![clause] });
            }
            Entry::Occupied(place) => {
                let Procedure { clauses, language: first, .. } = &mut self.procedures[*place.get()];
                if first.rule() != language.rule() {
                    let message = format!("{} has clauses under both rules", name.unqualified());
                    let error = Diagnostic::error(message)
                        .at(clause.span)
                        .label(clauses[0].span, "the first clause")
                        .hint("put the `:- language` above all of them");
                    self.findings.diagnostics.push(error);
                } else if !follows_its_own {
                    let message = format!("the clauses of {} are not together", name.unqualified());
                    let warning = Diagnostic::warning(message)
                        .at(clause.span)
                        .label(clauses[clauses.len() - 1].span, "the one before it")
                        .hint("move them together, or check the arguments of the clauses between");
                    self.findings.diagnostics.push(warning);
                }
                clauses.push(clause);
            }
        }
    }
}

pub fn separator(node: &Node) -> Option<Separator> {
    match node.form() {
        (b"otherwise", []) => Some(Separator::Otherwise),
        (b"alternatively", []) => Some(Separator::Alternatively),
        _ => None,
    }
}

fn stray_separator(span: Span) -> Diagnostic {
    Diagnostic::warning("this has no effect")
        .at(span)
        .hint("it belongs between two clauses of one predicate")
}

pub fn inline_c(span: Span) -> Diagnostic {
    Diagnostic::error("inline C is not supported")
        .at(span)
        .hint("write it in KL1; the `unix` module reaches files, sockets and other programs")
}
