//! The code for one database, which grows as searches need it.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};

use dashmap::DashMap;
use rustc_hash::FxBuildHasher;
use smallvec::{SmallVec, smallvec};

use super::code::{Body, Chunk, Label, Point, Procedure};
use super::compile::{self, Control, Inline};
use super::database::{Database, Indicator, Relation, library_module};
use super::engine::Builtin;
use super::terms::Word;
use crate::tally::Tally;
use crate::term::Atom;

/// The clauses that a search can reach, and the code that they have been compiled to.
pub struct Theory {
    pub(super) database: Arc<dyn Database>,
    /// No other theory has had it.
    pub(super) number: u64,
    /// Whether it may be dropped after a single search, so that native code must first prove worth having.
    pub(super) is_transient: bool,
    /// Of the procedure that runs a goal in a module.
    pub(super) call: Label,
    #[cfg(feature = "native")]
    pub(super) compiler: super::native::Compiler,
    spots: boxcar::Vec<Spot>,
    procedures: DashMap<Indicator, Label, FxBuildHasher>,
    /// For each outline of a goal that has been called as a term, the procedure that runs such a goal.
    pub(super) outlines: DashMap<Box<[Word]>, Label, FxBuildHasher>,
}

pub(super) struct Spot {
    pub(super) point: Point,
    /// How often the interpreter has been here.
    pub(super) visits: Tally,
    #[cfg(feature = "native")]
    pub(super) entry: super::native::Entry,
}

/// What a goal's name stands for.
pub(super) enum Meaning {
    Clauses(Indicator),
    Guarded,
    Control(Control),
    Inline(Inline),
    Builtin(Builtin),
    Call,
    Apply,
    Undefined,
}

/// How a search would take a goal.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Provider {
    /// The module has unguarded clauses for it; see [`Relation::Horn`].
    Module {
        is_searched: bool,
    },
    Guarded,
    /// It is a control construct, a builtin or the library's.
    Prolog,
    Nobody,
}

impl Theory {
    pub fn new(database: Arc<dyn Database>) -> Theory {
        static COUNT: AtomicU64 = AtomicU64::new(1);
        fn table<K: Eq + std::hash::Hash>() -> DashMap<K, Label, FxBuildHasher> {
            DashMap::with_hasher_and_shard_amount(FxBuildHasher, 4)
        }
        let mut theory = Theory {
            database,
            is_transient: false,
            call: Label::default(),
            number: COUNT.fetch_add(1, Relaxed),
            #[cfg(feature = "native")]
            compiler: Default::default(),
            spots: boxcar::Vec::new(),
            procedures: table(),
            outlines: table(),
        };
        let first = [Point::Exhausted, Point::Solved, Point::Resume(Chunk::ascent())];
        let labels = first.map(|point| theory.add(point));
        debug_assert_eq!(labels, [Label::EXHAUSTED, Label::SOLVED, Label::ASCEND]);
        let call = Indicator { module: library_module(), name: Atom::new("$call"), arity: 2 };
        theory.call = theory.declare(call, Some(Body::Call));
        theory
    }

    /// For one version of clauses that may keep changing.
    pub fn transient(database: Arc<dyn Database>) -> Theory {
        Theory { is_transient: true, ..Theory::new(database) }
    }

    pub fn database(&self) -> &Arc<dyn Database> {
        &self.database
    }

    pub fn provider(&self, name: Indicator) -> Provider {
        match self.database.relation(name) {
            Some(Relation::Horn { is_searched, .. }) => Provider::Module { is_searched },
            Some(Relation::Guarded) => Provider::Guarded,
            None if matches!(self.provided(name), Meaning::Undefined) => Provider::Nobody,
            None => Provider::Prolog,
        }
    }

