//! From bytes to tokens.

use kl1_runtime::Atom;

use super::{Dialect, Span};

const ESCAPE: u8 = 0x1b;

#[derive(Clone, Debug)]
pub struct Token {
    pub kind: TokenKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum TokenKind {
    Atom(Atom),
    Variable(Atom),
    Anonymous,
    /// Without a sign. Saturates, so the parser sees that it is too large.
    Integer(u64),
    Float(f64),
    String(Vec<u8>),
    /// One of `( ) [ ] { } , |`.
    Punctuation(u8),
    /// The full stop after a term.
    End,
    EndOfText,
    Bad(Flaw),
}

/// Why some bytes are not a token.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    OpenComment,
    OpenQuote,
    BadEscape,
    BadBase,
    BadDigit,
    MissingCharacter,
    NotUtf8,
}

#[rustfmt::skip]
pub fn is_symbol(byte: u8) -> bool {
    matches!(
        byte,
        b'+' | b'-' | b'*' | b'/' | b'\\' | b'^' | b'<' | b'>' | b'='
            | b'~' | b':' | b'.' | b'?' | b'@' | b'#' | b'$' | b'&' | b'`'
    )
}

fn is_ascii_in_name(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

pub fn is_blank(byte: u8) -> bool {
    byte <= b' ' || byte == 127
}

/// Beyond ASCII, and only in a source.
pub fn is_wide_blank(character: char) -> bool {
    character.is_whitespace() || character == '\u{feff}'
}

pub struct Lexer<'t> {
    text: &'t [u8],
    /// The number that spans give to the first byte.
    base: u32,
    dialect: Dialect,
    pub position: usize,
    /// Where the latest variable of a source ends, and so a `?` or a `^` is a token by itself.
    variable_end: Option<usize>,
    is_skimming: bool,
}

impl<'t> Lexer<'t> {
    pub(super) fn new(text: &'t [u8], base: u32, dialect: Dialect) -> Lexer<'t> {
        Lexer { text, base, dialect, position: 0, variable_end: None, is_skimming: false }
    }

    /// For finding where the tokens of data end. They all get the same name.
    pub(super) fn skimming(text: &'t [u8], position: usize) -> Lexer<'t> {
        Lexer { position, is_skimming: true, ..Lexer::new(text, 0, Dialect::Data) }
    }

    fn atom(&self, name: &[u8]) -> Atom {
        if self.is_skimming { Atom::NIL } else { Atom::new(name) }
    }

    #[inline]
    pub fn token(&mut self) -> Token {
        self.skip_layout();
        let start = self.position;
        let kind = self.token_kind().unwrap_or_else(TokenKind::Bad);
        let number = |position: usize| self.base.saturating_add(position as u32);
        Token { kind, span: Span { start: number(start), end: number(self.position) } }
    }

    fn rest(&self) -> &'t [u8] {
        &self.text[self.position..]
    }

    fn take(&mut self, count: usize) -> &'t [u8] {
        let taken = &self.rest()[..count];
        self.position += count;
        taken
    }

