//! Straightening a clause: each control construct becomes a call of a procedure that is made up for it.
//!
//! That costs little, since a clause that fails or cuts before its first call makes no choice point.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::constructs::{Control, Inline};
use crate::search::code::{Body, Label};
use crate::search::database::{HornClause, Indicator, Place, Tree, library_module};
use crate::search::engine::Builtin;
use crate::search::theory::{Meaning, Theory};
use crate::term::Atom;

pub(super) enum Goal<'t> {
    Call(Label, Vec<Cow<'t, Tree>>),
    Inline(Inline, &'t [Tree]),
    /// To the barrier that this variable holds.
    Cut(u32),
    /// Does nothing, but keeps the call before it from being the last.
    Stay,
    Fail,
    Raise(String),
    /// The message, and the goal that nothing defines.
    Undefined(String, &'t Tree),
}

/// A clause without control constructs.
pub(super) struct Straight<'t> {
    pub(super) head: Cow<'t, [Tree]>,
    /// The variable that holds the barrier for the clause's own cuts.
    pub(super) barrier: u32,
    pub(super) goals: Vec<Goal<'t>>,
    pub(super) place: Option<Place>,
}

/// What a goal's meaning depends on.
#[derive(Clone, Copy)]
struct Setting {
    module: Atom,
    /// Where a `!` cuts to.
    barrier: u32,
}

pub(super) struct Straightener<'t> {
    theory: &'t Theory,
    owner: Indicator,
    place: Option<Place>,
    /// How often each variable occurs in the whole clause.
    uses: FxHashMap<u32, usize>,
    /// Barriers are numbered downwards, away from the clause's variables.
    last_barrier: u32,
}

