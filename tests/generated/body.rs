//! Random bodies. Goals are made in the order in which data flows, and often written in another, so
//! that values arrive late and lists grow at their tails.

use crate::choice::Branch;
use crate::generator::{Dialect, Generator};
use crate::scope::{Kind, Scope, Variable, names};
use crate::signature::{Recursion, Signature};
use crate::text::conjunction;

const MOST_NESTED_CONDITIONALS: usize = 2;

/// One or more goals, which bind their outputs once their other variables are bound.
#[derive(Clone)]
pub struct Goal {
    pub text: String,
    pub outputs: Vec<Variable>,
    pub reach: Reach,
}

/// Which generated predicates a goal may call. That limits what it can afford to be wrapped in.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    None,
    Earlier,
    Own,
}

impl Reach {
    fn of_call(is_recursive: bool) -> Reach {
        if is_recursive { Reach::Own } else { Reach::Earlier }
    }
}

impl Goal {
    fn simple(text: String, output: Variable) -> Goal {
        Goal { text, outputs: vec![output], reach: Reach::None }
    }
}

/// A body that is being made.
pub struct Body<'s> {
    scope: Scope,
    goals: Vec<Goal>,
    /// The outputs that nothing binds yet.
    owed: Vec<Variable>,
    /// The predicate that it is part of.
    own: &'s Signature,
    /// How many reductions its further calls may take, the recursive ones aside.
    allowance: usize,
    nesting: usize,
}

impl<'s> Body<'s> {
    pub fn new(own: &'s Signature, scope: Scope, owed: Vec<Variable>) -> Body<'s> {
        Body { scope, goals: Vec::new(), owed, own, allowance: own.allowance, nesting: 0 }
    }

    fn add(&mut self, goal: Goal) {
        self.scope.variables.extend(goal.outputs.iter().cloned());
        self.goals.push(goal);
    }
}

impl Generator {
    /// The text of a body that has about `size` goals beside those that bind its outputs.
    pub fn body(&mut self, mut body: Body, size: usize) -> String {
        let smaller = body.scope.smaller.take();
        for _ in 0..self.dice.below(size + 1) {
            self.extra(|this| this.any_goal(&mut body));
        }
        if let Some(smaller) = smaller {
            self.part(|this| this.recur(&mut body, smaller));
        }
        while let Some(owed) = body.owed.last() {
            let kind = owed.kind;
            self.part(|this| this.bind(&mut body, kind, true));
        }
        let goals = self.part(|this| this.adorn_all(body.goals, &body.scope));
        let mut goals: Vec<_> = goals.into_iter().map(|goal| goal.text).collect();
        let may_have_waiting_rival = body.own.inputs.contains(&Kind::Never);
        if self.part(|this| this.one_in(if may_have_waiting_rival { 6 } else { 40 })) {
            // Too heavy a body for the native engine, which leaves that one clause to the interpreter.
            goals.push(format!("copy([{}], _)", ["f(_)"; 100].join(",")));
        }
        self.part(|this| match this.dice.below(4) {
            2 => this.dice.shuffle(&mut goals),
            3 => goals.reverse(),
            _ => {}
        });
        conjunction(goals)
    }

    fn recur(&mut self, body: &mut Body, smaller: String) {
        let own = body.own;
        if own.recursion == Recursion::Twice {
            self.call(body, own, Some(smaller), false, 2);
        } else if body.nesting < MOST_NESTED_CONDITIONALS && self.one_in(4) {
            let owed = std::mem::take(&mut body.owed);
            self.conditional(body, owed, Some(smaller));
        } else {
            let pays_all = self.one_in(2);
            self.call(body, own, Some(smaller), pays_all, 1);
        }
    }

    fn any_goal(&mut self, body: &mut Body) {
        let affordable = self.signatures.iter().filter(|callee| callee.cost() <= body.allowance);
        let affordable: Vec<_> = affordable.cloned().collect();
        match self.dice.choice(&affordable).filter(|_| self.one_in(2)) {
            Some(callee) => {
                body.allowance -= callee.cost();
                self.call(body, callee, None, false, 1);
            }
            None => {
                let kind = self.pick(&Kind::USUAL);
                self.bind(body, kind, false);
            }
        }
    }

    /// A variable for a goal to bind: an output of the body if `pays` and one fits, else a new one.
    fn target(&mut self, body: &mut Body, kind: Kind, pays: bool) -> Variable {
        match body.owed.iter().rposition(|owed| owed.kind == kind).filter(|_| pays) {
            Some(place) => body.owed.remove(place),
            None => Variable { name: self.name(), kind },
        }
    }

