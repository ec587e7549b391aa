//! Tying the names in a predicate to stubs, and threading its place through it.

use std::any::Any;

use kl1_runtime::ir::{Definition, PredicateId, Separator};
use kl1_runtime::{Atom, Extension, Primitive, Program};

use crate::compile::Catalogue;
use crate::compile::lower::{Lowering, Unit};
use crate::compile::plain::{
    Call, Check, Clause, Condition, Form, Goal, Guard, Name, Part, Procedure, Target, Value,
    Variable,
};
use crate::compile::reflection::Reflection;
use crate::compile::resolve::Resolver;
use crate::compile::survey::{Subject, Survey};
use crate::compile::symbols::{Author, Symbols};
use crate::compile::traits::Traits;
use crate::compile::{hints, reserved};
use crate::diagnostic::Diagnostic;
use crate::syntax::Span;

const HOLE_PREFIX: &str = "_hole ";
const OWN: PredicateId = PredicateId(0);

/// How compiled code reaches what is not a part of it. The first two have the place as their last argument.
pub struct Linkage {
    /// Calls whatever has this name in the world.
    pub in_world: fn(Atom) -> Definition,
    /// Calls the clauses that the running predicate inherits.
    pub inherited: fn() -> Definition,
    /// Calls a predicate of the program itself.
    pub in_program: fn(Name) -> Definition,
    /// `(?Place, +Index, -Term)`
    pub hole: &'static Primitive,
}

/// The name of the variable that stands for a hole.
pub fn hole_variable(index: usize) -> Atom {
    Atom::new(format!("{HOLE_PREFIX}{index}"))
}

fn hole_index(variable: Variable) -> Option<i64> {
    str::from_utf8(variable.name?.name()).ok()?.strip_prefix(HOLE_PREFIX)?.parse().ok()
}

pub fn extension(unit: Unit) -> Extension {
    let predicates = unit.predicates.into_iter();
    let predicates = predicates
        .map(|(predicate, origin)| (predicate, Box::new(origin) as Box<dyn Any + Send + Sync>));
    Extension { predicates: predicates.collect(), constants: unit.constants }
}

pub struct Binder<'b> {
    program: &'b Program,
    library: &'b dyn Catalogue,
    traits: Traits,
    linkage: &'b Linkage,
    symbols: Symbols,
    /// In the order of their numbers, which follow the predicate's own.
    stubs: Vec<Unit>,
}

impl<'b> Binder<'b> {
    pub fn new(program: &'b Program, reflection: &'b Reflection, linkage: &'b Linkage) -> Self {
        let mut symbols = Symbols::default();
        symbols.add_module(Author::Program, Name::world());
        symbols.reserve();
        // No guard may take in a predicate that another world could define differently.
        let traits = Traits { counts_reductions: true, ..reflection.traits };
        Binder {
            program,
            library: &*reflection.library,
            traits,
            linkage,
            symbols,
            stubs: Vec::new(),
        }
    }

    /// The predicate's clauses may do this, besides what the program does.
    pub fn allow_for(&mut self, traits: Traits) {
        self.traits.absorb(traits);
    }

    /// Lets calls of this name go straight to the predicate itself.
    pub fn call_directly(&mut self, name: Name) {
        self.symbols.alias(Author::Program, name, OWN);
    }

    /// The unit has the stubs too. It is sound unless there is an error.
    pub fn lower(self, procedure: Procedure) -> (Unit, Vec<Diagnostic>) {
        let subject = Subject { id: OWN, author: Author::Program, procedure: &procedure };
        let survey = Survey::new(&[subject], &self.symbols, self.traits);
        let mut unit =
            Lowering::run(OWN, procedure, Author::Program, &self.symbols, self.library, &survey);
        let mut diagnostics = std::mem::take(&mut unit.diagnostics);
        diagnostics.extend(unit.undefined.iter().map(hints::undefined));
        if !diagnostics.iter().any(Diagnostic::is_error) {
            unit.draw_portraits(self.library, self.symbols.len(), 1);
            unit.predicates.splice(1..1, self.stubs.into_iter().flat_map(|stub| stub.predicates));
        }
        (unit, diagnostics)
    }

    pub fn resolve(&self, procedure: &mut Procedure, shadows: &dyn Fn(Atom, usize) -> bool) {
        let mut own = Symbols::default();
        own.add_module(Author::Program, Name::world());
        for clause in &mut procedure.clauses {
            clause.walk(&mut |part| {
                if let Part::Call(&mut Call { name, ref arguments, .. }) = part
                    && shadows(name, arguments.len())
                {
                    own.alias(
                        Author::Program,
                        Name { module: Name::world(), name, arity: arguments.len() },
                        OWN,
                    );
                }
            });
        }
        Resolver::run(procedure, Author::Program, &own, self.library);
    }

