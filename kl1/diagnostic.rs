//! One shape for every complaint, at compile time or at run time.

use std::env;
use std::io::{IsTerminal, stderr};

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use crate::source::{Source, Sources};
use crate::syntax::{Span, SyntaxError};

/// Of a longer line, only the part round the span is handed to the renderer.
const LONG_LINE: usize = 2000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    Error,
    Warning,
    Note,
}

/// They sort with errors first, and then in the order of the text.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Diagnostic {
    pub severity: Severity,
    /// The first is where the trouble is.
    labels: Vec<(Span, String)>,
    message: String,
    notes: Vec<String>,
    hint: Option<String>,
}

impl Diagnostic {
    pub fn new(severity: Severity, message: impl Into<String>) -> Diagnostic {
        let message = message.into();
        Diagnostic { severity, message, labels: Vec::new(), notes: Vec::new(), hint: None }
    }

    pub fn error(message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Error, message)
    }

    pub fn warning(message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Warning, message)
    }

    pub fn at(self, span: Span) -> Diagnostic {
        self.label(span, "")
    }

    pub fn label(mut self, span: Span, text: impl Into<String>) -> Diagnostic {
        self.labels.push((span, text.into()));
        self
    }

    /// For a subject that has no place in the source if it is written in Rust.
    pub fn label_or_note(self, span: Option<Span>, text: String) -> Diagnostic {
        match span {
            Some(span) => self.label(span, text),
            None if text.is_empty() => self,
            None => self.note(text),
        }
    }

    pub fn notes(self, texts: impl IntoIterator<Item = String>) -> Diagnostic {
        texts.into_iter().fold(self, Diagnostic::note)
    }

    pub fn note(mut self, text: impl Into<String>) -> Diagnostic {
        self.notes.push(text.into());
        self
    }

    pub fn hint(self, text: impl Into<String>) -> Diagnostic {
        self.maybe_hint(Some(text))
    }

    pub fn maybe_hint(self, text: Option<impl Into<String>>) -> Diagnostic {
        Diagnostic { hint: text.map(Into::into), ..self }
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    pub fn render(&self, sources: &Sources, in_colour: bool) -> String {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
            Severity::Note => Level::NOTE,
        };
        let mut group = Group::with_title(level.primary_title(&self.message));
        if let Some((primary, _)) = self.labels.first() {
            let line = |span: Span| (sources.containing(span).base, sources.locate(span).line);
            let (beside, apart) = self.labels.iter().partition::<Vec<_>, _>(|(span, _)| {
                line(*span) == line(*primary) && span.start.abs_diff(primary.start) < 200
            });
            group = quote(group, sources, &beside, AnnotationKind::Primary);
            for label in apart {
                group = quote(group, sources, &[label], AnnotationKind::Context);
            }
        }
        let group = group
            .elements(self.notes.iter().map(|note| Level::NOTE.message(note)))
            .elements(self.hint.iter().map(|hint| Level::HELP.message(hint)));
        if in_colour { Renderer::styled() } else { Renderer::plain() }.render(&[group])
    }
}

/// Adds the line on which the labels start. The first label is of `kind`, and the rest are context.
fn quote<'a>(
    mut group: Group<'a>,
    sources: &'a Sources,
    labels: &[&'a (Span, String)],
    kind: AnnotationKind,
) -> Group<'a> {
    let first = labels[0].0;
    let (Source { name, text, base, .. }, place) =
        (sources.containing(first), sources.locate(first));
    let is_long = place.line_bytes.len() > LONG_LINE;
    let mut shown = place.line_bytes;
    if is_long {
        let start = first.within(*base).start;
        shown.start = shown.start.max(start.saturating_sub(LONG_LINE / 2));
        shown.end = shown.end.min(start + LONG_LINE / 2);
        group = group.element(Origin::path(name).line(place.line).char_column(place.column));
    }
    let line = String::from_utf8_lossy(&text[shown.clone()]);
    // A byte that is not UTF-8 is shown as a character of another length.
    let offset = |position: usize| {
        let before = &text[shown.start..position.clamp(shown.start, shown.end)];
        line.floor_char_boundary(String::from_utf8_lossy(before).len())
    };
    let kinds = std::iter::once(kind).chain(std::iter::repeat(AnnotationKind::Context));
    let annotations = labels.iter().zip(kinds).map(|((span, label), kind)| {
        let bytes = span.within(*base);
        kind.span(offset(bytes.start)..offset(bytes.end))
            .label((!label.is_empty()).then_some(label))
    });
    let snippet = Snippet::source(line.clone()).line_start(place.line).annotations(annotations);
    group.element(snippet.path((!is_long).then_some(name)))
}

impl From<SyntaxError> for Diagnostic {
    fn from(error: SyntaxError) -> Diagnostic {
        let diagnostic = Diagnostic::error(error.message).at(error.span).maybe_hint(error.hint);
        match error.related {
            Some((span, text)) => diagnostic.label(span, text),
            None => diagnostic,
        }
    }
}

/// A count with its noun, such as "1 goal" or "2 goals".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Whether standard error, where diagnostics go, takes colour.
pub fn wants_colour() -> bool {
    stderr().is_terminal()
        && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && env::var_os("TERM").is_none_or(|kind| kind != "dumb")
}