    /// `first` is the first argument, if the call is a recursive one.
    fn call(
        &mut self,
        body: &mut Body,
        callee: &Signature,
        first: Option<String>,
        pays_all: bool,
        times: usize,
    ) {
        for _ in 0..times {
            let mut inputs: Vec<_> =
                callee.inputs.iter().map(|&kind| self.value(&body.scope, kind, 2)).collect();
            match (&first, callee.recursion) {
                (Some(smaller), _) => inputs[0] = smaller.clone(),
                (None, Recursion::None) => {}
                (None, _) => {
                    let bounding = self.bounding(callee, &inputs[0]);
                    inputs[0] = bounding.outputs[0].name.clone();
                    body.add(bounding);
                }
            }
            let mut outputs = Vec::new();
            for &kind in callee.outputs.iter().rev() {
                let pays = pays_all || self.one_in(3);
                outputs.insert(0, self.target(body, kind, pays));
            }
            let mut names = names(&outputs);
            if callee.has_twin_output {
                names.push(if self.one_in(2) { names[0].clone() } else { "_".into() });
            }
            let mut goal = callee.goal(&inputs, &names);
            // In KLIC, one NaN does not unify with another.
            let may_repeat = first.is_none() && self.dialect != Dialect::Klic;
            if may_repeat && callee.cost() <= body.allowance && self.one_in(6) {
                // One of the two finds its outputs bound.
                body.allowance -= callee.cost();
                goal = format!("{goal}, {goal}");
            }
            let reach = Reach::of_call(first.is_some());
            body.add(Goal { text: goal + self.pragma(12), outputs, reach });
        }
    }

    /// Gives a first argument that keeps a recursion within the cost that its signature states.
    pub fn bounding(&mut self, callee: &Signature, value: &str) -> Goal {
        let (name, depth) = (self.name(), callee.recursion.depth());
        let text = match callee.recursion {
            Recursion::OverList => format!("take({depth}, {value}, {name})"),
            _ => format!("{name} := {value} /\\ {depth}").replace("~(", "("),
        };
        Goal::simple(text, Variable { name, kind: callee.inputs[0] })
    }

    /// Binds one variable of this kind.
    fn bind(&mut self, body: &mut Body, kind: Kind, pays: bool) {
        let target = self.target(body, kind, pays);
        if body.nesting < MOST_NESTED_CONDITIONALS && self.one_in(10) {
            return self.conditional(body, vec![target], None);
        }
        let (name, scope) = (&target.name, &body.scope);
        let text = match (kind, self.dice.below(10)) {
            (_, 0) => format!("{name} = {}", self.value(scope, kind, 1)),
            (_, 1) => {
                let (gate, value) = (self.value(scope, Kind::Term, 0), self.value(scope, kind, 1));
                format!("after({gate}, {value}, {name})")
            }
            (_, 2) => format!("{} = {name}", self.value(scope, kind, 1)),
            (_, 3) => format!("copy({}, {name}){}", self.value(scope, kind, 1), self.pragma(2)),
            (Kind::Int, 4) => self.read_array(scope, name),
            (Kind::Int, _) => format!("{name} := {}", self.int(scope, 2).text),
            (Kind::Float, _) => format!("{name} $:= {}", self.float(scope, 2)),
            (Kind::Vector | Kind::String, 5..) => self.update_array(scope, kind, name),
            _ => format!("{name} = {}", self.new_value(scope, kind, 2)),
        };
        body.add(Goal::simple(text, target));
    }

    /// An array of this kind, and an index into it.
    fn element(&mut self, scope: &Scope, kind: Kind) -> String {
        format!("{}, ~({} /\\ 7)", self.value(scope, kind, 0), self.int(scope, 0).text)
    }

    fn read_array(&mut self, scope: &Scope, result: &str) -> String {
        let kind = self.pick(&[Kind::Vector, Kind::String]);
        match self.dice.below(4) {
            0 => format!("generic:size({}, {result})", self.value(scope, kind, 0)),
            1 => format!("generic:element({}, {result})", self.element(scope, kind)),
            _ => format!("{}_element({}, {result})", kind.name(), self.element(scope, kind)),
        }
    }

    fn update_array(&mut self, scope: &Scope, kind: Kind, result: &str) -> String {
        let new = match kind {
            Kind::String => format!("~({} /\\ 255)", self.int(scope, 0).text),
            _ => format!("{}{}", self.pick(&["", "_, "]), self.value(scope, Kind::Int, 1)),
        };
        format!("set_{}_element({}, {new}, {result})", kind.name(), self.element(scope, kind))
    }

    fn conditional(&mut self, body: &mut Body, owed: Vec<Variable>, smaller: Option<String>) {
        body.allowance /= 2;
        let (mut branches, reach) = (Vec::new(), Reach::of_call(smaller.is_some()));
        let scope = Scope { smaller, ..body.scope.clone() };
        let guards = self.part(|this| this.guards(&scope, Recursion::None, 1));
        let size = usize::from(guards.len() < 5);
        for guard in guards {
            let branch = Body {
                allowance: body.allowance,
                nesting: if size == 0 { MOST_NESTED_CONDITIONALS } else { body.nesting + 1 },
                ..Body::new(body.own, guard.scope.clone(), owed.clone())
            };
            let text = self.part(|this| this.body(branch, size));
            branches.push(Branch { guard, body: Goal { text, outputs: owed.clone(), reach } });
        }
        let text = self.part(|this| this.choice_as_goal(&scope, &branches));
        body.add(Goal { text, outputs: owed, reach });
    }
}
