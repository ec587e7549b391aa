//! The spelling of atoms, strings and floats.

use std::io::Write;

use kl1_runtime::Atom;

use crate::syntax::{is_symbol, is_wide_blank};

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Style {
    /// KLIC's `putt`: operators, and quotes where needed.
    Putt,
    /// KLIC's `builtin:print`: neither operators nor quotes.
    Print,
    /// Prolog's `writeq`, which reads back as the same term.
    Writeq,
    /// Prolog's `write`: the same without quotes.
    Write,
}

/// The atom as source text would have it.
pub fn quoted_atom(atom: Atom) -> String {
    quoted_name(atom.name())
}

pub fn quoted_name(name: &[u8]) -> String {
    let mut out = Vec::new();
    atom(&mut out, name, Style::Writeq);
    String::from_utf8_lossy(&out).into_owned()
}

pub fn quoted_string(bytes: &[u8]) -> String {
    let mut out = Vec::new();
    string(&mut out, bytes, Style::Writeq);
    String::from_utf8_lossy(&out).into_owned()
}

pub(super) fn is_alphanumeric(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii()
}

/// Whether a token that ends with `last` needs a space before one that starts with `first`.
pub(super) fn would_fuse(last: u8, first: u8) -> bool {
    is_alphanumeric(last) && is_alphanumeric(first)
        || is_symbol(last) && is_symbol(first)
        || last == b'\'' && first == b'\''
}

fn needs_quotes(name: &[u8], style: Style) -> bool {
    match name {
        b"[]" | b"!" => false,
        b"" | b"." => true,
        b";" => style != Style::Writeq,
        [b'/', b'*', ..] => true,
        _ if style == Style::Writeq && has_wide_blank(name) => true,
        [b'a'..=b'z' | 0x80.., rest @ ..] => !rest.iter().copied().all(is_alphanumeric),
        _ => !name.iter().copied().all(is_symbol),
    }
}

fn has_wide_blank(name: &[u8]) -> bool {
    !name.is_ascii() && name.utf8_chunks().any(|chunk| chunk.valid().contains(is_wide_blank))
}

pub(super) fn atom(out: &mut Vec<u8>, name: &[u8], style: Style) {
    if matches!(style, Style::Print | Style::Write) || !needs_quotes(name, style) {
        return out.extend_from_slice(name);
    }
    quoted(out, name, style);
}

/// An atom that arguments follow.
pub(super) fn functor(out: &mut Vec<u8>, name: &[u8], style: Style) {
    match (name, style) {
        (b"[]", Style::Putt | Style::Writeq) => quoted(out, name, style),
        (b".", Style::Putt) => out.push(b'.'),
        _ => atom(out, name, style),
    }
}

fn quoted(out: &mut Vec<u8>, name: &[u8], style: Style) {
    out.push(b'\'');
    for &byte in name {
        match byte {
            _ if style == Style::Writeq => escaped(out, byte, b'\'', style),
            b'\'' | b'\\' => out.extend([byte, byte]),
            _ => out.push(byte),
        }
    }
    out.push(b'\'');
}

pub(super) fn string(out: &mut Vec<u8>, bytes: &[u8], style: Style) {
    if style == Style::Write {
        return out.extend_from_slice(bytes);
    }
    out.push(b'"');
    for &byte in bytes {
        escaped(out, byte, b'"', style);
    }
    out.push(b'"');
}

fn escaped(out: &mut Vec<u8>, byte: u8, quote: u8, style: Style) {
    let octal = [b'\\', b'0' + (byte >> 6), b'0' + (byte >> 3 & 7), b'0' + (byte & 7)];
    match (byte, style) {
        _ if byte == quote || byte == b'\\' => out.extend([b'\\', byte]),
        (..32 | 127.., Style::Print) => out.extend(octal),
        (b'\n', _) => out.extend(br"\n"),
        (b'\t', Style::Writeq) => out.extend(br"\t"),
        (..32, _) | (127, Style::Writeq) => out.extend(octal),
        _ => out.push(byte),
    }
}

pub(super) fn integer(out: &mut Vec<u8>, value: i64) {
    write!(out, "{value}").expect("a vector takes any bytes");
}

pub fn float(value: f64, style: Style) -> String {
    if !value.is_finite() {
        let name = if value.is_nan() {
            "nan"
        } else if value < 0.0 {
            "-inf"
        } else {
            "inf"
        };
        return if style == Style::Putt { format!("{name}.0") } else { name.into() };
    }
    match style {
        Style::Print => format!("{value:.6}"),
        Style::Putt => sixteen_digits(value),
        Style::Writeq | Style::Write => {
            let shortest = format!("{value:?}");
            if shortest.contains('.') { shortest } else { shortest.replace('e', ".0e") }
        }
    }
}

/// C's `%.16g`, but always with a digit after a point.
fn sixteen_digits(value: f64) -> String {
    let scientific = format!("{value:.15e}");
    let (mantissa, exponent) = scientific.split_once('e').expect("the format has an exponent");
    let exponent: i32 = exponent.parse().expect("an exponent is a number");
    if (-4..16).contains(&exponent) {
        let decimals = (15 - exponent) as usize;
        trimmed(&format!("{value:.decimals$}"))
    } else {
        format!("{}e{exponent:+03}", trimmed(mantissa))
    }
}

fn trimmed(decimal: &str) -> String {
    let (whole, fraction) = decimal.split_once('.').unwrap_or((decimal, ""));
    format!("{whole}.{:0<1}", fraction.trim_end_matches('0'))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn putt_rounds_floats_to_sixteen_digits() {
        for (value, text) in [
            (0.1 + 0.2, "0.3"),
            (-0.0, "-0.0"),
            (1e15, "1000000000000000.0"),
            (9_999_999_999_999_999.0, "1.0e+16"),
            (0.0001, "0.0001"),
            (1.25e-7, "1.25e-07"),
            (5e-324, "4.940656458412465e-324"),
            (f64::NEG_INFINITY, "-inf.0"),
        ] {
            assert_eq!(float(value, Style::Putt), text);
        }
    }

    #[test]
    fn writeq_gives_floats_that_read_back() {
        for (value, text) in [(0.1 + 0.2, "0.30000000000000004"), (1e22, "1.0e22"), (3.0, "3.0")] {
            assert_eq!(float(value, Style::Writeq), text);
        }
    }
}
