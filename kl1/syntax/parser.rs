//! From the tokens of one term to its tree, by operator precedence.

use kl1_runtime::ir::Mark;
use kl1_runtime::{Atom, Functor, Term};

use super::lexer::{Token, TokenKind};
use super::{Dialect, Fixity, Kind, MAX_DEPTH, Node, Operator, Operators, Span};

/// A clause's own structure does not count toward the depth of the terms in it.
const CLAUSE_DEPTH: usize = 100;

/// Where and why a parse stopped. [`super::errors`] puts it into words.
#[derive(Clone, Copy, Debug)]
pub struct Stuck {
    /// The index of the offending token.
    pub at: usize,
    pub reason: Reason,
}

#[derive(Clone, Copy, Debug)]
pub enum Reason {
    NoTerm,
    NoEnd,
    /// The bracket at this index is still open.
    Unclosed(usize),
    TooDeep,
    TooWide,
    IntegerRange,
}

/// A term, and the priority of its outermost operator.
type Parsed = Result<(Node, u16), Stuck>;

pub struct Parser<'t> {
    /// The last is an `End` or an `EndOfText`, and is never taken.
    tokens: &'t [Token],
    operators: &'t Operators,
    dialect: Dialect,
    next: usize,
    depth: usize,
    open_brackets: usize,
    /// How many more tokens may be read a second time. This keeps the cost linear.
    rereads: usize,
}

impl<'t> Parser<'t> {
    pub(super) fn parse(
        tokens: &'t [Token],
        operators: &'t Operators,
        dialect: Dialect,
    ) -> Result<Node, Stuck> {
        let rereads = 1000 + 4 * tokens.len();
        let mut parser =
            Parser { tokens, operators, dialect, next: 0, depth: 0, open_brackets: 0, rereads };
        let term = parser.term(Operators::TERM_ROOM)?;
        if parser.next + 1 == tokens.len() { Ok(term) } else { Err(parser.stuck(Reason::NoEnd)) }
    }

