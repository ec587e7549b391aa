//! Calling a procedure, and compiling it first if need be.
//!
//! A large procedure that keeps changing would be compiled again for each call. So at first a call picks
//! out the clauses that it could match and compiles just those, until that has cost as much as the whole.

use kl1_runtime::ir::{Definition, PredicateId, Separator};
use kl1_runtime::{Atom, Build, Fault, Machine, Primitive, Process, Record, Stop, Term, same};
use smallvec::SmallVec;

use super::clause::Clause;
use super::frozen::Freezer;
use super::module::{Chain, Module};
use super::place::Place;
use super::procedure::Procedure;
use super::world::World;
use super::{fields, functor, reflection};
use crate::compile::{Late, Linkage, Name};
use crate::library::call::call_by_name;
use crate::library::support::{Outcome, atom, count, error, primitive};
use crate::syntax::Span;

/// No procedure with so few clauses is compiled in part.
const SMALL_PROCEDURE: usize = 8;
/// Compiling a clause costs about as much as looking at so many heads.
const HEADS_PER_COMPILE: usize = 50;
/// What picking out clauses costs besides, in the same measure.
const HEADS_PER_CALL: usize = 4;
/// Spans from here on are in no file.
const FIRST_POSITION: u32 = 1 << 31;

pub static LINKAGE: Linkage = Linkage { in_world, inherited, in_program, hole: HOLE };

static HOLE: &Primitive = primitive!(Pure, |machine, ?place, +index, -term| {
    let holes = Place::of(place).ok_or(Stop::Fail)?.holes.to_vector()?;
    *term = index.as_index().and_then(|index| machine.vector_element(holes, index)).ok_or(Stop::Fail)?
});

/// A stub whose last argument is a place.
fn stub(
    run: impl Fn(&mut Machine, Term, &[Term]) -> Outcome + Send + Sync + 'static,
) -> Definition {
    let process = Process::new(move |machine, goal| match goal.split_last() {
        Some((&place, arguments)) => run(machine, place, arguments),
        None => Err(Stop::Fail),
    });
    Definition::Process(process.forwarder())
}

fn in_world(name: Atom) -> Definition {
    stub(move |machine, place, arguments| call_by_name(machine, place, name, arguments))
}

fn inherited() -> Definition {
    stub(|machine, place, arguments| {
        let Place { world, inherited, .. } = Place::of(place).ok_or(Stop::Fail)?;
        let module = World::of(world)?.module(machine)?;
        call(machine, world, module, inherited, Arrival::ByInheritance, arguments)
    })
}

fn in_program(Name { module, name, arity }: Name) -> Definition {
    let process = Process::new(move |machine, arguments| {
        let Some(id) = machine.program().find(module, name, arity) else {
            let goal = machine.compound(name, arguments);
            return Err(
                Fault::Undefined(machine.compound(atom!(":"), &[module.into(), goal])).into()
            );
        };
        machine.call_now(id, arguments);
        Ok(())
    });
    Definition::Process(process.forwarder())
}

/// What the code of some clauses depends on, besides them.
#[derive(Clone, Copy)]
struct Setting {
    /// See [`Late`], for this and the next.
    is_whole: bool,
    inherits: bool,
    /// See [`Module::shadows`].
    shadows: Term,
}

impl Setting {
    fn flags(self) -> Term {
        count(2 * usize::from(self.is_whole) + usize::from(self.inherits))
    }
}

#[derive(Clone, Copy)]
struct Code {
    /// It keeps the predicate alive.
    handle: Term,
    predicate: PredicateId,
    holes: Term,
}

impl Code {
    /// Looks in the list that a procedure or a clause keeps.
    #[inline]
    fn recall(list: Term, setting: Setting) -> Option<Code> {
        list.list_elements().find_map(|entry| {
            let [flags, shadows, handle, predicate, holes] = fields(entry)?;
            let fits = flags == setting.flags() && same(shadows, setting.shadows).unwrap_or(false);
            Some(Code { handle, predicate: predicate.to_predicate().ok().filter(|_| fits)?, holes })
        })
    }

    /// If two workers do so at once, one's code may be forgotten, which does no harm.
    fn note(self, machine: &mut Machine, keeper: Record, field: usize, setting: Setting) -> Code {
        let parts = [
            setting.flags(),
            setting.shadows,
            self.handle,
            Term::predicate(self.predicate),
            self.holes,
        ];
        let entry = machine.structure(functor!("code", 5), &parts);
        let list = machine.cons(entry, keeper.get(field));
        machine.set_field(keeper, field, list);
        self
    }

    fn run(self, machine: &mut Machine, place: Place, arguments: &[Term]) {
        let mut arguments = SmallVec::<[Term; 8]>::from_slice(arguments);
        arguments.push(Place { holes: self.holes, ..place }.term(machine));
        machine.call_now(self.predicate, &arguments);
    }
}

/// How a call has come to a chain.
#[derive(Clone, Copy, PartialEq)]
pub enum Arrival {
    ByName,
    /// The procedures before it have failed.
    ByInheritance,
}

