//! The template of a switch.

use super::guard::FUNCTOR_NUMBER;
use super::{Emitter, Label};
use crate::interpreter::code::{Cases, Place, Slot, Source};
use crate::term::header::{Header, Kind};
use crate::term::{Tag, Term};

/// More keys are halved first.
const MOST_TRIED_IN_TURN: usize = 4;

impl Emitter<'_> {
    pub(super) fn switch(&mut self, subject: Slot, cases: &Cases, otherwise: Place) {
        let (mut list, mut functors, mut immediates) = (None, Vec::new(), Vec::new());
        for (word, place) in cases.sorted() {
            match Term::from_bits(word) {
                term if term.is_immediate() => immediates.push((word, place)),
                term if term.is(Tag::List) => list = Some(place),
                _ if Header(word).kind() == Kind::STRUCT => {
                    functors.push((Header(word).number().into(), place))
                }
                // The tests that follow find their case without a switch too.
                _ => return,
            }
        }
        self.resolve(Source(subject));
        let otherwise = self.toward(otherwise);
        if let Some(place) = list {
            let case = self.toward_match(place);
            self.asm.test_tag(Tag::List);
            x64!(self.asm; jz =>case);
        }
        if !functors.is_empty() {
            let no_structure = self.asm.label();
            self.asm.test_tag(Tag::Struct);
            x64!(self.asm; jnz =>no_structure; mov eax, [BYTE rax + FUNCTOR_NUMBER]);
            self.search(&functors, otherwise);
            x64!(self.asm; =>no_structure);
        }
        self.search(&immediates, otherwise);
        self.is_reachable = false;
    }

    fn toward_match(&mut self, place: Place) -> Label {
        self.toward_with(place, self.facts.matched())
    }

    /// Finds `rax` among sorted keys. Branches are predicted far better than a jump through a table.
    fn search(&mut self, cases: &[(u64, Place)], otherwise: Label) {
        if cases.len() > MOST_TRIED_IN_TURN {
            let ((low, high), is_high) = (cases.split_at(cases.len() / 2), self.asm.label());
            self.asm.compare_with(high[0].0);
            x64!(self.asm; jae =>is_high);
            self.search(low, otherwise);
            x64!(self.asm; =>is_high);
            return self.search(high, otherwise);
        }
        for &(key, place) in cases {
            let case = self.toward_match(place);
            self.asm.compare_with(key);
            x64!(self.asm; je =>case);
        }
        x64!(self.asm; jmp =>otherwise);
    }
}
