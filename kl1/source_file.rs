//! Reading source files as people save them.

use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8};

use crate::diagnostic::Diagnostic;
use crate::source::{MAX_BYTES, Sources};

/// Of a file that is too long for a program, only enough to show that.
pub fn read(path: &Path) -> Result<Vec<u8>, Diagnostic> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(|error| unreadable(path, error.to_string()).maybe_hint(missing_file_hint(path)))?;
    Ok(bytes)
}

/// Adds a file's contents to a program. A byte-order mark overrules `encoding`.
pub fn add(
    sources: &mut Sources,
    path: &Path,
    contents: Vec<u8>,
    encoding: &'static Encoding,
) -> Result<(), Diagnostic> {
    if contents.len() > sources.room() {
        return Err(unreadable(path, "a program may have at most 1 GiB of text".into()));
    }
    let text = decode(contents, encoding).map_err(|why| {
        unreadable(path, why).hint("name the file's encoding with --encoding, or save it as UTF-8")
    })?;
    sources.add(path.display().to_string(), with_line_feeds(text));
    Ok(())
}

fn unreadable(path: &Path, why: String) -> Diagnostic {
    Diagnostic::error(format!("cannot read {}: {why}", path.display()))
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
