//! A program's texts: reading them as people save them, and finding places in them.

use std::io::Read;
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use encoding_rs::{Encoding, UTF_8};

use crate::diagnostic::Diagnostic;
use crate::syntax::Span;

/// The most text that one program may have, which keeps every position within a [`Span`].
const MAX_BYTES: usize = 1 << 30;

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

    pub fn read(&mut self, path: &Path, encoding: &'static Encoding) -> Result<(), Diagnostic> {
        self.decode(path, contents(path)?, encoding)
    }

    /// Adds a file's contents. A byte-order mark overrules `encoding`.
    pub fn decode(
        &mut self,
        path: &Path,
        bytes: Vec<u8>,
        encoding: &'static Encoding,
    ) -> Result<(), Diagnostic> {
        let unreadable = |why: String| unreadable(path, why);
        if bytes.len() > MAX_BYTES.saturating_sub(self.next_base()) {
            return Err(unreadable("a program may have at most 1 GiB of text".into()));
        }
        let text = decode(bytes, encoding).map_err(|why| {
            unreadable(why).hint("name the file's encoding with --encoding, or save it as UTF-8")
        })?;
        self.add(path.display().to_string(), with_line_feeds(text));
        Ok(())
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

/// Of a file that is too long for a program, only enough to show that.
pub fn contents(path: &Path) -> Result<Vec<u8>, Diagnostic> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(|error| unreadable(path, error.to_string()).maybe_hint(missing_file_hint(path)))?;
    Ok(bytes)
}

fn unreadable(path: &Path, why: String) -> Diagnostic {
    Diagnostic::error(format!("cannot read {}: {why}", path.display()))
}

/// In either case, since some systems change that.
pub fn has_extension(path: impl AsRef<Path>, extension: &str) -> bool {
    path.as_ref().extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

fn missing_file_hint(path: &Path) -> Option<String> {
    if path.exists() || path.extension().is_some() {
        return None;
    }
    let source = path.with_extension("kl1");
    Some(match source.exists() {
        true => format!("did you mean {}?", source.display()),
        false => "arguments for the program go after `--`".into(),
    })
}

/// Text that is said to be UTF-8 passes unchecked, since its comments and strings need not be.
fn decode(mut bytes: Vec<u8>, encoding: &'static Encoding) -> Result<Vec<u8>, String> {
    let (encoding, mark) = Encoding::for_bom(&bytes).unwrap_or((encoding, 0));
    bytes.drain(..mark);
    if encoding != UTF_8 {
        let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes);
        let text = text.ok_or_else(|| format!("it is not valid {}", encoding.name()))?;
        return Ok(text.into_owned().into_bytes());
    }
    match bytes.iter().take(16).filter(|&&byte| byte == 0).count() {
        0 | 1 => Ok(bytes),
        _ => Err("it is binary, or UTF-16 without a byte-order mark".into()),
    }
}

/// Turns CRLF into LF, and CR too where nothing else ends a line.
fn with_line_feeds(text: Vec<u8>) -> Vec<u8> {
    if !text.contains(&b'\r') {
        text
    } else if text.contains(&b'\n') {
        let is_kept = |&index: &usize| !text[index..].starts_with(b"\r\n");
        (0..text.len()).filter(is_kept).map(|index| text[index]).collect()
    } else {
        text.into_iter().map(|byte| if byte == b'\r' { b'\n' } else { byte }).collect()
    }
}
