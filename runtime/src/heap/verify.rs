//! A check of the heap just after a collection, for tests. It shares no code with the collector.
//!
//! A lost root or a missed write barrier leaves a pointer into memory that has been given up. That
//! may do no harm until much later, or ever, so the check looks at all that can be reached.

use rustc_hash::FxHashSet;

use super::Heap;
use super::arena::{Map, Space};
use crate::term::address::{Address, WORD_BYTES};
use crate::term::header::{Header, Kind};
use crate::term::{Tag, Term};

/// A check that would cost more than this, for each word allocated since the last, is left out.
const VISITS_PER_WORD: usize = 2;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Flaw {
    /// A pointer into a block that no generation holds.
    Dangling,
    /// A pointer to where an object was before it moved.
    Stale,
    /// A tag that does not suit what it points at, or a header where a term should be.
    Malformed,
    /// An old word that points at a young object, which the next collection would overlook.
    Unremembered,
}

/// Spaces the checks out, so that a large heap with a tiny nursery does not take quadratic time.
#[derive(Default)]
pub(crate) struct Verifier {
    /// The visits of the last check that allocation has not paid for yet.
    debt: usize,
}

impl Verifier {
    /// For each collection, with the bytes since the one before.
    pub(crate) fn is_due(&mut self, allocated: usize) -> bool {
        self.debt = self.debt.saturating_sub(allocated / WORD_BYTES * VISITS_PER_WORD);
        self.debt == 0
    }

    /// Gives the first flaw, with the word that has it.
    pub(crate) fn check(
        &mut self,
        heap: &Heap,
        roots: Vec<Term>,
        remembered: FxHashSet<Address>,
    ) -> Result<(), (Flaw, u64)> {
        let blocks = heap.generations.lock().blocks().map(|it| heap.arena.start(it)).collect();
        let mut walk = Walk { map: heap.map(), blocks, remembered, pending: roots };
        let mut visited = FxHashSet::default();
        self.debt = walk.blocks.len() + walk.remembered.len();
        while let Some(term) = walk.pending.pop() {
            self.debt += 1;
            if !term.is_immediate() && visited.insert(term) {
                walk.visit(term).map_err(|flaw| (flaw, term.bits()))?;
            }
        }
        Ok(())
    }
}

struct Walk {
    map: Map,
    /// The starts of those that hold objects.
    blocks: FxHashSet<Address>,
    remembered: FxHashSet<Address>,
    pending: Vec<Term>,
}

impl Walk {
    fn visit(&mut self, term: Term) -> Result<(), Flaw> {
        let object = term.address();
        require(!term.is(Tag::Special), Flaw::Malformed)?;
        let block = self.map.block_start(object);
        require(block.is_none_or(|block| self.blocks.contains(&block)), Flaw::Dangling)?;
        let header = object.header();
        let kind = Some(header.kind()).filter(|_| object.get(0).is(Tag::Special));
        require(kind != Some(Kind::FORWARD), Flaw::Stale)?;
        match (term.tag(), kind) {
            (Tag::List, None) => (0..2).try_for_each(|index| self.field(object.offset(index))),
            (Tag::Ref | Tag::ReadOnly, None) => self.field(object),
            (Tag::Ref | Tag::ReadOnly, Some(Kind::UNBOUND | Kind::RESTING)) => Ok(()),
            (Tag::Ref | Tag::ReadOnly, Some(kind)) if kind.is_pointing() => {
                self.edge(object, Term::pointer(Tag::Object, header.address()))
            }
            (tag, Some(kind)) if Some(tag) == tag_for(kind) => self.fields(object, header),
            (Tag::ReadOnly, Some(Kind::EARLY | Kind::STAMP)) => self.fields(object, header),
            _ => Err(Flaw::Malformed),
        }
    }

    fn fields(&mut self, object: Address, header: Header) -> Result<(), Flaw> {
        let mut fields = (1..header.words()).map(|index| object.offset(index));
        match header.kind() {
            Kind::PLAIN_STORE => {
                require(fields.all(|word| word.get(0).is_immediate()), Flaw::Malformed)
            }
            _ if header.is_raw() => Ok(()),
            _ => fields.try_for_each(|word| self.field(word)),
        }
    }

