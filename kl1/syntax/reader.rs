//! Splitting a text into terms.

use super::errors::{Recovery, Scene};
use super::lexer::{Lexer, Token, TokenKind};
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
