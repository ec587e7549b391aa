//! What `:- with(…)` defines in a file.

use kl1_runtime::Atom;
use rustc_hash::FxHashMap;

use crate::syntax::{Kind, Node};

/// For each name, its terms in the order of the text.
#[derive(Default)]
pub struct Definitions<'t>(FxHashMap<Atom, Vec<&'t Node>>);

impl<'t> Definitions<'t> {
    pub fn add(&mut self, name: Atom, term: &'t Node) {
        self.0.entry(name).or_default().push(term);
    }

    /// The term with each name replaced by what it stands for at this position of the text.
    pub fn replace(&self, node: &Node, position: u32) -> Node {
        match node.kind {
            Kind::Variable(name) if let Some(term) = self.get(name, position) => {
                self.replace(term, position)
            }
            Kind::Marked(mark, ref variable) => {
                Node::new(Kind::Marked(mark, self.replace(variable, position).into()), node.span)
            }
            _ => node.map_parts(|part| self.replace(part, position)),
        }
    }

    pub fn get(&self, name: Atom, position: u32) -> Option<&'t Node> {
        let terms = self.0.get(&name)?;
        terms[..terms.partition_point(|term| term.span.start < position)].last().copied()
    }
}