    /// Adds the place to the head and to each call in the world, and fetches the holes from it.
    pub fn thread_place(&mut self, clause: &mut Clause) {
        clause.walk(&mut |part| match part {
            Part::Call(call) => self.link(call),
            Part::Value(value) => {
                if let Some(placed) = self.with_place(value) {
                    *value = placed;
                }
            }
        });
        let (mut holes, span) = (Vec::new(), clause.span);
        clause.each_variable(&mut |variable| {
            holes.extend(hole_index(variable).map(|at| (at, variable)))
        });
        holes.sort_by_key(|&(index, _)| index);
        holes.dedup();
        let fetch = |(index, variable)| {
            let arguments =
                [Form::Variable(Variable::PLACE), Form::Integer(index), Form::Variable(variable)];
            let arguments = arguments.map(|form| Value::new(form, span)).into();
            Guard::Test(Check {
                condition: Condition::Primitive(self.linkage.hole),
                name: Atom::new("hole"),
                arguments,
                span,
            })
        };
        clause.guard.splice(..0, holes.into_iter().map(fetch));
        clause.head.push(Value::of(Variable::PLACE, span));
    }

    /// Puts the place wherever the value names its own module. `None` if it does not.
    fn with_place(&mut self, value: &Value) -> Option<Value> {
        match value.form {
            Form::Atom(module) if module == Name::world() => {
                return Some(Value::of(Variable::PLACE, value.span));
            }
            Form::Module(module) if self.program.has_module(module) => {
                self.symbols.add_module(Author::Program, module)
            }
            Form::Predicate(name) => {
                let found = self.program.find(name.module, name.name, name.arity);
                found.into_iter().for_each(|id| self.symbols.add_object(name, id));
            }
            _ => {}
        }
        let changes: Vec<_> = value.parts().map(|part| self.with_place(part)).collect();
        let mut changes = changes.iter().any(Option::is_some).then(|| changes.into_iter())?;
        Some(value.map_parts(|part| changes.next().flatten().unwrap_or_else(|| part.clone())))
    }

    fn link(&mut self, call: &mut Call) {
        let (name, arity) = (call.name, call.arguments.len());
        let text = String::from_utf8_lossy(name.name());
        let module = match call.target {
            Target::Unqualified if self.library.builtin(&text, arity).is_some() => return,
            Target::Prelude if self.library.foreign(reserved::PRELUDE, &text, arity).is_some() => {
                return;
            }
            Target::Method | Target::Class(_) => return,
            Target::Unqualified => Name::world(),
            Target::Prelude => Atom::new(reserved::PRELUDE),
            Target::Module(module) => module,
        };
        call.target = Target::Module(module);
        if module == Name::world() {
            call.arguments.push(Value::of(Variable::PLACE, call.span));
            self.stub(Name { module, name, arity: arity + 1 }, 1, |it| (it.in_world)(name));
        } else {
            let name = Name { module, name, arity };
            self.stub(name, 0, |it| (it.in_program)(name));
        }
    }

    /// Unless the name has a meaning already. It ends in so many `hidden` arguments.
    fn stub(&mut self, name: Name, hidden: usize, definition: impl FnOnce(&Linkage) -> Definition) {
        self.symbols.add_module(Author::Program, name.module);
        if self.symbols.add(Author::Program, name).is_ok() {
            self.stubs.push_mut(Unit::foreign(name, definition(self.linkage))).draw_portraits(
                self.library,
                0,
                hidden,
            );
        }
    }

    /// The clause that calls those which a predicate inherits. It has no text, so choosing it is no reduction.
    pub fn inheriting_clause(&mut self, name: Atom, arity: usize) -> Clause {
        let (module, span) = (Atom::new("$inherited"), Span { start: u32::MAX, end: u32::MAX });
        self.stub(Name { module, name, arity: arity + 1 }, 1, |it| (it.inherited)());
        let variable = |number| Value::of(Variable { number, name: None }, span);
        let head: Vec<_> = (0..=arity as u32).map(variable).collect();
        let call = Call { target: Target::Module(module), name, arguments: head.clone(), span };
        Clause {
            separator: Separator::Otherwise,
            head,
            body: vec![Goal::Call(call, None)],
            ..Clause::empty(span)
        }
    }
}
