//! Roundabout ways to run a goal, which give the same outputs: marks, sequences, deep guards and
//! simulations. `ornaments.kl1` has the predicates that they share.

use crate::body::{Goal, Reach};
use crate::generator::{Generator, Rule};
use crate::scope::{Kind, Scope, names};
use crate::text::{call, conjunction, equations, marked, pairwise, substitute};

/// What a simulation is told before it starts.
const ORDERS: [&str; 7] = [
    "parallel",
    "budget(0)",
    "budget(3)",
    "suspend, resume",
    "depth_first",
    "breadth_first",
    "depth(100000), priority(5)",
];
/// Their events hold those of inner simulations, and would grow exponentially round a recursion.
const WATCHING_ORDERS: [&str; 3] = ["trace", "trace(clauses), budget(1)", "proof"];

/// A goal that has become a predicate, so that it can stand anywhere.
pub struct Lifted {
    name: String,
    inputs: Vec<String>,
    outputs: Vec<String>,
    reach: Reach,
}

impl Lifted {
    /// A call that binds these in place of the goal's outputs.
    pub fn with(&self, outputs: &[String]) -> String {
        format!("main:{}", call(&self.name, &[&self.inputs, outputs]))
    }
}

impl Generator {
    pub fn rule(&mut self) -> Rule {
        self.pick(&[Rule::Ghc, Rule::Cp])
    }

    pub fn lift(&mut self, goal: &Goal, scope: &Scope) -> Lifted {
        let (name, outputs) = (self.predicate_name("goal"), names(&goal.outputs));
        let mut inputs = scope.mentioned_in(&goal.text);
        inputs.retain(|name| !outputs.contains(name));
        let clause = format!("{} :- {}.\n", call(&name, &[&inputs, &outputs]), goal.text);
        self.define(&name, Rule::Ghc, clause);
        Lifted { name, inputs, outputs, reach: goal.reach }
    }

    /// The goals are in the order in which data flows, so any may wait for all before it to end.
    pub fn adorn_all(&mut self, goals: Vec<Goal>, scope: &Scope) -> Vec<Goal> {
        let mut adorned: Vec<Goal> = Vec::new();
        for mut goal in goals {
            let joint = self.ornament(6, |this| this.pick(&[" &", " &", ","]));
            if let Some((joint, first)) = joint.and_then(|joint| Some((joint, adorned.pop()?))) {
                goal.text = format!("({}){joint} ({})", first.text, goal.text);
                goal.outputs.extend(first.outputs);
                goal.reach = goal.reach.max(first.reach);
            }
            for rarity in [4, 12] {
                if let Some(text) = self.ornament(rarity, |this| this.adorn(&goal, scope)) {
                    goal.text = text;
                }
            }
            adorned.push(goal);
        }
        adorned
    }

    fn adorn(&mut self, goal: &Goal, scope: &Scope) -> String {
        if goal.outputs.is_empty() {
            return goal.text.clone();
        }
        let lifted = self.lift(goal, scope);
        let locals = self.names(lifted.outputs.len());
        match self.dice.below(12) {
            0 | 1 => lifted.inputs.iter().fold(goal.text.clone(), |text, input| {
                substitute(&text, input, &format!("{input}?")).replace("??", "?")
            }),
            2 => self.protected(goal, &lifted, &locals),
            3 | 4 => self.in_ghc_guard(&lifted, &locals),
            5..8 => self.in_cp_guard(goal, &lifted),
            8 => self.written_early(&lifted, &locals),
            9 => self.asked_for(&lifted, &locals),
            _ => self.simulated(&lifted, &locals),
        }
    }

    /// Only the goal can bind what its consumers see.
    fn protected(&mut self, goal: &Goal, lifted: &Lifted, locals: &[String]) -> String {
        let mut goals = vec![lifted.with(locals)];
        for (output, local) in goal.outputs.iter().zip(locals) {
            goals.push(match (output.kind, self.pick(&["relay", "shield"])) {
                (Kind::List, copier) => format!("cp:{copier}({local}?, {})", output.name),
                _ => format!("{} = {local}?", output.name),
            });
        }
        self.dice.shuffle(&mut goals);
        conjunction(goals)
    }

    fn in_ghc_guard(&mut self, lifted: &Lifted, locals: &[String]) -> String {
        let (guard, body) = (lifted.with(locals), equations(&lifted.outputs, locals));
        if self.one_in(3) {
            return format!("( {guard} -> {body} )");
        }
        self.race(Rule::Ghc, lifted, &lifted.outputs, &format!("{guard} | {body}"))
    }

    /// A lone equation goes into the head, and a lone `:=` into the guard. Any other goal is called.
    fn in_cp_guard(&mut self, goal: &Goal, lifted: &Lifted) -> String {
        let outputs = &lifted.outputs;
        let rest = goal.text.strip_prefix(&outputs[0]).filter(|_| outputs.len() == 1);
        match rest.filter(|rest| !rest.contains(['{', '?']) && !rest.contains("main:")) {
            Some(rest) if rest.starts_with(" = ") => {
                self.race(Rule::Cp, lifted, &[rest[" = ".len()..].into()], "true | true")
            }
            Some(_) => self.race(Rule::Cp, lifted, outputs, &format!("{} | true", goal.text)),
            None => {
                self.race(Rule::Cp, lifted, outputs, &format!("{} | true", lifted.with(outputs)))
            }
        }
    }