impl<'t> Straightener<'t> {
    pub(super) fn run(
        theory: &'t Theory,
        owner: Indicator,
        HornClause { head, body, .. }: &'t HornClause,
        place: Option<Place>,
    ) -> Straight<'t> {
        let mut uses = FxHashMap::default();
        for tree in head.iter().chain([body]) {
            tree.each_variable(&mut |variable| *uses.entry(variable).or_default() += 1);
        }
        let mut straightener = Straightener { theory, owner, place, uses, last_barrier: u32::MAX };
        straightener.clause(Cow::Borrowed(head), |this, barrier, goals| {
            this.goals(body, Setting { module: owner.module, barrier }, goals);
        })
    }

    /// `write` is given the clause's barrier.
    fn clause(
        &mut self,
        head: Cow<'t, [Tree]>,
        write: impl FnOnce(&mut Self, u32, &mut Vec<Goal<'t>>),
    ) -> Straight<'t> {
        self.last_barrier -= 1;
        let (barrier, mut goals) = (self.last_barrier, Vec::new());
        write(self, barrier, &mut goals);
        Straight { head, barrier, goals, place: self.place }
    }

    fn goals(&mut self, conjunction: &'t Tree, setting: Setting, goals: &mut Vec<Goal<'t>>) {
        let mut pending = vec![conjunction];
        while let Some(goal) = pending.pop() {
            match goal.form() {
                (b"," | b"&", [left, right]) => pending.extend([right, left]),
                _ => self.goal(goal, setting, goals),
            }
        }
    }

    fn goal(&mut self, goal: &'t Tree, setting: Setting, goals: &mut Vec<Goal<'t>>) {
        let module = setting.module;
        let Some((name, arguments)) = goal.callable() else {
            return goals.push(self.call_of_term(module, std::slice::from_ref(goal)));
        };
        let called = Indicator { module, name, arity: arguments.len() };
        let borrowed = || arguments.iter().map(Cow::Borrowed).collect();
        let goal = match self.theory.meaning(called) {
            Meaning::Control(control) => return self.control(control, goal, setting, goals),
            Meaning::Inline(inline) => Goal::Inline(inline, arguments),
            Meaning::Clauses(name) => Goal::Call(self.theory.declare(name, None), borrowed()),
            Meaning::Builtin(builtin) => {
                // The frame that stays tells which clause an error comes from.
                goals.push(self.builtin(name, builtin, borrowed()));
                Goal::Stay
            }
            Meaning::Call => self.call_of_term(module, arguments),
            Meaning::Apply => self.with_module("$apply", None, module, arguments),
            Meaning::Guarded => Goal::Raise(format!("a search cannot call the guarded {called}")),
            Meaning::Undefined => {
                Goal::Undefined(self.theory.database.explain_absence(called), goal)
            }
        };
        goals.push(goal);
    }

    fn builtin(&self, name: Atom, builtin: Builtin, arguments: Vec<Cow<'t, Tree>>) -> Goal<'t> {
        let name = Indicator { module: library_module(), name, arity: arguments.len() };
        Goal::Call(self.theory.declare(name, Some(Body::Builtin(builtin))), arguments)
    }

    fn call_of_term(&self, module: Atom, arguments: &'t [Tree]) -> Goal<'t> {
        self.with_module("$call", Some(Body::Call), module, arguments)
    }

    /// A call of a library procedure that takes the caller's module first.
    fn with_module(
        &self,
        name: &str,
        body: Option<Body>,
        module: Atom,
        arguments: &'t [Tree],
    ) -> Goal<'t> {
        let arity = 1 + arguments.len();
        let name = Indicator { module: library_module(), name: Atom::new(name), arity };
        let module = Cow::Owned(Tree::atom(module));
        let arguments = std::iter::once(module).chain(arguments.iter().map(Cow::Borrowed));
        Goal::Call(self.theory.declare(name, body), arguments.collect())
    }

    fn control(
        &mut self,
        control: Control,
        whole: &'t Tree,
        setting: Setting,
        goals: &mut Vec<Goal<'t>>,
    ) {
        let (module, arguments) = (setting.module, whole.form().1);
        let goal = match (control, arguments) {
            (Control::True, _) => return,
            (Control::Cut, _) => Goal::Cut(setting.barrier),
            (Control::Qualified, [prefix, goal]) => match prefix.callable() {
                Some((module, [])) => {
                    return self.goals(goal, Setting { module, ..setting }, goals);
                }
                _ => self.call_of_term(module, std::slice::from_ref(whole)),
            },
            (Control::Or | Control::IfThen, _) => self.disjunction(whole, setting),
            (Control::Once, [goal]) => {
                let head = self.shared_variables(whole);
                let clause = self.clause(head.clone().into(), |this, barrier, goals| {
                    this.goals(goal, Setting { module, barrier }, goals);
                    goals.push(Goal::Cut(barrier));
                });
                self.make_up(head, vec![clause])
            }
            (Control::Not, [goal]) => {
                self.negation(whole, |this, goals| this.opaque(goal, module, goals))
            }
            (Control::ForAll, [condition, action]) => self.negation(whole, |this, goals| {
                this.opaque(condition, module, goals);
                goals.push(this.negation(action, |this, goals| this.opaque(action, module, goals)));
            }),
            (Control::FindAll, [template, goal, list]) => {
                self.find_all(whole, [template, goal, list], module)
            }
            _ => Goal::Fail,
        };
        goals.push(goal);
    }

    /// A goal whose cuts reach no further than itself.
    fn opaque(&mut self, goal: &'t Tree, module: Atom, goals: &mut Vec<Goal<'t>>) {
        if !has_cut(goal) {
            return self.goals(goal, Setting { module, barrier: 0 }, goals);
        }
        let head = self.shared_variables(goal);
        let clause = self.clause(head.clone().into(), |this, barrier, goals| {
            this.goals(goal, Setting { module, barrier }, goals);
        });
        goals.push(self.make_up(head, vec![clause]));
    }

    fn negation(
        &mut self,
        whole: &'t Tree,
        write: impl FnOnce(&mut Self, &mut Vec<Goal<'t>>),
    ) -> Goal<'t> {
        let head = self.shared_variables(whole);
        let refutation = self.clause(head.clone().into(), |this, barrier, goals| {
            write(this, goals);
            goals.extend([Goal::Cut(barrier), Goal::Fail]);
        });
        let otherwise = self.clause(head.clone().into(), |_, _, _| {});
        self.make_up(head, vec![refutation, otherwise])
    }

    fn disjunction(&mut self, whole: &'t Tree, setting: Setting) -> Goal<'t> {
        let mut head = self.shared_variables(whole);
        head.extend(has_cut(whole).then_some(Tree::Variable(setting.barrier)));
        let (mut clauses, mut rest) = (Vec::new(), Some(whole));
        while let Some(remainder) = rest {
            let side;
            (side, rest) = match remainder.form() {
                (b";", [left, right]) => (left, Some(right)),
                _ => (remainder, None),
            };
            clauses.push(self.clause(head.clone().into(), |this, barrier, goals| {
                let (b"->", [condition, then]) = side.form() else {
                    return this.goals(side, setting, goals);
                };
                this.opaque(condition, setting.module, goals);
                goals.push(Goal::Cut(barrier));
                this.goals(then, setting, goals);
            }));
        }
        self.make_up(head, clauses)
    }

    /// One clause fills a bag and fails, and the next empties it. The bag is known by the level of
    /// their choice point, which is the barrier of a clause around them.
    fn find_all(
        &mut self,
        whole: &'t Tree,
        [template, goal, list]: [&'t Tree; 3],
        module: Atom,
    ) -> Goal<'t> {
        let shared = self.shared_variables(whole);
        let outer = self.clause(shared.clone().into(), |this, level, goals| {
            let head = [&shared[..], &[Tree::Variable(level)]].concat();
            let step = |this: &Self, name, builtin, term| {
                let arguments = vec![Cow::Owned(Tree::Variable(level)), Cow::Borrowed(term)];
                this.builtin(Atom::new(name), builtin, arguments)
            };
            let fill = this.clause(head.clone().into(), |this, _, goals| {
                this.opaque(goal, module, goals);
                goals.push(step(this, "$add_to_bag", Builtin::AddToBag, template));
            });
            let empty = this.clause(head.clone().into(), |this, _, goals| {
                goals.push(step(this, "$empty_bag", Builtin::EmptyBag, list));
            });
            goals.push(this.make_up(head, vec![fill, empty]));
        });
        self.make_up(shared, vec![outer])
    }

    /// Those that also occur outside the construct.
    fn shared_variables(&self, construct: &Tree) -> Vec<Tree> {
        let (mut inside, mut order) = (FxHashMap::<u32, usize>::default(), Vec::new());
        construct.each_variable(&mut |variable| {
            *inside.entry(variable).or_insert_with(|| {
                order.push(variable);
                0
            }) += 1;
        });
        order.retain(|variable| inside[variable] < self.uses[variable]);
        order.into_iter().map(Tree::Variable).collect()
    }

    fn make_up(&self, head: Vec<Tree>, clauses: Vec<Straight<'t>>) -> Goal<'t> {
        let label = self.theory.make_up(Indicator { arity: head.len(), ..self.owner });
        self.theory.define(label, super::body(self.theory, clauses));
        Goal::Call(label, head.into_iter().map(Cow::Owned).collect())
    }
}

/// Whether it has a cut that reaches out of it.
fn has_cut(goal: &Tree) -> bool {
    match goal.form() {
        (b"!", []) => true,
        (b"," | b"&" | b";", [left, right]) => has_cut(left) || has_cut(right),
        (b"->" | b":", [_, right]) => has_cut(right),
        _ => false,
    }
}
