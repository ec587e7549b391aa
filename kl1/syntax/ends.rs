//! Finding where a term ends, without parsing it.

use super::Dialect;
use super::lexer::{Flaw, Lexer, TokenKind, is_blank};

/// Finds where a term ends in input that arrives piece by piece.
#[derive(Clone, Copy, Debug, Default)]
pub struct TermEnd {
    /// No more input can change the tokens before this position.
    settled: usize,
}

impl TermEnd {
    /// The lexer decides where a token ends from at most this many bytes after it, as in `1.0e+5`.
    const LOOKAHEAD: usize = 3;

    /// The length of the first term of `input`, with its full stop and one blank after that.
    ///
    /// After `None`, call again with the same input and more. If there is no more, all that is left
    /// belongs to the term. After `Some`, it is ready for the input that follows the term.
    pub fn find(&mut self, input: &[u8]) -> Option<usize> {
        let mut lexer = Lexer::skimming(input, self.settled);
        loop {
            let token = lexer.token();
            let &next = input.get(lexer.position)?;
            if matches!(token.kind, TokenKind::End) {
                self.settled = 0;
                return Some(lexer.position + usize::from(is_blank(next)));
            }
            if lexer.position + Self::LOOKAHEAD <= input.len() {
                self.settled = lexer.position;
            }
        }
    }
}

/// The same for goals that are typed, which come in whole lines and are written as in a source.
#[derive(Clone, Copy, Debug, Default)]
pub struct GoalEnd {
    settled: usize,
}

impl GoalEnd {
    /// A line that ends in a full stop ends the goal even within quotes. Else a quote that has been left
    /// out would swallow the goals below.
    pub fn find(&mut self, lines: &[u8]) -> Option<usize> {
        let mut lexer = Lexer::new(lines, 0, Dialect::Source);
        lexer.position = self.settled;
        let length = loop {
            match lexer.token().kind {
                TokenKind::End => break lexer.position,
                TokenKind::Bad(Flaw::OpenQuote) if lines.trim_ascii_end().ends_with(b".") => {
                    break lines.len();
                }
                TokenKind::EndOfText | TokenKind::Bad(Flaw::OpenQuote | Flaw::OpenComment) => {
                    return None;
                }
                _ => self.settled = lexer.position,
            }
        };
        self.settled = 0;
        Some(length)
    }
}

/// Whether a source text has only blanks and comments.
pub fn is_layout(text: &[u8]) -> bool {
    Lexer::new(text, 0, Dialect::Source).token().kind == TokenKind::EndOfText
}
