//! The ways to write a choice between branches: flat, with deep guards, or under the CP rule.
//!
//! Throughout, `scope` is what is known before the guards.

use crate::body::Goal;
use crate::generator::{Generator, Rule};
use crate::guard::Guard;
use crate::scope::{Scope, names};
use crate::text::{call, conjunction, equations, marked, substitute, words};

pub struct Branch {
    pub guard: Guard,
    /// All branches of a choice have the same outputs.
    pub body: Goal,
}

impl Generator {
    /// Each body starts with `first_goals`.
    pub fn choice_as_clauses(
        &mut self,
        scope: &Scope,
        branches: &[Branch],
        head: &str,
        first_goals: &str,
    ) -> String {
        if let Some(goal) = self.ornament(5, |this| this.choice_under_cp(scope, branches)) {
            return format!("{head} :- {first_goals}{goal}.\n");
        }
        let clause = |(Branch { guard, body }, tests): (&Branch, String)| {
            format!("{}{head} :- {tests} |\n    {first_goals}{}.\n", separator(guard), body.text)
        };
        branches.iter().zip(self.guard_texts(scope, branches)).map(clause).collect()
    }

    pub fn choice_as_goal(&mut self, scope: &Scope, branches: &[Branch]) -> String {
        if let Some(goal) = self.ornament(4, |this| this.choice_under_cp(scope, branches)) {
            return goal;
        }
        let mut texts = Vec::new();
        for (Branch { guard, body }, tests) in
            branches.iter().zip(self.guard_texts(scope, branches))
        {
            texts.extend(guard.separator.map(String::from));
            texts.push(format!("{tests} -> {}", body.text));
        }
        format!("\n    ( {} )", texts.join("\n    ; "))
    }

    fn guard_texts(&mut self, scope: &Scope, branches: &[Branch]) -> Vec<String> {
        let deep = self.ornament(3, |this| {
            let text =
                |Branch { guard, .. }: &Branch| this.ornament(2, |it| it.deepen(scope, guard));
            Vec::from_iter(branches.iter().map(text))
        });
        let mut deep = deep.into_iter().flatten();
        branches.iter().map(|it| deep.next().flatten().unwrap_or_else(|| it.guard.text())).collect()
    }

    /// Has a call make the last tests. An earlier one would not do: a later match could bind its output.
    fn deepen(&mut self, scope: &Scope, guard: &Guard) -> String {
        let (flat, deep) = guard.tests.split_at(self.dice.below(guard.tests.len().max(1)));
        let mut known = scope.mentioned_in(&guard.text());
        known.extend(guard.scope.mentioned_in(&flat.join(", ")));
        let rule = if deep.iter().all(|test| suits_cp(test)) { self.rule() } else { Rule::Ghc };
        let test = self.test_predicate(rule, deep, &known, &guard.scope);
        conjunction(flat.iter().cloned().chain([test]))
    }

    /// A call that makes these tests, and gives the variables that are not `known` yet.
    fn test_predicate(
        &mut self,
        rule: Rule,
        tests: &[String],
        known: &[String],
        scope: &Scope,
    ) -> String {
        let (name, text) = (self.predicate_name("test"), conjunction(tests.to_vec()));
        let (inputs, parts): (Vec<_>, Vec<_>) =
            scope.mentioned_in(&text).into_iter().partition(|name| known.contains(name));
        let clause = match rule {
            Rule::Ghc => {
                let outputs = self.names(parts.len());
                let head = call(&name, &[&inputs, &outputs]);
                format!("{head} :- {text} | {}.\n", equations(&outputs, &parts))
            }
            Rule::Cp => {
                let tests = conjunction(tests.iter().map(|test| as_match(test)));
                format!("{} :- {tests} | true.\n", call(&name, &[&inputs, &parts]))
            }
        };
        self.define(&name, rule, clause);
        format!("{}:{}", rule.module(), call(&name, &[&inputs, &parts]))
    }

    /// The call passes its inputs as read-only, so that the heads only match them.
    fn choice_under_cp(&mut self, scope: &Scope, branches: &[Branch]) -> String {
        let (name, outputs) = (self.predicate_name("choose"), names(&branches[0].body.outputs));
        let text = |Branch { guard, body }: &Branch| format!("{} {} ", guard.text(), body.text);
        let inputs = scope.mentioned_in(&String::from_iter(branches.iter().map(text)));
        let mut clauses = String::new();
        for Branch { guard, body } in branches {
            let body = self.lift(body, &guard.scope).with(&outputs);
            let mut head = call(&name, &[&inputs, &outputs]);
            let mut tests: Vec<_> = match guard.tests.iter().all(|test| suits_cp(test)) {
                true => guard.tests.iter().map(|test| as_match(test)).collect(),
                false => vec![self.test_predicate(Rule::Ghc, &guard.tests, &inputs, &guard.scope)],
            };
            if let Some((subject, pattern)) = tests.first().and_then(|it| it.split_once("? = "))
                && !words(&format!("{} {body}", tests[1..].join(" "))).any(|word| word == subject)
            {
                head = substitute(&head, subject, pattern);
                tests.remove(0);
            }
            clauses += &format!("{}{head} :- {} | {body}.\n", separator(guard), conjunction(tests));
        }
        self.define(&name, Rule::Cp, clauses);
        format!("cp:{}", call(&name, &[&marked(&inputs, '?'), &outputs]))
    }
}

fn separator(guard: &Guard) -> String {
    guard.separator.map_or(String::new(), |separator| format!("{separator}.\n"))
}

/// Under that rule braces make a set, and a mark protects only the top of one side.
fn suits_cp(test: &str) -> bool {
    !test.contains(['{', ';']) && !test.contains(" = _")
}

/// Keeps a test from binding its subject under the CP rule.
fn as_match(test: &str) -> String {
    test.replacen(" = ", "? = ", 1)
}
