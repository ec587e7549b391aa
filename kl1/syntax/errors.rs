//! Putting a stuck parse into words, and guessing what was meant.

use std::borrow::Cow;
use std::fmt;

use kl1_runtime::{Functor, Term};

use super::lexer::{Flaw, Token, TokenKind, is_symbol};
use super::parser::{Reason, Stuck};
use super::{Fixity, MAX_DEPTH, Operators, Span};

const NAME_THE_ENCODING: &str =
    "name the file's encoding with --encoding, such as euc-jp, shift_jis or iso-2022-jp";

#[derive(Clone, Debug)]
pub struct SyntaxError {
    pub message: String,
    pub span: Span,
    /// Another place that bears on it, and how.
    pub related: Option<(Span, &'static str)>,
    pub hint: Option<String>,
}

impl SyntaxError {
    pub(super) fn new(message: impl Into<String>, span: Span) -> SyntaxError {
        SyntaxError { message: message.into(), span, related: None, hint: None }
    }

    pub fn too_deep(span: Span) -> SyntaxError {
        SyntaxError::new(format!("this term is nested more than {MAX_DEPTH} deep"), span)
            .with_hint("write it as a list, which may be of any length, or build it at run time")
    }

    pub fn too_large(span: Span) -> SyntaxError {
        let hint = format!("integers range from {} to {}", Term::MIN_INT, Term::MAX_INT);
        SyntaxError::new("this integer is too large", span).with_hint(hint)
    }

    pub(super) fn with_hint(self, hint: impl Into<String>) -> SyntaxError {
        SyntaxError { hint: Some(hint.into()), ..self }
    }
}

impl fmt::Display for SyntaxError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.message)
    }
}

/// Where reading should go on after an error.
pub enum Recovery {
    NextTerm,
    /// This token seems to start a clause.
    StartAt(Span),
    /// The quote that opens this token seems to have no partner.
    IgnoreQuote(Span),
}

/// What is known of the term in which a parse got stuck.
pub struct Scene<'t> {
    pub text: &'t [u8],
    pub base: u32,
    pub tokens: &'t [Token],
    pub operators: &'t Operators,
}

