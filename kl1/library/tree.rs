//! From the parser's trees to terms on the heap.

use kl1_runtime::{Build, Machine, Term};
use rustc_hash::FxHashMap;

use super::wrap::{take, wrap_level, wrap_variable};
use crate::syntax::{Kind, Node};

pub fn term_of(machine: &mut Machine, tree: &Node) -> Term {
    build(machine, tree, false)
}

pub fn wrapped_term_of(machine: &mut Machine, tree: &Node) -> Term {
    build(machine, tree, true)
}

fn build(machine: &mut Machine, tree: &Node, wrapped: bool) -> Term {
    let finish =
        |machine: &mut Machine, term| if wrapped { wrap_level(machine, term) } else { term };
    let mut variables = FxHashMap::default();
    let (mut pending, mut results) = (vec![(tree, false)], Vec::new());
    while let Some((node, parts_are_built)) = pending.pop() {
        if !parts_are_built && node.parts().next().is_some() {
            pending.push((node, true));
            pending.extend(node.parts().rev().map(|part| (part, false)));
            continue;
        }
        let term = take(&mut results, node.parts().count(), |parts| {
            let level = match &node.kind {
                Kind::Variable(_) | Kind::Anonymous if wrapped => {
                    return wrap_variable(machine, node.variable());
                }
                Kind::Variable(name) => {
                    *variables.entry(*name).or_insert_with(|| machine.variable())
                }
                Kind::Anonymous => machine.variable(),
                Kind::Marked(mark, variable) => {
                    let known = variable
                        .variable()
                        .map(|name| *variables.entry(name).or_insert_with(|| machine.variable()));
                    let variable = known.unwrap_or_else(|| machine.variable());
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
            finish(machine, level)
        });
        results.push(term);
    }
    results[0]
}
