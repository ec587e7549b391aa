//! A program's texts, and places in them.

use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use crate::syntax::Span;

/// The most text that one program may have, which keeps every position within a [`Span`].
pub const MAX_BYTES: usize = 1 << 30;

pub struct Source {
    pub name: String,
    /// UTF-8, or meant to be, with lines that end in a bare line feed.
    pub text: Vec<u8>,
    /// The number that spans give to its first byte.
    pub base: u32,
    line_starts: OnceLock<Vec<usize>>,
}

/// Where a span starts. Lines and columns count from 1, and columns count characters.
pub struct Place {
    pub line: usize,
    pub column: usize,
    /// The whole line within its text, without the line feed.
    pub line_bytes: Range<usize>,
}

#[derive(Clone, Default)]
pub struct Sources(Vec<Arc<Source>>);

impl Sources {
    pub fn add(&mut self, name: impl Into<String>, text: impl Into<Vec<u8>>) -> &Source {
        let (name, text, base) = (name.into(), text.into(), self.next_base() as u32);
        self.0.push_mut(Arc::new(Source { name, text, base, line_starts: OnceLock::new() }))
    }

    /// Leaves a gap, so that the end of one text is not also the start of the next.
    fn next_base(&self) -> usize {
        self.0.last().map_or(0, |last| last.base as usize + last.text.len() + 1)
    }

    /// How much more text the program may have.
    pub fn room(&self) -> usize {
        MAX_BYTES.saturating_sub(self.next_base())
    }

    pub fn all(&self) -> &[Arc<Source>] {
        &self.0
    }

    /// Whether the span lies within one of the texts.
    pub fn has(&self, span: Span) -> bool {
        let holds = |source: &Arc<Source>| {
            source.base <= span.start && span.within(source.base).end <= source.text.len()
        };
        span.start <= span.end && self.0.iter().any(holds)
    }

    pub fn containing(&self, span: Span) -> &Source {
        &self.0[self.0.partition_point(|source| source.base <= span.start) - 1]
    }

    pub fn text(&self, span: Span) -> &[u8] {
        let source = self.containing(span);
        &source.text[span.within(source.base)]
    }

    /// As `file:line`.
    pub fn line_of(&self, span: Span) -> String {
        format!("{}:{}", self.containing(span).name, self.locate(span).line)
    }

    pub fn locate(&self, span: Span) -> Place {
        let Source { text, base, line_starts, .. } = self.containing(span);
        let line_starts = line_starts.get_or_init(|| {
            let feeds = text.iter().enumerate().filter(|(_, byte)| **byte == b'\n');
            std::iter::once(0).chain(feeds.map(|(position, _)| position + 1)).collect()
        });
        let position = span.within(*base).start;
        let line = line_starts.partition_point(|&start| start <= position);
        let start = line_starts[line - 1];
        let end = line_starts.get(line).map_or(text.len(), |next| next - 1);
        let column = 1 + String::from_utf8_lossy(&text[start..position]).chars().count();
        Place { line, column, line_bytes: start..end }
    }
}

/// In either case, since some systems change that.
pub fn has_extension(path: impl AsRef<Path>, extension: &str) -> bool {
    path.as_ref().extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}