    fn peek(&self) -> &'t TokenKind {
        &self.tokens[self.next].kind
    }

    fn accept(&mut self, punctuation: u8) -> bool {
        let is_there = matches!(self.peek(), TokenKind::Punctuation(next) if *next == punctuation);
        self.next += usize::from(is_there);
        is_there
    }

    fn stuck(&self, reason: Reason) -> Stuck {
        Stuck { at: self.next, reason }
    }

    /// From the token at `first` to the last one taken.
    fn span_from(&self, first: usize) -> Span {
        self.tokens[first].span.to(self.tokens[self.next - 1].span)
    }

    fn check_depth(&self, depth: usize) -> Result<(), Stuck> {
        let allowance = if self.dialect == Dialect::Data { 0 } else { CLAUSE_DEPTH };
        if depth > MAX_DEPTH + allowance { Err(self.stuck(Reason::TooDeep)) } else { Ok(()) }
    }

    /// The longest term here whose priority is at most `room`.
    fn term(&mut self, room: u16) -> Result<Node, Stuck> {
        self.check_depth(self.depth)?;
        self.depth += 1;
        let first = self.next;
        let term = match self.prefix_operator(room) {
            Some((name, operator)) => self.either_reading(name, operator, room),
            None => self.primary().and_then(|left| self.extend(first, (left, 0), room)),
        };
        self.depth -= 1;
        term
    }

    /// The next token, if it can be a prefix operator here.
    fn prefix_operator(&self, room: u16) -> Option<(Atom, Operator)> {
        let TokenKind::Atom(name) = *self.peek() else { return None };
        let operator = self.operators.get(name, Fixity::Prefix)?;
        let applies = operator.priority <= room
            && self.starts_term(self.next + 1)
            && !self.opens_arguments(self.next + 1)
            && !self.is_minus_sign(self.next);
        applies.then_some((name, operator))
    }

    fn starts_term(&self, index: usize) -> bool {
        use TokenKind::{End, EndOfText, Punctuation};
        !matches!(
            self.tokens[index].kind,
            End | EndOfText | Punctuation(b')' | b']' | b'}' | b',' | b'|')
        )
    }

    fn opens_arguments(&self, index: usize) -> bool {
        matches!(self.tokens[index].kind, TokenKind::Punctuation(b'(')) && self.is_attached(index)
    }

    /// Whether no layout comes before this token.
    fn is_attached(&self, index: usize) -> bool {
        self.tokens[index - 1].span.end == self.tokens[index].span.start
    }

    fn is_minus_sign(&self, index: usize) -> bool {
        let TokenKind::Atom(name) = self.tokens[index].kind else { return false };
        matches!(self.tokens[index + 1].kind, TokenKind::Integer(_) | TokenKind::Float(_))
            && name.name() == b"-"
    }

    /// A prefix operator may also be the left operand of the next token, as in `- = X`. The reading
    /// that takes in more tokens wins, and on a tie the operator.
    fn either_reading(&mut self, name: Atom, operator: Operator, room: u16) -> Result<Node, Stuck> {
        let first = self.next;
        self.next += 1;
        let is_ambiguous = self.following_operator(0, room).is_some();
        let as_operator = self.term(operator.right_room()).and_then(|operand| {
            let term = Node::compound(name, vec![operand], self.span_from(first));
            self.extend(first, (term, operator.priority), room)
        });
        let reached = self.next;
        if !is_ambiguous || self.rereads < reached - first {
            return as_operator;
        }
        self.rereads -= reached - first;
        self.next = first + 1;
        let atom = Node::new(Kind::Atom(name), self.span_from(first));
        let as_atom = self.extend(first, (atom, 0), room);
        if self.next > reached || (self.next == reached && as_operator.is_err()) {
            return as_atom;
        }
        self.next = reached;
        as_operator
    }

    /// The next token, if it is an infix or postfix operator that fits after a term of `priority`.
    fn following_operator(&self, priority: u16, room: u16) -> Option<(Atom, Operator)> {
        let name = match *self.peek() {
            TokenKind::Atom(name) => name,
            TokenKind::Punctuation(mark @ (b',' | b'|')) if room > Operators::ARGUMENT_ROOM => {
                Atom::new([mark])
            }
            _ => return None,
        };
        let fitting = |fixity| {
            let operator = self.operators.get(name, fixity)?;
            (operator.priority <= room && priority <= operator.left_room()).then_some(operator)
        };
        match (fitting(Fixity::Infix), fitting(Fixity::Postfix)) {
            (Some(_), Some(postfix)) if !self.starts_term(self.next + 1) => Some((name, postfix)),
            (infix, postfix) => Some((name, infix.or(postfix)?)),
        }
    }

    /// Applies the operators that follow a term, which began at token `first`.
    fn extend(&mut self, first: usize, left: (Node, u16), room: u16) -> Result<Node, Stuck> {
        let (mut term, mut priority) = left;
        loop {
            self.check_depth(term.depth as usize)?;
            let Some((name, operator)) = self.following_operator(priority, room) else {
                return Ok(term);
            };
            (term, priority) = self.apply(first, term, name, operator)?;
        }
    }

    fn apply(&mut self, first: usize, left: Node, name: Atom, operator: Operator) -> Parsed {
        let mut operands = Vec::with_capacity(2);
        operands.push(left);
        if self.dialect == Dialect::Source && self.open_brackets == 0 && self.accept(b',') {
            self.arguments(&mut operands)?;
            return Ok((conjunction(name, operands), operator.priority));
        }
        self.next += 1;
        if operator.kind.fixity() == Fixity::Infix {
            operands.push(self.term(operator.right_room())?);
        }
        Ok((Node::compound(name, operands, self.span_from(first)), operator.priority))
    }

    fn arguments(&mut self, terms: &mut Vec<Node>) -> Result<(), Stuck> {
        loop {
            terms.push(self.term(Operators::ARGUMENT_ROOM)?);
            if !self.accept(b',') {
                return Ok(());
            }
        }
    }

    /// A term that has no operator outside brackets.
    fn primary(&mut self) -> Result<Node, Stuck> {
        let first = self.next;
        let kind = match self.peek() {
            TokenKind::Punctuation(b'(') => {
                return self.bracketed(b')', |parser| parser.term(Operators::TERM_ROOM));
            }
            TokenKind::Punctuation(b'[') => self.bracketed(b']', Self::list)?,
            TokenKind::Punctuation(b'{') => self.bracketed(b'}', Self::vector)?,
            _ if let Some(name) = self.capitalised_name() => name,
            TokenKind::Variable(_) | TokenKind::Anonymous => self.variable()?,
            _ => self.leaf()?,
        };
        let Kind::Atom(name) = kind else { return Ok(Node::new(kind, self.span_from(first))) };
        if !self.opens_arguments(self.next) {
            return Ok(Node::new(kind, self.span_from(first)));
        }
        let mut arguments = Vec::new();
        self.bracketed(b')', |parser| parser.arguments(&mut arguments))?;
        if arguments.len() > Functor::MAX_ARITY {
            return Err(Stuck { at: first, reason: Reason::TooWide });
        }
        Ok(Node::compound(name, arguments, self.span_from(first)))
    }

    fn bracketed<T>(
        &mut self,
        closer: u8,
        inside: impl FnOnce(&mut Self) -> Result<T, Stuck>,
    ) -> Result<T, Stuck> {
        let opener = self.next;
        self.next += 1;
        self.open_brackets += 1;
        let content = inside(self);
        self.open_brackets -= 1;
        let content = content?;
        if self.accept(closer) { Ok(content) } else { Err(self.stuck(Reason::Unclosed(opener))) }
    }

    fn list(&mut self) -> Result<Kind, Stuck> {
        if *self.peek() == TokenKind::Punctuation(b']') {
            return Ok(Kind::Atom(Atom::NIL));
        }
        let mut elements = Vec::new();
        self.arguments(&mut elements)?;
        let tail = if self.accept(b'|') {
            self.term(Operators::ARGUMENT_ROOM)?
        } else {
            Node::new(Kind::Atom(Atom::NIL), self.tokens[self.next].span)
        };
        Ok(Kind::List(elements, Box::new(tail)))
    }

    fn vector(&mut self) -> Result<Kind, Stuck> {
        let mut elements = Vec::new();
        if *self.peek() != TokenKind::Punctuation(b'}') {
            self.arguments(&mut elements)?;
        }
        if elements.is_empty() || !self.accept(b'|') {
            return Ok(Kind::Vector(elements));
        }
        self.check_depth(self.depth + elements.len())?;
        let pair = |rest: Node, first: Node| {
            let span = first.span.to(rest.span);
            Node::compound(Atom::new(","), vec![first, rest], span)
        };
        let mut parts = Vec::from_iter(elements.into_iter().rev().reduce(pair));
        let span = parts.push_mut(self.term(Operators::TERM_ROOM)?).span;
        // The compiler fills in the set's module.
        parts.push(Node::new(Kind::Atom(Atom::NIL), span));
        Ok(Kind::Compound(Atom::SET, parts))
    }

    /// `Apply(` and `Enumerate(` are names, although they look like variables.
    fn capitalised_name(&mut self) -> Option<Kind> {
        let TokenKind::Variable(name) = *self.peek() else { return None };
        let is_name =
            matches!(name.name(), b"Apply" | b"Enumerate") && self.opens_arguments(self.next + 1);
        self.next += usize::from(is_name);
        is_name.then(|| Kind::Atom(Atom::new(name.name().to_ascii_lowercase())))
    }

    fn variable(&mut self) -> Result<Kind, Stuck> {
        let (span, variable) = (self.tokens[self.next].span, self.leaf()?);
        let may_be_marked = self.dialect == Dialect::Source && self.is_attached(self.next);
        let mark = match self.peek() {
            TokenKind::Atom(name) if may_be_marked => match name.name() {
                b"?" => Mark::ReadOnly,
                b"^" if !self.starts_exponent(self.next + 1) => Mark::WriteEarly,
                _ => return Ok(variable),
            },
            _ => return Ok(variable),
        };
        self.next += 1;
        Ok(Kind::Marked(mark, Box::new(Node::new(variable, span))))
    }

    /// Whether the token after `X^` starts an operand, and does not go on as in `X^ = Y`.
    fn starts_exponent(&self, index: usize) -> bool {
        let TokenKind::Atom(name) = self.tokens[index].kind else { return self.starts_term(index) };
        if self.operators.get(name, Fixity::Infix).is_none() || !self.starts_term(index + 1) {
            return true;
        }
        let is_tight_prefix = match name.name() {
            b"#" => true,
            b"&" => self.is_attached(index + 1),
            _ => false,
        };
        // `X^-1` and `X^=(a)` have no other reading, since their symbols would form one name.
        !self.is_attached(index)
            && (is_tight_prefix || self.is_minus_sign(index) || self.opens_arguments(index + 1))
    }

    fn leaf(&mut self) -> Result<Kind, Stuck> {
        let is_negative = self.is_minus_sign(self.next);
        self.next += usize::from(is_negative);
        let kind = match *self.peek() {
            TokenKind::Atom(name) => Kind::Atom(name),
            TokenKind::Punctuation(b'|') if !self.starts_term(self.next + 1) => {
                Kind::Atom(Atom::new("|"))
            }
            TokenKind::Variable(name) => Kind::Variable(name),
            TokenKind::Anonymous => Kind::Anonymous,
            TokenKind::Float(size) => Kind::Float(if is_negative { -size } else { size }),
            TokenKind::Integer(size) => i64::try_from(size)
                .ok()
                .map(|size| if is_negative { -size } else { size })
                .filter(|&value| Term::checked_int(value).is_some())
                .map(Kind::Integer)
                .ok_or(self.stuck(Reason::IntegerRange))?,
            TokenKind::String(_) => return Ok(self.adjacent_strings()),
            _ => return Err(self.stuck(Reason::NoTerm)),
        };
        self.next += 1;
        Ok(kind)
    }

    fn adjacent_strings(&mut self) -> Kind {
        let mut bytes = Vec::new();
        while let TokenKind::String(piece) = self.peek() {
            bytes.extend(piece);
            self.next += 1;
        }
        Kind::String(bytes)
    }
}

/// Commas outside all brackets can only join goals, where grouping means nothing. A balanced tree
/// lets a clause have any number of them.
fn conjunction(comma: Atom, mut goals: Vec<Node>) -> Node {
    if goals.len() == 1 {
        return goals.remove(0);
    }
    let span = goals[0].span.to(goals[goals.len() - 1].span);
    let right = conjunction(comma, goals.split_off(goals.len() / 2));
    Node::compound(comma, vec![conjunction(comma, goals), right], span)
}