impl Scene<'_> {
    pub fn explain(&self, stuck: Stuck) -> (SyntaxError, Recovery) {
        let (error, recovery) = self.diagnose(stuck);
        // Half of a two-byte character may be a quote or a backslash.
        if self.tokens[..=stuck.at].iter().any(|token| is_in_legacy_encoding(self.bytes(token))) {
            return (error.with_hint(NAME_THE_ENCODING), recovery);
        }
        (error, recovery)
    }

    fn diagnose(&self, Stuck { at, reason }: Stuck) -> (SyntaxError, Recovery) {
        let token = &self.tokens[at];
        let is_limit = matches!(reason, Reason::TooDeep | Reason::TooWide | Reason::IntegerRange);
        if !is_limit && let Some(quoted) = self.runaway_quote(at) {
            return (flawed(Flaw::OpenQuote, quoted), Recovery::IgnoreQuote(quoted));
        }
        let error = match (reason, &token.kind) {
            (_, TokenKind::Bad(flaw)) => flawed(*flaw, token.span),
            (Reason::TooDeep, _) => SyntaxError::too_deep(token.span),
            (Reason::TooWide, _) => {
                let message = format!("this term has more than {} arguments", Functor::MAX_ARITY);
                SyntaxError::new(message, token.span).with_hint("use a vector or a list")
            }
            (Reason::IntegerRange, _) => SyntaxError::too_large(token.span),
            _ if let Some(mark) = self.misplaced_mark(at) => SyntaxError::new(
                format!("`{}` cannot stand here", self.spelling(mark)),
                self.tokens[mark].span,
            )
            .with_hint("a mark goes directly after a variable, as in `X?` or `X^`, and only one"),
            (Reason::NoEnd, _) if self.starts_clause(at) => {
                let error = SyntaxError::new("expected `.`", self.tokens[at - 1].span.after())
                    .with_hint("end the clause with a `.`, or go on to its next goal with a `,`");
                return (error, Recovery::StartAt(token.span));
            }
            (Reason::NoTerm, _) => self.expected("a term", at, self.missing_term_hint(at)),
            (Reason::NoEnd, _) => self.expected("an operator or `.`", at, self.stray_hint(at)),
            (Reason::Unclosed(opener), _) => self.unclosed(opener, at),
        };
        (error, Recovery::NextTerm)
    }

    fn bytes(&self, token: &Token) -> &[u8] {
        &self.text[token.span.within(self.base)]
    }

    fn spelling(&self, index: usize) -> Cow<'_, str> {
        String::from_utf8_lossy(self.bytes(&self.tokens[index]))
    }

    /// Quoted text may span lines, but just before an error it more likely lacks its closing quote.
    fn runaway_quote(&self, at: usize) -> Option<Span> {
        let suspect = self.tokens[at.saturating_sub(1)..=at].iter().find(|token| {
            let bytes = self.bytes(token);
            token.kind == TokenKind::Bad(Flaw::OpenQuote)
                || matches!(bytes, [b'"' | b'\'', ..]) && bytes.contains(&b'\n')
        });
        suspect.map(|token| token.span)
    }

    /// The `?` or `^` that the parse has stopped at, or has taken for an operator.
    fn misplaced_mark(&self, at: usize) -> Option<usize> {
        let is_marks =
            |index: usize| self.bytes(&self.tokens[index]).iter().all(|byte| b"?^".contains(byte));
        let before = at.checked_sub(1)?;
        match self.tokens[at].kind {
            TokenKind::Atom(_) => is_marks(at).then_some(at),
            TokenKind::Punctuation(b')' | b']' | b'}' | b',' | b'|') | TokenKind::End => {
                let follows_variable = self.tokens[..before].last().is_some_and(|token| {
                    matches!(token.kind, TokenKind::Variable(_) | TokenKind::Anonymous)
                        && token.span.end == self.tokens[before].span.start
                });
                (self.spelling(before) == "^" && !follows_variable).then_some(before)
            }
            _ => None,
        }
    }

    fn starts_clause(&self, at: usize) -> bool {
        let token = &self.tokens[at];
        matches!(token.kind, TokenKind::Atom(_))
            && self.text[..token.span.within(self.base).start].ends_with(b"\n")
    }

    /// Whether a bracket that is open at this token is closed later.
    fn is_enclosed(&self, at: usize) -> bool {
        let mut depth = 0;
        self.tokens[at..].iter().any(|token| {
            match token.kind {
                TokenKind::Punctuation(b'(' | b'[' | b'{') => depth += 1,
                TokenKind::Punctuation(b')' | b']' | b'}') => depth -= 1,
                _ => {}
            }
            depth < 0
        })
    }

    fn is_on_first_line(&self, at: usize) -> bool {
        let [first, this] = [0, at].map(|index| self.tokens[index].span.within(self.base).start);
        !self.text[first..this].contains(&b'\n')
    }

    fn is_operator(&self, index: usize, fixity: Fixity) -> bool {
        let TokenKind::Atom(name) = self.tokens[index].kind else { return false };
        self.operators.get(name, fixity).is_some()
    }

    fn expected(&self, wanted: &str, at: usize, hint: String) -> SyntaxError {
        const LONGEST: usize = 30;
        let token = &self.tokens[at];
        let (found, span) = match token.kind {
            TokenKind::EndOfText => {
                ("the end of the text".into(), self.tokens[at.saturating_sub(1)].span.after())
            }
            TokenKind::String(_) => ("a string".into(), token.span),
            _ if self.bytes(token).len() > LONGEST => ("another term".into(), token.span),
            _ => (format!("`{}`", self.spelling(at)), token.span),
        };
        SyntaxError::new(format!("expected {wanted}, found {found}"), span).with_hint(hint)
    }

    fn missing_term_hint(&self, at: usize) -> String {
        let Some(before) = at.checked_sub(1) else { return "a term cannot start so".into() };
        match (&*self.spelling(before), &*self.spelling(at)) {
            ("(", ")") => "with no arguments, leave the brackets out".into(),
            (",", _) => "remove the `,` before it, or add the missing term".into(),
            (":-", "|") => "write `true` for an empty guard, or leave out the `|`".into(),
            (":-" | "|" | "->", "." | ")") => "write `true` for an empty body".into(),
            (before, _) => format!("a term must follow `{before}`"),
        }
    }

    fn unclosed(&self, opener: usize, at: usize) -> SyntaxError {
        let closer = match self.bytes(&self.tokens[opener]) {
            b"(" => ')',
            b"[" => ']',
            _ => '}',
        };
        let hint = match self.tokens[at].kind {
            TokenKind::End | TokenKind::EndOfText | TokenKind::Punctuation(b')' | b']' | b'}') => {
                format!("a `{closer}` is missing")
            }
            TokenKind::Punctuation(b',' | b'|') if closer == ']' => {
                "only the tail of a list may follow its `|`".into()
            }
            _ if self.spelling(at) == ":-" && !self.is_enclosed(at) => {
                format!("a `{closer}` is missing")
            }
            _ => self.stray_hint(at),
        };
        let related = Some((self.tokens[opener].span, "opened here"));
        SyntaxError { related, ..self.expected(&format!("`{closer}`"), at, hint) }
    }

    /// For a token that follows a whole term, and cannot go on from it.
    fn stray_hint(&self, at: usize) -> String {
        let (before, found) = (self.spelling(at - 1), self.spelling(at));
        let is_wide_mark = |mark| "“”‘’，．、。（）［］｛｝｜；：＝".contains(mark);
        if let Some(mark) = before.chars().chain(found.chars()).find(|&mark| is_wide_mark(mark)) {
            return format!("`{mark}` counts as a letter; use ASCII punctuation");
        }
        match (&self.tokens[at - 1].kind, &*found) {
            (_, ")" | "]" | "}") => "this bracket closes nothing".into(),
            (_, ".") => "a full stop needs a space or a new line after it".into(),
            (_, "!") => "inequality is `=\\=` for integers and `\\=` for terms".into(),
            (_, ":-") if !self.is_enclosed(at) && !self.is_on_first_line(at) => {
                "the clause before this one may lack its `.`".into()
            }
            (TokenKind::Variable(_), "(") => "a name starts with a lower-case letter".into(),
            (TokenKind::Integer(_), _) if is_exponent(&found) => {
                "a float needs digits on both sides of a point, as in `1.0e5`".into()
            }
            _ if self.is_operator(at - 1, Fixity::Prefix) => {
                format!("`{before}` binds too loosely here; put brackets round it and its operand")
            }
            (TokenKind::Atom(_), "(") => "no space may come between a name and its `(`".into(),
            _ if found == "|" || self.is_operator(at, Fixity::Infix) => {
                format!("`{found}` cannot stand here without brackets round it and its operands")
            }
            (TokenKind::Atom(_), _) if before == "\\" => "the complement is written `\\(X)`".into(),
            _ if found.bytes().all(is_symbol) => {
                format!("`{found}` is not an operator; symbols that touch form one name")
            }
            _ => "a `,` or an operator may be missing before it".into(),
        }
    }
}

