//! Random predicates.
//!
//! Each is a function from its inputs to its outputs. It calls those before it, and itself on a
//! smaller first argument.

use crate::body::{Body, Goal, Reach};
use crate::choice::Branch;
use crate::generator::{Generator, Rule};
use crate::scope::{Kind, Scope, Variable, names};
use crate::signature::{Layout, MANY_ARGUMENTS, Signature};

/// How deep the tests of its guards may go, and how many spare goals a body may have.
#[derive(Clone, Copy)]
pub struct Size(pub usize, pub usize);

impl Generator {
    pub fn predicate(&mut self, signature: &Signature, size: Size) {
        let (inputs, outputs) =
            (self.variables(&signature.inputs), self.variables(&signature.outputs));
        let (mut output_names, mut first_goals) = (names(&outputs), String::new());
        if signature.has_twin_output {
            first_goals = format!("Twin = {}, ", output_names[0]);
            output_names.push("Twin".into());
        }
        let mut head = signature.goal(&names(&inputs), &output_names);
        if signature.layout == Layout::Record {
            let record = format!("reply({})", output_names.join(", "));
            head = head.replace(&record, "Record");
            first_goals += &format!("Record = {record}, ");
        }
        // Compiling takes time in proportion to the arity.
        let Size(depth, goals) = if inputs.len() > MANY_ARGUMENTS { Size(1, 0) } else { size };
        let scope = Scope { variables: inputs, smaller: None };
        let guards = self.part(|this| this.guards(&scope, signature.recursion, depth));
        let goals = if guards.len() > 20 { 0 } else { goals };
        let mut branches = Vec::new();
        for guard in guards {
            let body = Body::new(signature, guard.scope.clone(), outputs.clone());
            let text = self.part(|this| this.body(body, goals));
            branches.push(Branch {
                guard,
                body: Goal { text, outputs: outputs.clone(), reach: Reach::Own },
            });
        }
        let clauses =
            self.part(|this| this.choice_as_clauses(&scope, &branches, &head, &first_goals));
        self.define(&signature.name, Rule::Ghc, clauses);
    }

    fn variables(&mut self, kinds: &[Kind]) -> Vec<Variable> {
        kinds.iter().map(|&kind| Variable { name: self.name(), kind }).collect()
    }
}