    /// A call of a predicate in which one clause, which has these `results` in its head, must beat the rest.
    fn race(&mut self, rule: Rule, lifted: &Lifted, results: &[String], winner: &str) -> String {
        let name = self.predicate_name("race");
        let head = call(&name, &[&lifted.inputs, &lifted.outputs]);
        let winner = format!("{} :- {winner}.\n", call(&name, &[&lifted.inputs, results]));
        let may_wait = !self.one_in(3);
        let mut clauses = Vec::new();
        for _ in 0..self.dice.below(3) {
            let loser = self.extra(|this| this.losing_guard(rule, lifted, may_wait));
            clauses.extend(loser.map(|guard| format!("{head} :- {guard} | fail.\n")));
        }
        if may_wait {
            clauses.extend(vec![
                winner;
                1 + usize::from(lifted.reach == Reach::None && self.one_in(3))
            ]);
            self.dice.shuffle(&mut clauses);
        } else {
            clauses.push(winner);
        }
        self.define(&name, rule, clauses.join(if may_wait { "" } else { "otherwise.\n" }));
        format!("{}:{head}", rule.module())
    }

    fn losing_guard(&mut self, rule: Rule, lifted: &Lifted, may_wait: bool) -> String {
        let end = match self.dice.below(5) {
            1 => "main:divide_by(0)",
            2 => "main:count_down(30) & fail",
            3 if may_wait => "main:after(_, 0, _)",
            _ => "fail",
        };
        let output = &lifted.outputs[0];
        match self.dice.below(4) {
            // Under the GHC rule this waits.
            1 | 2 if rule == Rule::Cp || may_wait => format!("{output} = junk & {end}"),
            3 if lifted.reach == Reach::None => {
                format!("{} & {end}", lifted.with(&self.names(lifted.outputs.len())))
            }
            _ => end.into(),
        }
    }

    /// The outputs must stay, whether or not the guard that binds them fails.
    fn written_early(&mut self, lifted: &Lifted, locals: &[String]) -> String {
        let (name, rule) = (self.predicate_name("early"), self.rule());
        let head = call(&name, &[&lifted.inputs, &lifted.outputs]);
        let guard = format!("{}, {}", lifted.with(locals), publishing(locals, &lifted.outputs));
        let clauses = match self.one_in(2) {
            true => format!("{head} :- ({guard}) & fail | fail.\n{head} :- otherwise | true.\n"),
            false => format!("{head} :- {guard} | true.\n"),
        };
        self.define(&name, rule, clauses);
        format!(
            "{}:{}",
            rule.module(),
            call(&name, &[&lifted.inputs, &marked(&lifted.outputs, '^')])
        )
    }

    /// A guard asks a server outside for the outputs, and commits once they have come.
    fn asked_for(&mut self, lifted: &Lifted, locals: &[String]) -> String {
        let (asker, server) = (self.predicate_name("ask"), self.predicate_name("serve"));
        let (rule, channel, outputs) = (self.rule(), self.names(1), &lifted.outputs);
        let question = [call("ask", &[locals])];
        let waits = conjunction(locals.iter().map(|local| format!("main:after({local}?, 0, _)")));
        let (head, body) = (call(&asker, &[&channel, outputs]), equations(outputs, locals));
        let guard = format!("{} = {}, {waits}", channel[0], question[0]);
        self.define(&asker, rule, format!("{head} :- {guard} | {body}.\n"));

        let head = call(&server, &[&question, &lifted.inputs]);
        let body = format!("{}, {}", lifted.with(outputs), publishing(outputs, locals));
        self.define(&server, Rule::Ghc, format!("{head} :- {body}.\n"));
        let asking = call(&asker, &[&marked(&channel, '^'), outputs]);
        format!("{}:{asking}, {}", rule.module(), call(&server, &[&channel, &lifted.inputs]))
    }

    fn simulated(&mut self, lifted: &Lifted, locals: &[String]) -> String {
        let (outputs, result, control) = (&lifted.outputs, self.name(), self.name());
        // An answer is a copy, so it must not hold an input that is still unbound.
        let job = format!("({}, ground([{}]))", lifted.with(locals), locals.join(", "));
        let answers = format!("[{}]", outputs.join(", "));
        let is_watched = lifted.reach != Reach::Own && self.one_in(3);
        let orders = self.pick(if is_watched { &WATCHING_ORDERS[..] } else { &ORDERS });
        match self.dice.below(6) {
            0 => format!("simulate({}{})", self.pick(&["", "main, "]), lifted.with(outputs)),
            1 => format!("simulate({job}, {result}), main:answer({result}, {answers})"),
            2 => {
                let goals = publishing(locals, &marked(outputs, '^'));
                let end = self.pick(&["true", "fail", "divide_by(0)"]);
                format!("simulate((({}, {goals}) & {end}), _)", lifted.with(locals))
            }
            _ => format!(
                "simulate(main, _, {job}, {result}, [{orders}|{control}]), \
                 main:steer({result}, {control}, {answers})"
            ),
        }
    }
}

fn publishing(values: &[String], outputs: &[String]) -> String {
    pairwise(values, outputs, |value, output| format!("main:publish({value}, {output})"))
}
