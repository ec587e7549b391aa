//! Compiling one predicate at run time, so that its code serves every world that has its clauses.
//!
//! It gets one more argument, its *place*, which says what world it is running in. It passes that to a
//! stub for each predicate that it calls, and the stub looks the callee up. The place also has the terms
//! that stand in its holes.

use std::any::Any;

use kl1_runtime::ir::{Definition, MAX_ARITY, PredicateId, Separator};
use kl1_runtime::{Atom, Extension, Primitive, Program};

use super::crew::with_deep_stack;
use super::expand::{Expander, Findings, put_otherwise_last, too_many_arguments};
use super::hints;
use super::lower::{Lowering, Unit};
use super::outline::Definitions;
use super::plain::{
    Call, Check, Clause, Condition, Form, Goal, Guard, Language, Name, Part, Procedure, Target,
    Value, Variable,
};
use super::reflection::Reflection;
use super::resolve::Resolver;
use super::survey::Survey;
use super::symbols::{Author, Symbols};
use super::traits::Traits;
use crate::diagnostic::Diagnostic;
use crate::library::Library;
use crate::syntax::{Node, Span};

/// A worker's stack has room for the recursion over terms that are no deeper.
const SHALLOW: u32 = 300;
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

pub struct Late<'l> {
    pub name: Atom,
    pub arity: usize,
    pub language: Language,
    /// Their spans must be in order, and lie beyond those of the program's files.
    pub clauses: Vec<(Separator, Node)>,
    /// Whether a call of it in its world reaches these clauses first, so that it may call itself directly.
    pub is_whole: bool,
    /// Whether other clauses are tried when all of these have failed.
    pub inherits: bool,
    /// Whether the world defines a name that the library has too.
    pub shadows: &'l (dyn Fn(Atom, usize) -> bool + Sync),
}

/// The name of the variable that stands for a hole.
pub fn hole_variable(index: usize) -> Atom {
    Atom::new(format!("{HOLE_PREFIX}{index}"))
}

fn hole_index(variable: Variable) -> Option<i64> {
    str::from_utf8(variable.name?.name()).ok()?.strip_prefix(HOLE_PREFIX)?.parse().ok()
}

impl Late<'_> {
    /// The predicate is the first in the result. An error's span lies in its clause.
    pub fn compile(
        self,
        program: &Program,
        reflection: &Reflection,
        linkage: &Linkage,
    ) -> Result<Extension, Diagnostic> {
        let is_deep = self.clauses.iter().any(|(_, clause)| clause.depth > SHALLOW);
        let work = || Binder::new(program, reflection, linkage).compile(self);
        if is_deep { with_deep_stack(work) } else { work() }
    }

    /// Finds the errors that need no other clause. One that may be meant for a search has few rules.
    pub fn check(language: Language, clause: &Node) -> Result<(), Diagnostic> {
        if let (Language::Cp, (b":-", [head, body])) = (language, clause.form())
            && body.form().0 != b"|"
            && head.callable().is_some()
            && body.joined_by(b",").all(|goal| goal.is_variable() || goal.callable().is_some())
        {
            return Ok(());
        }
        let work = || {
            let mut findings = Findings::default();
            expand(language, clause, &mut findings);
            first_error(findings.diagnostics)
        };
        if clause.depth > SHALLOW { with_deep_stack(work) } else { work() }
    }
}

fn expand(language: Language, clause: &Node, findings: &mut Findings) -> Option<Clause> {
    let definitions = Definitions::default();
    let expander =
        Expander::new(&definitions, clause.span, Name::world(), language.rule(), findings);
    expander.clause(clause).map(|(_, clause)| clause)
}

fn first_error(diagnostics: impl IntoIterator<Item = Diagnostic>) -> Result<(), Diagnostic> {
    diagnostics.into_iter().find(Diagnostic::is_error).map_or(Ok(()), Err)
}

pub(super) fn extension(unit: Unit) -> Extension {
    let predicates = unit.predicates.into_iter();
    let predicates = predicates
        .map(|(predicate, origin)| (predicate, Box::new(origin) as Box<dyn Any + Send + Sync>));
    Extension { predicates: predicates.collect(), constants: unit.constants }
}

/// Ties a predicate's names to stubs.
pub(super) struct Binder<'b> {
    program: &'b Program,
    library: &'b Library,
    traits: Traits,
    linkage: &'b Linkage,
    symbols: Symbols,
    /// In the order of their numbers, which follow the predicate's own.
    stubs: Vec<Unit>,
}

