//! What only a guard can hold: disjunctions, methods with outputs, and `otherwise`.

use kl1_runtime::ir::Separator;

use super::Expander;
use super::goals::is_conditional;
use crate::compile::plain::{Clause, Goal, Guard};
use crate::diagnostic::Diagnostic;
use crate::syntax::{Node, Span};

impl Expander<'_> {
    /// Gives the place of `otherwise` if that is all there is.
    pub(super) fn whole_guard(&mut self, guard: &Node, tests: &mut Vec<Guard>) -> Option<Span> {
        if let (b"otherwise", []) = guard.form() {
            return Some(guard.span);
        }
        self.guard(guard, tests);
        None
    }

    fn guard(&mut self, guard: &Node, tests: &mut Vec<Guard>) {
        self.is_in_body = false;
        for node in guard.joined_by(b",") {
            match node.form() {
                (b";", [_, _]) if !is_conditional(node) => {
                    tests.push(Guard::Either(self.sides(node)));
                }
                (b":", [prefix, _]) if prefix.form().0 == b"inline" => {
                    self.report(inline_c(node.span));
                }
                (b":", [prefix, method]) if prefix.form().0 == b"generic" => {
                    match self.method_test(method, node.span) {
                        Ok(test) => {
                            tests.extend(self.computations.drain(..).map(Guard::Assign));
                            tests.push(test);
                        }
                        Err(error) => self.report(error),
                    }
                }
                _ => {
                    let mut goals = Vec::new();
                    self.goals(node, &mut goals);
                    tests.extend(goals.into_iter().map(|goal| match goal {
                        Goal::Unify(unify) => Guard::Unify(unify),
                        Goal::Assign(assign) => Guard::Assign(assign),
                        goal => Guard::Goal(goal),
                    }));
                }
            }
        }
    }

    pub(super) fn sides(&mut self, disjunction: &Node) -> Vec<Vec<Guard>> {
        let mut sides = Vec::new();
        for side in disjunction.joined_by(b";") {
            let links = self.links.clone();
            self.guard(side, sides.push_mut(Vec::new()));
            self.links = links;
        }
        sides
    }

    /// Reads `name(Inputs…):Outputs…`.
    fn method_test(&mut self, mut method: &Node, span: Span) -> Result<Guard, Diagnostic> {
        let mut parts = Vec::new();
        while let (b":", [part, rest]) = method.form() {
            parts.push(part);
            method = rest;
        }
        parts.push(method);
        let call = self.method_call(parts[0], span)?;
        Ok(Guard::Method(call, parts[1..].iter().map(|output| self.argument(output)).collect()))
    }
}

pub fn separator(node: &Node) -> Option<Separator> {
    match node.form() {
        (b"otherwise", []) => Some(Separator::Otherwise),
        (b"alternatively", []) => Some(Separator::Alternatively),
        _ => None,
    }
}

pub fn inline_c(span: Span) -> Diagnostic {
    Diagnostic::error("inline C is not supported")
        .at(span)
        .hint("write it in KL1; the `unix` module reaches files, sockets and other programs")
}

/// Moves the clause whose guard is `otherwise` below all others. It is an error if there are two.
pub fn put_otherwise_last(clauses: &mut Vec<Clause>) -> Option<Diagnostic> {
    let mut found = clauses.iter().enumerate().filter_map(|(at, it)| Some((at, it.otherwise?)));
    let (index, first) = found.next()?;
    if let Some((_, second)) = found.next() {
        let error = Diagnostic::error("only one clause can have the guard `otherwise`").at(second);
        let hint = "`otherwise.` on a line of its own may stand between any two clauses";
        return Some(error.label(first, "this one has it already").hint(hint));
    }
    let clause = clauses.remove(index);
    if let Some(next) = clauses.get_mut(index)
        && clause.separator != Separator::None
        && next.separator != Separator::Otherwise
    {
        next.separator = clause.separator;
    }
    clauses.push(Clause { separator: Separator::Otherwise, ..clause });
    None
}
