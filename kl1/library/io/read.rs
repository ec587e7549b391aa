//! Reading terms.

use kl1_runtime::{Build, Machine, Stop, Term};
use rustc_hash::FxHashMap;

use super::channel::Channel;
use super::console;
use crate::library::support::{Outcome, atom, error, normal, yield_if_interrupted};
use crate::library::wrap::{take, wrap_level, wrap_variable};
use crate::syntax::{Kind, Node, Operator, OperatorType, Operators, read_term};

/// How one stream reads and writes terms.
#[derive(Clone)]
pub struct Syntax {
    pub operators: Operators,
    /// If negative, the exit status after a syntax error.
    pub on_error: i64,
}

impl Default for Syntax {
    fn default() -> Syntax {
        Syntax { operators: Operators::standard(), on_error: 0 }
    }
}

impl Syntax {
    pub fn add_operator(&mut self, name: Term, kind: Term, priority: Term) -> Outcome {
        let (name, kind) = (name.to_atom()?, to_operator_type(kind)?);
        match u16::try_from(priority.to_int()?) {
            Ok(priority) => self.operators.add(name, Operator { priority, kind }),
            Err(_) => return Err(priority.resolve().is_not("an operator's priority")),
        }
        Ok(())
    }

    pub fn remove_operator(&mut self, name: Term, kind: Term) -> Outcome {
        self.operators.remove(name.to_atom()?, to_operator_type(kind)?.fixity());
        Ok(())
    }

    /// What `gett` gives.
    pub fn read(&self, machine: &mut Machine, channel: &mut Channel) -> Outcome<Term> {
        let tree = self.next_tree(machine, channel)?;
        Ok(tree.map_or(atom!("end_of_file").into(), |tree| build(machine, &tree, false)))
    }

    /// What `getwt` gives.
    pub fn read_wrapped(&self, machine: &mut Machine, channel: &mut Channel) -> Outcome<Term> {
        let tree = self.next_tree(machine, channel)?;
        let wrapped = tree.map_or(atom!("end_of_file").into(), |tree| build(machine, &tree, true));
        Ok(normal(machine, &[wrapped]))
    }

    /// Reports and skips each term that has a syntax error.
    fn next_tree(&self, machine: &mut Machine, channel: &mut Channel) -> Outcome<Option<Node>> {
        /// The longest text that a span can address.
        const LONGEST_TERM: usize = u32::MAX as usize;

        loop {
            let mut length = None;
            channel.fill(machine, |input| {
                length = input.term_length();
                length.is_some() || input.unread().len() > LONGEST_TERM
            })?;
            let length = length.unwrap_or(channel.input.unread().len());
            if length > LONGEST_TERM {
                return Err(error(format!("a term in {} is longer than 4 GiB", channel.name())));
            }
            machine.check_room(length)?;
            let first_line = channel.input.lines + 1;
            let text = channel.input.take(length);
            let problem = match read_term(text, &self.operators) {
                Ok(tree) => return Ok(tree),
                Err(problem) => problem,
            };
            let before = text.iter().take(problem.span.start as usize);
            let line = first_line + before.filter(|&&byte| byte == b'\n').count() as i64;
            let place = channel.name();
            console::complain(&format!("syntax error in {place}, line {line}: {problem}\n"));
            if self.on_error < 0 {
                machine.exit(self.on_error.rem_euclid(256) as i32);
                return Err(Stop::Yield);
            }
            yield_if_interrupted(machine)?;
        }
    }
}

fn to_operator_type(kind: Term) -> Outcome<OperatorType> {
    OperatorType::named(kind.to_atom()?.name())
        .ok_or_else(|| kind.resolve().is_not("one of fx, fy, xfx, xfy, yfx, xf and yf"))
}

/// Makes the term that a tree stands for, or its wrapped form.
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
                    *variables.entry(name).or_insert_with(|| machine.variable())
                }
                Kind::Anonymous => machine.variable(),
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