    /// Those that a set may mean which is only a name: the tuple's if there is such a predicate, and
    /// else all that there are.
    pub fn arities_of(
        &self,
        module: Atom,
        name: Atom,
        tuple_length: usize,
    ) -> SmallVec<[usize; 2]> {
        /// No predicate that needs no definition has more arguments.
        const WIDEST_PROVIDED: usize = 8;
        let exists =
            |&arity: &usize| self.provider(Indicator { module, name, arity }) != Provider::Nobody;
        if exists(&tuple_length) {
            return smallvec![tuple_length];
        }
        let mut arities = self.database.arities(module, name);
        if arities.is_empty() {
            arities.extend((0..=WIDEST_PROVIDED).filter(exists));
        }
        arities.into()
    }

    /// A module's own predicate comes first, unless the name is one that holds a clause together.
    pub(super) fn meaning(&self, name: Indicator) -> Meaning {
        let is_fixed = Control::is_fixed(name.name.name(), name.arity);
        match (!is_fixed).then(|| self.database.relation(name)).flatten() {
            Some(Relation::Horn { .. }) => Meaning::Clauses(name),
            Some(Relation::Guarded) => Meaning::Guarded,
            None => self.provided(name),
        }
    }

    fn provided(&self, name: Indicator) -> Meaning {
        let (text, in_library) = (name.name.name(), Indicator { module: library_module(), ..name });
        match (text, name.arity) {
            ([b'$', b'a'..=b'z', ..], _) if name != in_library => Meaning::Undefined,
            (b"call", 1..) => Meaning::Call,
            (b"apply", 2) => Meaning::Apply,
            (_, arity) if let Some(it) = Control::named(text, arity) => Meaning::Control(it),
            (_, arity) if let Some(it) = Inline::named(text, arity) => Meaning::Inline(it),
            (_, arity) if let Some(it) = Builtin::named(text, arity) => Meaning::Builtin(it),
            _ if self.database.relation(in_library).is_some() => Meaning::Clauses(in_library),
            _ => Meaning::Undefined,
        }
    }

    pub(super) fn add(&self, point: Point) -> Label {
        let spot = Spot {
            point,
            visits: Tally::default(),
            #[cfg(feature = "native")]
            entry: Default::default(),
        };
        Label(self.spots.push(spot) as u32)
    }

    pub(super) fn labels(&self) -> impl Iterator<Item = Label> {
        self.spots.iter().map(|(index, _)| Label(index as u32))
    }

    #[inline]
    pub(super) fn spot(&self, label: Label) -> &Spot {
        &self.spots[label.0 as usize]
    }

    #[inline]
    pub(super) fn point(&self, label: Label) -> &Point {
        &self.spot(label).point
    }

    /// That of a point to which calls return.
    pub(super) fn chunk(&self, label: Label) -> Option<&Chunk> {
        if let Point::Resume(chunk) = self.point(label) { Some(chunk) } else { None }
    }

    /// One that no goal can name. It gets its body from [`Theory::define`].
    pub(super) fn make_up(&self, name: Indicator) -> Label {
        self.add(Point::Enter(Procedure { name, is_users: false, body: OnceLock::new() }))
    }

    pub(super) fn define(&self, label: Label, body: Body) {
        self.procedure(label).body.get_or_init(|| body);
    }

    /// The procedure of this name. Without a `body`, it is compiled from the database's clauses.
    pub(super) fn declare(&self, name: Indicator, body: Option<Body>) -> Label {
        *self.procedures.entry(name).or_insert_with(|| {
            let body = body.map_or_else(OnceLock::new, OnceLock::from);
            let is_users = name.module != library_module();
            self.add(Point::Enter(Procedure { name, is_users, body }))
        })
    }

    #[inline]
    pub(super) fn procedure(&self, label: Label) -> &Procedure {
        let Point::Enter(procedure) = self.point(label) else { unreachable!("no procedure") };
        procedure
    }

    #[inline]
    pub(super) fn body<'t>(&self, procedure: &'t Procedure) -> &'t Body {
        procedure.body.get_or_init(|| compile::relation(self, procedure))
    }
}