fn is_in_legacy_encoding(text: &[u8]) -> bool {
    str::from_utf8(text).ok().is_none_or(|text| text.contains("\x1b$"))
}

fn is_exponent(name: &str) -> bool {
    name.strip_prefix(['e', 'E']).is_some_and(|rest| rest.bytes().all(|byte| byte.is_ascii_digit()))
}

fn flawed(flaw: Flaw, token: Span) -> SyntaxError {
    let opening = |length| Span { end: token.start + length, ..token };
    let (message, span, hint) = match flaw {
        Flaw::OpenComment => ("this comment is never closed", opening(2), "end it with `*/`"),
        Flaw::OpenQuote => (
            "this quote is not closed on its line",
            opening(1),
            "add the closing quote; a quote inside the text is written twice",
        ),
        Flaw::BadEscape => {
            ("an escape in this text is above 255", token, "an escape stands for one byte")
        }
        Flaw::BadBase => ("this number has no valid base", token, "a base is from 2 to 36"),
        Flaw::BadDigit => (
            "this number has a digit that its base lacks",
            token,
            "the base comes before the `'`, as in `16'ff`",
        ),
        Flaw::MissingCharacter => {
            ("expected a character after `0'`", token, "`0'a` is the code of `a`")
        }
        Flaw::NotUtf8 => ("this text is not UTF-8", token, NAME_THE_ENCODING),
    };
    SyntaxError::new(message, span).with_hint(hint)
}
