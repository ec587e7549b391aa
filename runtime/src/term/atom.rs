//! Atoms and functors, interned for the life of the process.

use std::borrow::Borrow;
use std::fmt;
use std::hash::{BuildHasher, Hash};
use std::sync::LazyLock;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use dashmap::DashMap;
use rustc_hash::FxBuildHasher;

use super::header::Header;

const RECENT: usize = 1024;

/// Gives each distinct key a small number, and finds the key again without a lock.
struct Interner<K> {
    numbers: DashMap<K, u32, FxBuildHasher>,
    keys: boxcar::Vec<K>,
    /// By hash, the number that was last asked for. Reading it takes no lock either.
    recent: [AtomicU32; RECENT],
}

impl<K: Copy + Eq + Hash> Interner<K> {
    fn new(first: &[K]) -> Self {
        // A fixed count spares start-up the reading of the cgroup's files.
        let numbers = DashMap::with_hasher_and_shard_amount(FxBuildHasher, 64);
        let interner = Interner {
            numbers,
            keys: boxcar::Vec::new(),
            recent: [const { AtomicU32::new(0) }; RECENT],
        };
        for &key in first {
            interner.intern(key);
        }
        interner
    }

    /// `own` makes a key that lasts, if this one is new.
    #[inline]
    fn number<Q: Eq + Hash + ?Sized>(&self, key: &Q, own: impl FnOnce() -> K) -> u32
    where
        K: Borrow<Q>,
    {
        let recent = &self.recent[FxBuildHasher.hash_one(key) as usize % RECENT];
        let guess = recent.load(Relaxed);
        if self.keys.get(guess as usize).is_some_and(|known| known.borrow() == key) {
            return guess;
        }
        let known = self.numbers.get(key).map(|number| *number);
        let number = known.unwrap_or_else(|| self.intern(own()));
        recent.store(number, Relaxed);
        number
    }

    fn intern(&self, key: K) -> u32 {
        *self.numbers.entry(key).or_insert_with(|| self.keys.push(key) as u32)
    }
}

static ATOMS: LazyLock<Interner<&'static [u8]>> =
    LazyLock::new(|| Interner::new(&[b"[]", b".", b"{|}"]));
static FUNCTORS: LazyLock<Interner<(Atom, u32)>> =
    LazyLock::new(|| Interner::new(&[(Atom::SET, 3)]));

/// A name: any bytes, though usually UTF-8.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Atom(pub(super) u32);

impl Atom {
    pub const NIL: Atom = Atom(0);
    /// The name of a list cell.
    pub const DOT: Atom = Atom(1);
    /// That of [`Functor::SET`].
    pub const SET: Atom = Atom(2);

    pub fn new(name: impl AsRef<[u8]>) -> Atom {
        let name = name.as_ref();
        Atom(ATOMS.number::<[u8]>(name, || Box::leak(name.into())))
    }

    #[inline]
    pub fn name(self) -> &'static [u8] {
        ATOMS.keys[self.0 as usize]
    }

    /// Distinct for distinct atoms, but not the same from run to run.
    pub fn number(self) -> u32 {
        self.0
    }
}

impl fmt::Display for Atom {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        String::from_utf8_lossy(self.name()).fmt(out)
    }
}

impl fmt::Debug for Atom {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{self}")
    }
}

/// The name and arity of a compound term. Never `'.'/2`, which is a list cell.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Functor(pub(crate) Header);

impl Functor {
    pub const MAX_ARITY: usize = Header::MAX_FIELDS;
    /// Of `{Tuple | Goals}`. The third argument is its module, which no unification or comparison looks at.
    pub const SET: Functor = Functor(Header::structure(0, 3));

    /// # Panics
    /// If the arity is above [`Functor::MAX_ARITY`].
    pub fn new(name: Atom, arity: usize) -> Functor {
        assert!(arity <= Self::MAX_ARITY, "a functor of arity {arity}");
        let key = (name, arity as u32);
        Functor(Header::structure(FUNCTORS.number(&key, || key), arity))
    }

    #[inline]
    pub fn name(self) -> Atom {
        FUNCTORS.keys[self.0.number() as usize].0
    }

    #[inline]
    pub fn arity(self) -> usize {
        self.0.fields()
    }
}

impl fmt::Debug for Functor {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}/{}", self.name(), self.arity())
    }
}
