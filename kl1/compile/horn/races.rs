//! The warning for a variable that a set copies while another goal may be binding it.

use kl1_runtime::Atom;
use kl1_runtime::ir::Mark;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::compile::plain::{Clause, Form, Goal, Guard, Procedure, Value, Variable};
use crate::diagnostic::Diagnostic;
use crate::syntax::Span;

pub fn racing_captures(procedure: &Procedure) -> Vec<Diagnostic> {
    let mut finder = Finder::default();
    for clause in &procedure.clauses {
        finder.settled.clear();
        finder.clause(clause);
    }
    finder.warnings
}

/// Where some goals first have each variable without a `?`.
#[derive(Default)]
struct Uses {
    in_sets: FxHashMap<Variable, Span>,
    elsewhere: FxHashMap<Variable, Span>,
}

impl Uses {
    fn add(&mut self, value: &Value, is_in_set: bool) {
        match value.referent() {
            Some(_) if value.mark() == Some(Mark::ReadOnly) => {}
            Some(variable) => {
                let places = if is_in_set { &mut self.in_sets } else { &mut self.elsewhere };
                places.entry(variable).or_insert(value.span);
            }
            None if value.ground_size.is_some() => {}
            None => {
                let is_in_set = is_in_set || matches!(value.form, Form::Compound(Atom::SET, _));
                value.parts().for_each(|part| self.add(part, is_in_set));
            }
        }
    }

    fn absorb(&mut self, later: Uses) {
        later.in_sets.into_iter().for_each(|it| _ = self.in_sets.entry(it.0).or_insert(it.1));
        later.elsewhere.into_iter().for_each(|it| _ = self.elsewhere.entry(it.0).or_insert(it.1));
    }
}

#[derive(Default)]
struct Finder {
    /// Those that a guard has waited for, and those that have had their warning.
    settled: FxHashSet<Variable>,
    warnings: Vec<Diagnostic>,
}

impl Finder {
    fn clause(&mut self, clause: &Clause) -> Uses {
        let mut deep = Vec::new();
        for guard in &clause.guard {
            match guard {
                Guard::Goal(goal) => deep.push(goal),
                _ => guard.each_variable(&mut |variable| _ = self.settled.insert(variable)),
            }
        }
        let mut uses = self.in_parallel(deep);
        uses.absorb(self.in_parallel(&clause.body));
        uses
    }

    fn in_parallel<'g>(&mut self, goals: impl IntoIterator<Item = &'g Goal>) -> Uses {
        let mut earlier = Uses::default();
        for goal in goals {
            let uses = self.goal(goal);
            for (variable, &in_set) in &uses.in_sets {
                earlier.elsewhere.get(variable).inspect(|&&it| self.warn(*variable, in_set, it));
            }
            for (variable, &elsewhere) in &uses.elsewhere {
                earlier.in_sets.get(variable).inspect(|&&it| self.warn(*variable, it, elsewhere));
            }
            earlier.absorb(uses);
        }
        earlier
    }

    fn goal(&mut self, goal: &Goal) -> Uses {
        let mut uses = Uses::default();
        match goal {
            Goal::Unify(unify) => {
                [&unify.left, &unify.right].into_iter().for_each(|side| uses.add(side, false))
            }
            Goal::Assign(assign) => uses.add(&assign.result, false),
            Goal::Test(_) => {}
            Goal::Call(call, _) => {
                // It never binds its tuple, which comes after the module and the set.
                let tuple = (call.name.name() == b"enumerate").then_some(2);
                let arguments = call.arguments.iter().enumerate();
                arguments.filter(|it| Some(it.0) != tuple).for_each(|it| uses.add(it.1, false));
            }
            Goal::Conditional(conditional) => {
                conditional.branches.iter().for_each(|branch| uses.absorb(self.clause(branch)));
            }
            Goal::Sequence(stages) => {
                stages.iter().for_each(|stage| uses.absorb(self.in_parallel(&stage.goals)));
            }
        }
        uses
    }

    fn warn(&mut self, variable: Variable, in_set: Span, elsewhere: Span) {
        let Some(name) = variable.name.filter(|_| self.settled.insert(variable)) else { return };
        let warning =
            Diagnostic::warning(format!("the set may copy `{name}` before it has a value"))
                .at(in_set)
                .label(elsewhere, "this goal runs in parallel, and may bind it")
                .hint(format!(
                    "write `{name}?` in the set to wait for it, or rename the set's own"
                ));
        self.warnings.push(warning);
    }
}