/// Calls the first procedure of a chain in `module`, which is what `world` has just now.
#[inline]
pub fn call(
    machine: &mut Machine,
    world: Term,
    module: Module,
    mut chain: Chain,
    mut arrival: Arrival,
    arguments: &[Term],
) -> Outcome {
    while let Some((link, inherited)) = chain.split_first() {
        let (procedure, inherits) = (link.procedure, inherited.0 != Term::NIL);
        let is_whole = arrival == Arrival::ByName;
        let setting = Setting { is_whole, inherits, shadows: module.shadows };
        let code = match Code::recall(procedure.0.get(Procedure::CODE), setting) {
            None => code_for(machine, module, procedure, setting, arguments)?,
            known => known,
        };
        if let Some(code) = code {
            let place =
                Place { part: link.part, inherited, ..Place::outside(world, procedure.language()) };
            code.run(machine, place, arguments);
            return Ok(());
        }
        (chain, arrival) = (inherited, Arrival::ByInheritance);
    }
    Err(Stop::Fail)
}

/// `None` if it is plain that all its clauses fail.
#[inline(never)]
fn code_for(
    machine: &mut Machine,
    module: Module,
    procedure: Procedure,
    setting: Setting,
    arguments: &[Term],
) -> Outcome<Option<Code>> {
    let build = |machine: &mut Machine, clauses: &[Clause], Setting { is_whole, inherits, .. }| {
        let (name, arity, language) = (procedure.name(), procedure.arity(), procedure.language());
        let shadows = &module.shadowing();
        compile(
            machine,
            Late { name, arity, language, clauses: Vec::new(), is_whole, inherits, shadows },
            clauses,
        )
    };
    let (size, debt) = (procedure.len(), procedure.0.get(Procedure::DEBT).as_index().unwrap_or(0));
    if size == 0 {
        return Ok(None);
    }
    if size <= SMALL_PROCEDURE
        || debt >= size * HEADS_PER_COMPILE
        || procedure.has_separators()
        || machine.is_watched()
    {
        let clauses: Vec<_> = procedure.clauses().map(|(_, clause)| clause).collect();
        return Ok(Some(build(machine, &clauses, setting)?.note(
            machine,
            procedure.0,
            Procedure::CODE,
            setting,
        )));
    }

    let mut clauses: Vec<_> = procedure.clauses_for(arguments).map(|(_, clause)| clause).collect();
    let mut cost = HEADS_PER_CALL + clauses.len();
    clauses.retain(|clause| clause.may_match(arguments));
    let setting = Setting { is_whole: false, ..setting };
    let code = match clauses[..] {
        [] => None,
        [only] => Some(match Code::recall(only.0.get(Clause::CODE), setting) {
            Some(code) => code,
            None => build(machine, &clauses, setting)?.note(machine, only.0, Clause::CODE, setting),
        }),
        _ => {
            cost += clauses.len() * HEADS_PER_COMPILE;
            Some(build(machine, &clauses, setting)?)
        }
    };
    procedure.0.set_immediate(Procedure::DEBT, count(debt + cost));
    Ok(code)
}

/// `late` has all but the clauses.
fn compile(machine: &mut Machine, mut late: Late<'_>, clauses: &[Clause]) -> Outcome<Code> {
    let mut holes = Vec::new();
    for (start, clause) in (FIRST_POSITION..).zip(clauses) {
        let tree = clause.tree(machine, Span { start, end: start + 1 }, &mut holes)?;
        late.clauses.push((clause.separator(), tree));
    }
    let extension =
        late.compile(machine.program(), reflection(machine)?, &LINKAGE).map_err(|why| {
            let culprit = why
                .span()
                .and_then(|span| clauses.get(span.start.checked_sub(FIRST_POSITION)? as usize));
            culprit.map_or_else(
                || error(why.message()),
                |clause| clause.malformed(machine, why.message()),
            )
        })?;
    let (handle, predicate) = machine.extend_program(extension);
    Ok(Code { handle, predicate, holes: machine.vector(&holes) })
}

/// Compiles a goal as the body of a clause, and calls that.
pub fn call_anonymous(machine: &mut Machine, place: Place, goal: Term) -> Outcome {
    let name = atom!("call");
    let clause = machine.compound(atom!(":-"), &[name.into(), goal]);
    let frozen = Freezer::capture(machine, clause);
    let clause = Clause::new(machine, frozen, Separator::None);
    let program = machine.program();
    let shadows: &(dyn Fn(Atom, usize) -> bool + Sync) = match World::of(place.world)? {
        World::Named(module) => &move |name, arity| program.find(module, name, arity).is_some(),
        World::Value(module) => &module.shadowing(),
    };
    let late = Late {
        name,
        arity: 0,
        language: place.language,
        clauses: Vec::new(),
        is_whole: false,
        inherits: false,
        shadows,
    };
    compile(machine, late, &[clause])?.run(machine, place, &[]);
    Ok(())
}
