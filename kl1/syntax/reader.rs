//! Splitting a text into terms.

use super::errors::{Recovery, Scene};
use super::lexer::{Flaw, Lexer, Token, TokenKind, is_blank};
use super::parser::Parser;
use super::{Dialect, Node, Operators, Span, SyntaxError};

/// A file with this many syntax errors is hardly KL1, and the rest of it is not read.
const MAX_ERRORS: usize = 1000;
const USUAL_TOKENS: usize = 128;

/// Reads every clause and directive of a file whose first byte has the number `base`.
/// After a syntax error it goes on with the next clause.
pub fn read_source(text: &[u8], base: u32, operators: Operators) -> (Vec<Node>, Vec<SyntaxError>) {
    read_all(Reader::new(text, base, Dialect::Source, operators))
}

/// The same for another language, whose terms are written as KL1's are.
pub fn read_foreign_source(
    text: &[u8],
    base: u32,
    operators: Operators,
) -> (Vec<Node>, Vec<SyntaxError>) {
    read_all(Reader::new(text, base, Dialect::Foreign, operators))
}

fn read_all(mut reader: Reader) -> (Vec<Node>, Vec<SyntaxError>) {
    let (mut terms, mut errors) = (Vec::new(), Vec::new());
    while errors.len() < MAX_ERRORS && reader.advance() {
        match reader.parse_to_full_stop() {
            Ok(term) => terms.push(term),
            Err((error, recovery)) => {
                errors.push(*error);
                reader.recover(recovery);
            }
        }
    }
    (terms, errors)
}

/// Reads a text that is one goal, with or without a full stop.
pub fn read_goal(text: &[u8], base: u32, operators: Operators) -> Result<Node, Box<SyntaxError>> {
    read_one(Reader::new(text, base, Dialect::Source, operators))
}

/// The same for another language.
pub fn read_foreign_goal(
    text: &[u8],
    base: u32,
    operators: Operators,
) -> Result<Node, Box<SyntaxError>> {
    read_one(Reader::new(text, base, Dialect::Foreign, operators))
}

fn read_one(mut reader: Reader) -> Result<Node, Box<SyntaxError>> {
    reader.advance();
    let goal = reader.parse().map_err(|(error, _)| error)?;
    if reader.advance() {
        let error = SyntaxError::new("there is more after the goal", reader.tokens[0].span);
        return Err(Box::new(error.with_hint("join goals with `,`")));
    }
    Ok(goal)
}

/// Reads the first term of a program's input, up to its full stop. `None` if there is only layout.
pub fn read_term(text: &[u8], operators: &Operators) -> Result<Option<Node>, Box<SyntaxError>> {
    let mut reader = Reader::new(text, 0, Dialect::Data, operators.clone());
    let term = reader.advance().then(|| reader.parse_to_full_stop());
    term.transpose().map_err(|(error, _)| error)
}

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

type Rejection = (Box<SyntaxError>, Recovery);

struct Reader<'t> {
    text: &'t [u8],
    base: u32,
    dialect: Dialect,
    operators: Operators,
    lexer: Lexer<'t>,
    /// Those of the current term, the last being an `End` or an `EndOfText`.
    tokens: Vec<Token>,
}

impl<'t> Reader<'t> {
    fn new(text: &'t [u8], base: u32, dialect: Dialect, operators: Operators) -> Reader<'t> {
        let lexer = Lexer::new(text, base, dialect);
        Reader { text, base, dialect, operators, lexer, tokens: Vec::with_capacity(USUAL_TOKENS) }
    }

    /// Takes the tokens of the next term, and tells whether there is one.
    fn advance(&mut self) -> bool {
        self.tokens.clear();
        loop {
            let token = self.lexer.token();
            let is_last = matches!(token.kind, TokenKind::End | TokenKind::EndOfText);
            self.tokens.push(token);
            if is_last {
                return self.tokens[0].kind != TokenKind::EndOfText;
            }
        }
    }

    fn parse(&self) -> Result<Node, Rejection> {
        Parser::parse(&self.tokens, &self.operators, self.dialect).map_err(|stuck| {
            let Reader { text, base, tokens, operators, .. } = self;
            let (error, recovery) = Scene { text, base: *base, tokens, operators }.explain(stuck);
            (Box::new(error), recovery)
        })
    }

    fn parse_to_full_stop(&self) -> Result<Node, Rejection> {
        let term = self.parse()?;
        if let [.., last, Token { kind: TokenKind::EndOfText, .. }] = &self.tokens[..] {
            let error = SyntaxError::new("the text ends without a full stop", last.span.after());
            return Err((Box::new(error.with_hint("add a `.` here")), Recovery::NextTerm));
        }
        Ok(term)
    }

    fn recover(&mut self, recovery: Recovery) {
        let start_of = |span: Span| span.within(self.base).start;
        match recovery {
            Recovery::NextTerm => {}
            Recovery::StartAt(token) => self.lexer.position = start_of(token),
            Recovery::IgnoreQuote(token) => {
                self.lexer.position = start_of(token) + 1;
                self.advance();
            }
        }
    }
}