    fn field(&mut self, word: Address) -> Result<(), Flaw> {
        self.edge(word, word.get(0))
    }

    fn edge(&mut self, word: Address, target: Term) -> Result<(), Flaw> {
        self.pending.push(target);
        let is_backward = !target.is_immediate()
            && self.map.space(word) == Space::Old
            && self.map.space(target.address()) == Space::Aged;
        require(!is_backward || self.remembered.contains(&word), Flaw::Unremembered)
    }
}

/// That of a pointer to an object of this kind. Nothing may point at the other kinds of word.
fn tag_for(kind: Kind) -> Option<Tag> {
    match kind {
        Kind::STRUCT | Kind::VECTOR_STORE | Kind::STRING_STORE | Kind::PLAIN_STORE => {
            Some(Tag::Struct)
        }
        Kind::EARLY | Kind::STAMP => Some(Tag::Ref),
        _ => (kind.0 < Kind::UNBOUND.0 || kind == Kind::HANDLE).then_some(Tag::Object),
    }
}

fn require(holds: bool, flaw: Flaw) -> Result<(), Flaw> {
    if holds { Ok(()) } else { Err(flaw) }
}

#[cfg(all(test, not(feature = "loom")))]
mod tests {
    use super::*;
    use crate::heap::{Nursery, Plan};

    /// A heap whose only root is an old list cell.
    struct Bench {
        heap: Heap,
        nursery: Nursery,
        root: Term,
    }

    impl Bench {
        fn new() -> Bench {
            let heap = Heap::new(1 << 20, Some(1 << 10), 1).unwrap();
            let mut bench = Bench { heap, nursery: Nursery::default(), root: Term::NIL };
            bench.root = bench.new_list();
            bench.collect();
            bench.collect();
            bench
        }

        fn new_list(&mut self) -> Term {
            let cell = self.nursery.refill(&self.heap, 0, 2).0.start;
            (0..2).for_each(|index| cell.set(index, Term::NIL));
            Term::pointer(Tag::List, cell)
        }

        /// Puts a young list in the root, with no write barrier, and gives the word that holds it.
        fn extend(&mut self) -> Address {
            let tail = self.root.address().offset(1);
            tail.set(0, self.new_list());
            tail
        }

        fn collect(&mut self) {
            self.heap.begin(Plan::default());
            self.heap.trace(|evacuator| {
                self.nursery.trace(evacuator);
                evacuator.trace_term(&mut self.root);
            });
            self.heap.finish(Plan::default(), 0, &mut self.nursery.remembered);
            self.nursery.reset(&self.heap);
        }

        fn flaw(&self) -> Option<Flaw> {
            let remembered = self.nursery.remembered.iter().copied().collect();
            let verdict = Verifier::default().check(&self.heap, vec![self.root], remembered);
            verdict.err().map(|(flaw, _)| flaw)
        }
    }

    #[test]
    fn finds_a_missed_write_barrier() {
        let mut bench = Bench::new();
        bench.extend();
        bench.collect();
        assert_eq!(bench.flaw(), Some(Flaw::Dangling));
    }

    #[test]
    fn finds_a_word_that_is_forgotten_too_soon() {
        let mut bench = Bench::new();
        let tail = bench.extend();
        bench.nursery.remembered.push(tail);
        bench.collect();
        assert_eq!(bench.flaw(), None);
        bench.nursery.remembered.clear();
        assert_eq!(bench.flaw(), Some(Flaw::Unremembered));
    }

    #[test]
    fn finds_words_that_are_out_of_place() {
        let bench = Bench::new();
        let cell = bench.root.address();
        for (index, word, flaw) in [
            (1, Term::pointer(Tag::Struct, cell).bits(), Flaw::Malformed),
            (1, Term::UNSET.bits(), Flaw::Malformed),
            (0, Header::pointing(Kind::FORWARD, cell).0, Flaw::Stale),
        ] {
            cell.set(index, Term::from_bits(word));
            assert_eq!(bench.flaw(), Some(flaw));
            cell.set(index, Term::NIL);
        }
    }
}
