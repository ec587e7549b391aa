//! What each unqualified name in a predicate stands for.
//!
//! The module's own predicate comes first, then arithmetic, the builtins, the tests and the prelude.
//! But whatever KLIC would take for a builtin stays one under the GHC rule, and in a `.kl1` file so
//! does whatever it would take for a guard test.

mod named;

use kl1_runtime::Atom;

use super::plain::{
    Assign, Call, Check, Clause, Condition, Form, Goal, Guard, Language, Name, Procedure, Target,
    Value,
};
use super::symbols::{Author, Symbols};
use crate::compile::{Catalogue, reserved};

pub struct Resolver<'r> {
    symbols: &'r Symbols,
    library: &'r dyn Catalogue,
    module: Atom,
    author: Author,
    language: Language,
    needs: Vec<Atom>,
}

impl<'r> Resolver<'r> {
    /// Gives the library modules that the predicate turns out to need.
    pub fn run(
        Procedure { name, language, clauses }: &mut Procedure,
        author: Author,
        symbols: &'r Symbols,
        library: &'r dyn Catalogue,
    ) -> Vec<Atom> {
        let (module, language) = (name.module, *language);
        let mut resolver =
            Resolver { symbols, library, module, author, language, needs: Vec::new() };
        resolver.clauses(clauses);
        resolver.needs
    }

    fn clauses(&mut self, clauses: &mut [Clause]) {
        for clause in clauses {
            self.guards(&mut clause.guard);
            self.goals(&mut clause.body);
        }
    }

    fn guards(&mut self, guards: &mut Vec<Guard>) {
        *guards = std::mem::take(guards).into_iter().map(|guard| self.guard(guard)).collect();
    }

    fn goals(&mut self, goals: &mut Vec<Goal>) {
        *goals = std::mem::take(goals).into_iter().map(|goal| self.goal(goal)).collect();
    }

    fn guard(&mut self, guard: Guard) -> Guard {
        let goal = match guard {
            Guard::Either(mut sides) => {
                sides.iter_mut().for_each(|side| self.guards(side));
                return Guard::Either(sides);
            }
            Guard::Method(call, outputs) => self.method(call, outputs),
            Guard::Goal(Goal::Call(call, None)) if let Some(test) = self.guard_test(&call) => {
                check(test, call)
            }
            Guard::Goal(goal) => self.goal(goal),
            Guard::Assign(assign) => computation(assign),
            guard => return guard,
        };
        match goal {
            Goal::Test(check) => Guard::Test(check),
            Goal::Assign(assign) => Guard::Assign(assign),
            goal => Guard::Goal(goal),
        }
    }

    /// In a guard a test comes before a builtin of the same name.
    fn guard_test(&self, call: &Call) -> Option<Condition> {
        let condition = Condition::named(call.name, call.arguments.len(), self.library)?;
        let is_klics =
            self.language == Language::Klic && !matches!(call.name.name(), b"fail" | b"var");
        (call.target == Target::Unqualified && (is_klics || !self.is_own(call)))
            .then_some(condition)
    }

    fn method(&mut self, mut call: Call, outputs: Vec<Value>) -> Goal {
        let name = call.name.to_string();
        let condition = match self.library.guard_method(&name, call.arguments.len(), outputs.len())
        {
            Some(primitive) => Condition::Primitive(primitive),
            None if outputs.is_empty() && self.language != Language::Klic => {
                return Goal::Call(call, None);
            }
            None => Condition::UnknownMethod,
        };
        call.arguments.extend(outputs);
        check(condition, call)
    }

    fn goal(&mut self, mut goal: Goal) -> Goal {
        match goal {
            Goal::Call(call, pragma) if call.target == Target::Unqualified => {
                return match self.unqualified(call) {
                    Goal::Call(call, _) => Goal::Call(call, pragma),
                    goal => goal,
                };
            }
            Goal::Assign(assign) => return computation(assign),
            Goal::Conditional(ref mut conditional) => self.clauses(&mut conditional.branches),
            Goal::Sequence(ref mut stages) => {
                stages.iter_mut().for_each(|stage| self.goals(&mut stage.goals));
            }
            Goal::Call(..) | Goal::Unify(_) | Goal::Test(_) => {}
        }
        goal
    }

    fn unqualified(&mut self, call: Call) -> Goal {
        let (name, arity) = (String::from_utf8_lossy(call.name.name()), call.arguments.len());
        let is_builtin = self.library.builtin(&name, arity).is_some();
        let is_klics = is_builtin && (name != "apply" || self.language == Language::Klic)
            || named::is_builtin_arithmetic(&call);
        if (self.language == Language::Cp || !is_klics) && self.is_own(&call) {
            return Goal::Call(Call { target: Target::Module(self.module), ..call }, None);
        }
        if self.library.evaluates_set(&name, arity) {
            return self.goal_about_set(call);
        }
        let mut call = match named::assignment(call) {
            Ok(assign) => return computation(assign),
            Err(call) if is_builtin => return Goal::Call(call, None),
            Err(call) => call,
        };
        if let Some(condition) = Condition::named(call.name, arity, self.library) {
            return check(condition, call);
        }
        if self.library.is_in_prelude(&name, arity) {
            self.need(reserved::PRELUDE);
            call.target = match self.library.home_of(&name, arity) {
                Some(module) => Target::Module(self.need(module)),
                None => Target::Prelude,
            };
        }
        if self.library.takes_callers_module(&name, arity) {
            call.arguments.insert(0, Value::new(Form::Atom(self.module), call.span));
        }
        Goal::Call(call, None)
    }

    fn goal_about_set(&mut self, mut call: Call) -> Goal {
        // KLIC's `apply(Predicate, {…})` runs no term as a goal, and so spares a flat program that module.
        let is_klics = matches!(
            &call.arguments[..],
            [
                Value { form: Form::Variable(_) | Form::Predicate(_), .. },
                Value { form: Form::Vector(_), .. }
            ]
        );
        if call.name.name() == b"apply" && !is_klics {
            self.need(reserved::CALL);
        }
        call.target = Target::Module(self.need(reserved::SETS));
        call.arguments.insert(0, Value::new(Form::Atom(self.module), call.span));
        Goal::Call(call, None)
    }

    fn is_own(&self, call: &Call) -> bool {
        let name = Name { module: self.module, name: call.name, arity: call.arguments.len() };
        self.symbols.find(name, self.author).is_some()
    }

    fn need(&mut self, module: &str) -> Atom {
        *self.needs.push_mut(Atom::new(module))
    }
}

/// Whether the compiler gives the name a meaning by itself, in a module that does not define it.
pub fn is_known_to_compiler(name: Atom, arity: usize) -> bool {
    named::meaning(name.name(), arity).is_some()
        || arity == 2 && super::arithmetic::comparison(name.name()).is_some()
}

/// A test only reads its inputs, so marks on them mean nothing.
fn check(condition: Condition, Call { name, mut arguments, span, .. }: Call) -> Goal {
    let inputs = arguments.iter_mut().enumerate().filter(|(at, _)| !condition.is_output(*at));
    inputs.for_each(|(_, input)| input.remove_marks());
    Goal::Test(Check { condition, name, arguments, span })
}

fn computation(mut assign: Assign) -> Goal {
    assign.expression.remove_marks();
    Goal::Assign(assign)
}
