//! From a frozen term to a syntax tree.
//!
//! To the compiler, anything that has no text is a hole, and so is a large ground term, which would take
//! long to compile.

use kl1_runtime::{Atom, Term, View};
use rustc_hash::FxHashMap;

use super::frozen::Stand;
use crate::compile::hole_variable;
use crate::syntax::{Kind, MAX_DEPTH, Node, Span};
use crate::text::{CycleWatch, Revisits};

/// A ground term is a hole if it lies so deep, or so far along a list.
const LARGE: usize = 256;
/// A term whose parts are shared can stand for a vast tree. A deep hole counts as `LARGE` nodes, so that
/// one which branches for ever is refused early.
const MOST_NODES: usize = 1 << 22;

/// What its holes stand for is added to `holes`. `None` if it is cyclic or too large.
pub fn tree(frozen: Term, span: Span, holes: &mut Vec<Term>) -> Option<Node> {
    Grower { span, holes, room: MOST_NODES, grounds: FxHashMap::default() }.node(frozen, 0)
}

struct Grower<'g> {
    span: Span,
    holes: &'g mut Vec<Term>,
    room: usize,
    /// A shared or cyclic part is met again and again.
    grounds: FxHashMap<Term, bool>,
}

impl Grower<'_> {
    fn hole(&mut self, term: Term) -> Node {
        self.holes.push(term);
        Node::new(Kind::Variable(hole_variable(self.holes.len() - 1)), self.span)
    }

    fn is_ground(&mut self, term: Term) -> bool {
        *self.grounds.entry(term.resolve()).or_insert_with(|| is_ground(term))
    }

    fn nodes(&mut self, terms: &[Term], depth: usize) -> Option<Vec<Node>> {
        let mut nodes = Vec::with_capacity(terms.len());
        for &term in terms {
            nodes.push(self.node(term, depth + 1)?);
        }
        Some(nodes)
    }

    fn node(&mut self, term: Term, depth: usize) -> Option<Node> {
        self.room = self.room.checked_sub(1)?;
        let variable = |number: usize| Kind::Variable(Atom::new(format!("_{number}")));
        let kind = match (Stand::of(term), term.view()) {
            (Some(Stand::Hole(hole)), _) => return Some(self.hole(hole)),
            (Some(Stand::Variable(number, None)), _) => variable(number),
            (Some(Stand::Variable(number, Some(mark))), _) => {
                Kind::Marked(mark, Box::new(Node::new(variable(number), self.span)))
            }
            (_, View::Int(value)) => Kind::Integer(value),
            (_, View::Atom(atom)) => Kind::Atom(atom),
            (_, View::Float(value)) => Kind::Float(value),
            (_, View::String(string)) => Kind::String(string.bytes().into()),
            _ if depth >= MAX_DEPTH => return None,
            _ if depth % LARGE == LARGE - 1 && self.is_ground(term) => {
                self.room = self.room.checked_sub(LARGE)?;
                return Some(self.hole(term));
            }
            (_, View::Struct(it)) => {
                Kind::Compound(it.functor().name(), self.nodes(it.arguments(), depth)?)
            }
            (_, View::Vector(it)) if !self.is_ground(term) => {
                Kind::Vector(self.nodes(&it.elements(), depth)?)
            }
            (_, View::List(..)) => self.list(term, depth)?,
            _ => return Some(self.hole(term)),
        };
        Some(Node::new(kind, self.span))
    }

    fn list(&mut self, mut rest: Term, depth: usize) -> Option<Kind> {
        let (mut elements, mut watch) = (Vec::new(), CycleWatch::default());
        while let Some((element, tail)) = rest.as_cell() {
            if elements.len() == LARGE && self.is_ground(rest) {
                return Some(Kind::List(elements, Box::new(self.hole(rest))));
            }
            let is_cyclic = elements.len() > LARGE && watch.reenters(rest, 0);
            elements.push(self.node(element, depth + 1).filter(|_| !is_cyclic)?);
            rest = tail;
        }
        Some(Kind::List(elements, Box::new(self.node(rest, depth + 1)?)))
    }
}

fn is_ground(frozen: Term) -> bool {
    let (mut pending, mut revisits) = (vec![frozen], Revisits::default());
    while let Some(term) = pending.pop() {
        match term.view() {
            _ if Stand::of(term).is_some() => return false,
            _ if term.is_immediate() || revisits.is_known(term) => {}
            View::List(head, tail) => pending.extend([tail, head]),
            View::Struct(structure) => pending.extend(structure.arguments()),
            View::Vector(vector) => pending.extend(vector.elements().iter()),
            _ => {}
        }
    }
    true
}