    fn take_while(&mut self, wanted: impl Fn(u8) -> bool) -> &'t [u8] {
        self.take(self.rest().iter().take_while(|&&byte| wanted(byte)).count())
    }

    /// The character that comes next in a source, if it is valid UTF-8 beyond ASCII.
    fn wide_character(&self) -> Option<char> {
        let rest = self.rest();
        if self.dialect == Dialect::Data || rest.first()?.is_ascii() {
            return None;
        }
        rest[..rest.len().min(4)].utf8_chunks().next()?.valid().chars().next()
    }

    fn wide_blank(&self) -> Option<char> {
        self.wide_character().filter(|&wide| is_wide_blank(wide))
    }

    /// Stops at a comment that is never closed.
    fn skip_layout(&mut self) {
        loop {
            self.position += match self.rest() {
                [ESCAPE, b'$', ..] if self.dialect != Dialect::Data => return,
                [byte, ..] if is_blank(*byte) => 1,
                [byte, ..] if byte.is_ascii() && !matches!(byte, b'%' | b'/') => return,
                rest @ [b'%', ..] => rest.iter().take_while(|&&byte| byte != b'\n').count(),
                [b'/', b'*', inside @ ..] => match inside.windows(2).position(|pair| pair == b"*/")
                {
                    Some(length) => length + "/**/".len(),
                    None => return,
                },
                _ => match self.wide_blank() {
                    Some(blank) => blank.len_utf8(),
                    None => return,
                },
            }
        }
    }

    fn token_kind(&mut self) -> Result<TokenKind, Flaw> {
        Ok(match *self.rest() {
            [] => TokenKind::EndOfText,
            [b'/', b'*', ..] => {
                self.position = self.text.len();
                return Err(Flaw::OpenComment);
            }
            [ESCAPE, ..] => {
                self.position += jis_length(self.rest()).unwrap_or(1);
                return Err(Flaw::NotUtf8);
            }
            [b'0'..=b'9', ..] => self.number()?,
            [b'"', ..] => TokenKind::String(self.quoted()?),
            [b'\'', ..] => {
                let start = self.position;
                let name = self.quoted()?;
                self.check_encoding(start)?;
                TokenKind::Atom(self.atom(&name))
            }
            [b'(' | b')' | b'[' | b']' | b'{' | b'}' | b',' | b'|', ..] => {
                TokenKind::Punctuation(self.take(1)[0])
            }
            [b'!' | b';', ..] => TokenKind::Atom(Atom::new(self.take(1))),
            [b'A'..=b'Z' | b'_', ..] => self.variable()?,
            [b'?' | b'^', ..] if self.variable_end == Some(self.position) => {
                TokenKind::Atom(Atom::new(self.take(1)))
            }
            [first, ..] if is_symbol(first) => match self.take_while(is_symbol) {
                b"." if self.at_layout() => TokenKind::End,
                symbols => TokenKind::Atom(self.atom(symbols)),
            },
            _ => self.name().map(|name| TokenKind::Atom(self.atom(name)))?,
        })
    }

    fn variable(&mut self) -> Result<TokenKind, Flaw> {
        let name = self.name()?;
        self.variable_end = (self.dialect == Dialect::Source).then_some(self.position);
        Ok(if name == b"_" { TokenKind::Anonymous } else { TokenKind::Variable(self.atom(name)) })
    }

    fn at_layout(&self) -> bool {
        self.rest().first().is_none_or(|&next| is_blank(next) || next == b'%')
            || self.wide_blank().is_some()
    }

    fn name(&mut self) -> Result<&'t [u8], Flaw> {
        let start = self.position;
        let ascii = self.take_while(is_ascii_in_name);
        if self.rest().first().is_none_or(u8::is_ascii) {
            return Ok(ascii);
        }
        while let Some(&byte) = self.rest().first()
            && (is_ascii_in_name(byte) || !byte.is_ascii())
            && self.wide_blank().is_none()
        {
            self.position += 1;
        }
        self.check_encoding(start)?;
        Ok(&self.text[start..self.position])
    }

    fn check_encoding(&self, start: usize) -> Result<(), Flaw> {
        let bytes = &self.text[start..self.position];
        let is_fine = self.dialect == Dialect::Data || str::from_utf8(bytes).is_ok();
        if is_fine { Ok(()) } else { Err(Flaw::NotUtf8) }
    }

    fn number(&mut self) -> Result<TokenKind, Flaw> {
        let start = self.position;
        let whole = value_in_base(self.digits(), 10)?;
        match *self.rest() {
            [b'\'', ..] if whole == 0 => {
                self.position += 1;
                self.character_code().map(TokenKind::Integer)
            }
            [b'\'', digit, ..] if digit.is_ascii_alphanumeric() => {
                self.position += 1;
                let digits = self.take_while(|byte| byte.is_ascii_alphanumeric());
                match whole {
                    2..=36 => value_in_base(digits, whole as u32).map(TokenKind::Integer),
                    _ => Err(Flaw::BadBase),
                }
            }
            [b'.', b'0'..=b'9', ..] => {
                self.position += 1;
                self.digits();
                self.exponent();
                let text = String::from_utf8_lossy(&self.text[start..self.position]);
                text.parse().map(TokenKind::Float).map_err(|_| Flaw::BadDigit)
            }
            _ => Ok(TokenKind::Integer(whole)),
        }
    }

    fn digits(&mut self) -> &'t [u8] {
        self.take_while(|byte| byte.is_ascii_digit())
    }

    fn exponent(&mut self) {
        if let [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] =
            self.rest()
        {
            self.position += 2;
            self.digits();
        }
    }

    fn character_code(&mut self) -> Result<u64, Flaw> {
        if let Some(wide) = self.wide_character() {
            self.position += wide.len_utf8();
            return Ok(wide.into());
        }
        let &byte = self.rest().first().ok_or(Flaw::MissingCharacter)?;
        self.position += 1;
        self.check_encoding(self.position - 1)?;
        Ok(byte.into())
    }

    /// Reads on to the closing quote even after a bad escape, so that the next token is sound.
    fn quoted(&mut self) -> Result<Vec<u8>, Flaw> {
        let quote = self.take(1)[0];
        let mut bytes = Vec::new();
        let mut outcome = Ok(());
        loop {
            bytes.extend(self.take_while(|byte| byte != quote && byte != b'\\'));
            if self.rest().is_empty() {
                return Err(Flaw::OpenQuote);
            } else if self.take(1)[0] == b'\\' {
                outcome = outcome.and(self.escape().map(|byte| bytes.extend(byte)));
            } else if self.rest().first() == Some(&quote) {
                bytes.extend(self.take(1));
            } else {
                return outcome.map(|()| bytes);
            }
        }
    }

    /// The byte that the text after a backslash stands for, if any.
    fn escape(&mut self) -> Result<Option<u8>, Flaw> {
        let code = match *self.rest() {
            [] => return Ok(None),
            [b'0'..=b'7', ..] => {
                let octal =
                    self.rest().iter().take(3).take_while(|byte| matches!(byte, b'0'..=b'7'));
                value_in_base(self.take(octal.count()), 8)?
            }
            [b'x', digit, ..] if digit.is_ascii_hexdigit() => {
                self.position += 1;
                value_in_base(self.take_while(|byte| byte.is_ascii_hexdigit()), 16)?
            }
            _ => match self.take(1)[0] {
                b'\n' => return Ok(None),
                b'a' => 7,
                b'b' => 8,
                b't' => 9,
                b'n' => 10,
                b'v' => 11,
                b'f' => 12,
                b'r' => 13,
                other => other.into(),
            },
        };
        u8::try_from(code).map(Some).map_err(|_| Flaw::BadEscape)
    }
}

fn value_in_base(digits: &[u8], base: u32) -> Result<u64, Flaw> {
    digits.iter().try_fold(0u64, |value, &digit| {
        let digit = char::from(digit).to_digit(base).ok_or(Flaw::BadDigit)?;
        Ok(value.saturating_mul(base.into()).saturating_add(digit.into()))
    })
}

/// The length of a run of ISO-2022-JP's two-byte characters, with the escapes round it.
fn jis_length(text: &[u8]) -> Option<usize> {
    let [ESCAPE, b'$', run @ ..] = text else { return None };
    let length = run.iter().take_while(|byte| byte.is_ascii_graphic()).count();
    matches!(run[length..], [ESCAPE, b'(', _, ..]).then_some(2 + length + 3)
}
