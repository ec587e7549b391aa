//! The syntax tree.

use std::ops::Range;

use kl1_runtime::Atom;
use kl1_runtime::ir::Mark;

/// A range of bytes. A program's files share one numbering, so a span also tells the file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end }
    }

    /// The empty span just after this one.
    pub fn after(self) -> Span {
        Span { start: self.end, end: self.end }
    }

    /// Its place in a text whose first byte has the number `base`.
    pub fn within(self, base: u32) -> Range<usize> {
        (self.start - base) as usize..(self.end - base) as usize
    }
}

#[derive(Clone, Debug)]
pub struct Node {
    pub kind: Kind,
    pub span: Span,
    /// 0 for a term without parts, else one more than its deepest part.
    pub depth: u32,
}

#[derive(Clone, Debug)]
pub enum Kind {
    /// Any variable but `_`.
    Variable(Atom),
    Anonymous,
    /// `X?` or `X^`, which only a source has.
    Marked(Mark, Box<Node>),
    /// Within the range of a runtime integer.
    Integer(i64),
    Float(f64),
    Atom(Atom),
    String(Vec<u8>),
    /// Has at least one argument, and is never `'.'/2`.
    Compound(Atom, Vec<Node>),
    /// At least one element, and the tail. Flat, so that a long list is not a deep one.
    List(Vec<Node>, Box<Node>),
    Vector(Vec<Node>),
}

impl Node {
    pub fn new(kind: Kind, span: Span) -> Node {
        let mut node = Node { kind, span, depth: 0 };
        node.depth = node.parts().map(|part| part.depth + 1).max().unwrap_or(0);
        node
    }

    pub fn compound(name: Atom, mut arguments: Vec<Node>, span: Span) -> Node {
        let is_cell = name == Atom::DOT && arguments.len() == 2;
        match arguments.pop_if(|_| is_cell) {
            Some(tail) => Node::new(Kind::List(arguments, Box::new(tail)), span),
            None => Node::new(Kind::Compound(name, arguments), span),
        }
    }

    /// The terms directly inside this one, from the left.
    pub fn parts(&self) -> impl DoubleEndedIterator<Item = &Node> {
        let (parts, tail): (&[Node], _) = match &self.kind {
            Kind::Compound(_, parts) | Kind::Vector(parts) => (parts, None),
            Kind::List(elements, tail) => (elements, Some(&**tail)),
            _ => (&[], None),
        };
        parts.iter().chain(tail)
    }

    /// The same top level round other parts.
    pub fn map_parts(&self, mut map: impl FnMut(&Node) -> Node) -> Node {
        let mut all = |parts: &[Node]| parts.iter().map(&mut map).collect();
        let kind = match &self.kind {
            Kind::Compound(name, arguments) => Kind::Compound(*name, all(arguments)),
            Kind::Vector(elements) => Kind::Vector(all(elements)),
            Kind::List(elements, tail) => Kind::List(all(elements), Box::new(map(tail))),
            leaf => leaf.clone(),
        };
        Node::new(kind, self.span)
    }

    /// The name and arguments of an atom or a compound.
    pub fn callable(&self) -> Option<(Atom, &[Node])> {
        match &self.kind {
            Kind::Atom(name) => Some((*name, &[])),
            Kind::Compound(name, arguments) => Some((*name, arguments)),
            _ => None,
        }
    }

    /// Like [`Node::callable`], in a form that suits patterns such as `(b"=", [left, right])`.
    /// Any other term gives an empty name and no arguments.
    pub fn form(&self) -> (&'static [u8], &[Node]) {
        self.callable().map_or((b"", &[]), |(name, arguments)| (name.name(), arguments))
    }

    pub fn atom(&self) -> Option<Atom> {
        if let Kind::Atom(atom) = self.kind { Some(atom) } else { None }
    }

    /// The name of a named variable.
    pub fn variable(&self) -> Option<Atom> {
        if let Kind::Variable(name) = self.kind { Some(name) } else { None }
    }

    /// Whether it is a variable, with or without a name or a mark.
    pub fn is_variable(&self) -> bool {
        matches!(self.kind, Kind::Variable(_) | Kind::Anonymous | Kind::Marked(..))
    }

    /// The terms that an infix operator joins, from the left, however they are bracketed.
    pub fn joined_by(&self, operator: &'static [u8]) -> impl Iterator<Item = &Node> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            loop {
                let node = pending.pop()?;
                match node.form() {
                    (name, [left, right]) if name == operator => pending.extend([right, left]),
                    _ => return Some(node),
                }
            }
        })
    }
}
