//! What is kept of a file in case a search needs it, or the program looks at its own clauses.

use kl1_runtime::Atom;
use kl1_runtime::ir::{Rule, Separator};

use super::expand::{Expander, Findings, Unguarded};
use super::outline::{Item, Outline};
use super::plain::{Language, Name};
use crate::diagnostic::Diagnostic;
use crate::syntax::{Node, Span};

pub struct Text {
    pub terms: Vec<Node>,
    pub language: Language,
    pub is_prolog: bool,
}

/// A clause as a search sees it.
pub struct Reading {
    pub name: Name,
    pub rule: Rule,
    pub span: Span,
    pub clause: Option<Unguarded>,
}

/// A clause, and what the text above it says.
pub struct Written {
    pub language: Language,
    pub separator: Separator,
    pub clause: Node,
}

impl Text {
    pub fn prolog(terms: Vec<Node>) -> Text {
        Text { terms, language: Language::Cp, is_prolog: true }
    }

    /// The clauses of a file that has compiled, as they are written but for its `with` names.
    pub fn as_written(&self) -> Vec<(Atom, Written)> {
        let Outline { definitions, items, .. } = Outline::of(&self.terms, self.language);
        let written = |Item { clause, module, language, above }| {
            let separator = above.map_or(Separator::None, |(separator, _)| separator);
            let clause = definitions.replace(clause, clause.span.start);
            (module, Written { language, separator, clause })
        };
        items.into_iter().map(written).collect()
    }

    pub fn as_prolog(&self, diagnostics: &mut Vec<Diagnostic>) -> Vec<Reading> {
        let Outline { definitions, items, .. } = Outline::of(&self.terms, self.language);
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