impl<'b> Binder<'b> {
    pub(super) fn new(
        program: &'b Program,
        reflection: &'b Reflection,
        linkage: &'b Linkage,
    ) -> Self {
        let mut symbols = Symbols::default();
        symbols.add_module(Author::Program, Name::world());
        symbols.reserve();
        // No guard may take in a predicate that another world could define differently.
        let traits = Traits { counts_reductions: true, ..reflection.traits };
        Binder {
            program,
            library: &reflection.library,
            traits,
            linkage,
            symbols,
            stubs: Vec::new(),
        }
    }

    fn compile(mut self, late: Late<'_>) -> Result<Extension, Diagnostic> {
        let name = Name { module: Name::world(), name: late.name, arity: late.arity + 1 };
        let mut procedure =
            Procedure { name, language: late.language, clauses: self.expand(&late)? };
        if name.arity > MAX_ARITY {
            return Err(too_many_arguments(
                "this head has",
                "arguments",
                procedure.clauses[0].span,
            ));
        }
        self.resolve(&mut procedure, late.shadows);
        // A goal that is sequenced after an `assert` must look again.
        if late.is_whole && !procedure.clauses.iter().any(has_sequence) {
            self.symbols.alias(Author::Program, name, OWN);
        }
        procedure.clauses.iter_mut().for_each(|clause| self.thread_place(clause));
        if late.inherits {
            procedure.clauses.push(self.inheriting_clause(&late));
        }

        let (mut unit, diagnostics) = self.lower(procedure);
        first_error(diagnostics)?;
        unit.predicates.iter_mut().for_each(|(_, origin)| origin.span = None);
        Ok(extension(unit))
    }

    /// The unit has the stubs too. It is sound unless there is an error.
    pub(super) fn lower(self, procedure: Procedure) -> (Unit, Vec<Diagnostic>) {
        let survey =
            Survey::new(vec![(OWN, Author::Program, &procedure)], &self.symbols, self.traits);
        let mut unit =
            Lowering::run(OWN, procedure, Author::Program, &self.symbols, self.library, &survey);
        let mut diagnostics = std::mem::take(&mut unit.diagnostics);
        diagnostics.extend(unit.undefined.iter().map(hints::undefined));
        if !diagnostics.iter().any(Diagnostic::is_error) {
            unit.draw_portraits(self.symbols.len(), 1);
            unit.predicates.splice(1..1, self.stubs.into_iter().flat_map(|stub| stub.predicates));
        }
        (unit, diagnostics)
    }

    fn expand(&mut self, late: &Late<'_>) -> Result<Vec<Clause>, Diagnostic> {
        let (mut findings, mut clauses) = (Findings::default(), Vec::new());
        for &(separator, ref clause) in &late.clauses {
            let separator = if clauses.is_empty() { Separator::None } else { separator };
            clauses.extend(
                expand(late.language, clause, &mut findings).map(|it| Clause { separator, ..it }),
            );
        }
        self.traits.absorb(findings.traits);
        first_error(findings.diagnostics.into_iter().chain(put_otherwise_last(&mut clauses)))?;
        Ok(clauses)
    }

    pub(super) fn resolve(&self, procedure: &mut Procedure, shadows: &dyn Fn(Atom, usize) -> bool) {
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
    pub(super) fn thread_place(&mut self, clause: &mut Clause) {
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
            Target::Prelude if self.library.foreign(Library::PRELUDE, &text, arity).is_some() => {
                return;
            }
            Target::Method | Target::Class(_) => return,
            Target::Unqualified => Name::world(),
            Target::Prelude => Atom::new(Library::PRELUDE),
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
            self.stubs
                .push_mut(Unit::foreign(name, definition(self.linkage)))
                .draw_portraits(0, hidden);
        }
    }

    /// It has no text, so choosing it is no reduction.
    fn inheriting_clause(&mut self, &Late { name, arity, .. }: &Late<'_>) -> Clause {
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

/// Whether any of its goals may start only after others have ended.
fn has_sequence(clause: &Clause) -> bool {
    clause.guard.iter().any(|guard| guard.has(&|it| matches!(it, Guard::Goal(_))))
        || clause.body.iter().any(|goal| match goal {
            Goal::Sequence(_) => true,
            Goal::Conditional(conditional) => conditional.branches.iter().any(has_sequence),
            _ => false,
        })
}
