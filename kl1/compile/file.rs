//! From one source file to its predicates, in the plain form.

use std::collections::hash_map::Entry;

use kl1_runtime::Atom;
use kl1_runtime::ir::Separator;
use rustc_hash::FxHashMap;

use super::crew::Crew;
use super::expand::{Expander, Findings, put_otherwise_last};
use super::horn::refuse_directives;
use super::outline::{Item, Outline, stray_separator};
use super::plain::{Clause, Language, Name, Procedure};
use super::text::Text;
use crate::diagnostic::Diagnostic;
use crate::source::{Source, has_extension};
use crate::syntax::{self, Operators, Span};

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

/// What has become of an [`Item`].
struct Expanded {
    clause: Option<(Name, Clause)>,
    language: Language,
    above: Option<(Separator, Span)>,
    findings: Findings,
}

impl File {
    pub fn read(source: &Source, crew: &Crew) -> File {
        let (language, is_prolog) =
            (Language::of_file(&source.name), has_extension(&source.name, "pl"));
        let operators = if is_prolog { Operators::prolog() } else { Operators::source() };
        let (terms, errors) = syntax::read_source(&source.text, source.base, operators);
        let mut file = File {
            modules: Vec::new(),
            procedures: Vec::new(),
            findings: Findings::default(),
            doubts: Vec::new(),
            text: Text { terms: Vec::new(), language, is_prolog },
            has_syntax_errors: !errors.is_empty(),
        };
        if is_prolog {
            file.findings.diagnostics.extend(refuse_directives(&terms));
        }
        if file.has_syntax_errors {
            file.findings.diagnostics.extend(errors.into_iter().map(Diagnostic::from));
            return file;
        }
        let Outline { modules, definitions, items, diagnostics } = Outline::of(&terms, language);
        file.findings.diagnostics.extend(diagnostics);
        file.gather(crew.map(items, |Item { clause, module, language, above }| {
            let mut findings = Findings::default();
            let expander =
                Expander::new(&definitions, clause.span, module, language.rule(), &mut findings);
            let clause = expander.keeping_macros(is_prolog).clause(clause);
            Expanded { clause, language, above, findings }
        }));
        (file.modules, file.text.terms) = (modules, terms);
        file
    }

    /// Sorts the clauses into predicates.
    fn gather(&mut self, clauses: Vec<Expanded>) {
        let (mut places, mut previous) = (FxHashMap::default(), None);
        for Expanded { clause, language, above, mut findings } in clauses {
            if let Some((name, _)) = clause {
                let errors = findings.diagnostics.extract_if(.., |found| found.is_error());
                self.doubts.extend(errors.map(|error| (name, error)));
            }
            self.findings.absorb(findings);
            let Some((name, mut clause)) = clause else { continue };
            let follows_its_own = previous.replace(name) == Some(name);
            match above {
                Some((separator, _)) if places.contains_key(&name) => clause.separator = separator,
                Some((_, span)) => self.findings.diagnostics.push(stray_separator(span)),
                None => {}
            }
            self.add(name, language, clause, follows_its_own, &mut places);
        }
        for procedure in &mut self.procedures {
            self.findings.diagnostics.extend(put_otherwise_last(&mut procedure.clauses));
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
