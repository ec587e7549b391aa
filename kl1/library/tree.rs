//! From the parser's trees to terms on the heap.

use kl1_runtime::{Atom, Build, Machine, Term};
use rustc_hash::FxHashMap;

use super::wrap::{wrap_level, wrap_variable};
use crate::syntax::{Kind, Node};

pub fn term_of(machine: &mut Machine, tree: &Node) -> Term {
    let mut variables = Variables::default();
    fold(tree, |node, parts| level(machine, node, parts, &mut variables, |_, term| term))
}

pub fn wrapped_term_of(machine: &mut Machine, tree: &Node) -> Term {
    let mut variables = Variables::default();
    fold(tree, |node, parts| match node.kind {
        Kind::Variable(_) | Kind::Anonymous => wrap_variable(machine, node.variable()),
        _ => level(machine, node, parts, &mut variables, wrap_level),
    })
}

/// Makes a term for each node from those of its parts, without recursion.
pub fn fold(root: &Node, mut build: impl FnMut(&Node, &[Term]) -> Term) -> Term {
    let (mut pending, mut results) = (vec![(root, false)], Vec::new());
    while let Some((node, parts_are_built)) = pending.pop() {
        if !parts_are_built && node.parts().next().is_some() {
            pending.push((node, true));
            pending.extend(node.parts().rev().map(|part| (part, false)));
            continue;
        }
        let first = results.len() - node.parts().count();
        let term = build(node, &results[first..]);
        results.truncate(first);
        results.push(term);
    }
    results[0]
}

#[derive(Default)]
struct Variables(FxHashMap<Atom, Term>);

impl Variables {
    fn of(&mut self, machine: &mut Machine, node: &Node) -> Term {
        match node.variable() {
            Some(name) => *self.0.entry(name).or_insert_with(|| machine.variable()),
            None => machine.variable(),
        }
    }
}

/// `finish` is applied to each term that is made. A list's node makes one for each cell.
fn level(
    machine: &mut Machine,
    node: &Node,
    parts: &[Term],
    variables: &mut Variables,
    finish: impl Fn(&mut Machine, Term) -> Term,
) -> Term {
    let term = match &node.kind {
        Kind::Variable(_) | Kind::Anonymous => variables.of(machine, node),
        Kind::Marked(mark, variable) => {
            let variable = variables.of(machine, variable);
            machine.mark(variable, *mark)
        }
        Kind::Integer(value) => Term::int(*value),
        Kind::Float(value) => machine.float(*value),
        Kind::Atom(name) => Term::atom(*name),
        Kind::String(bytes) => machine.string(bytes),
        Kind::Compound(name, _) => machine.compound(*name, parts),
        Kind::Vector(_) => machine.vector(parts),
        Kind::List(elements, _) => {
            let (heads, tail) = (&parts[..elements.len()], parts[elements.len()]);
            return heads.iter().rfold(tail, |rest, &head| {
                let cell = machine.cons(head, rest);
                finish(machine, cell)
            });
        }
    };
    finish(machine, term)
}
