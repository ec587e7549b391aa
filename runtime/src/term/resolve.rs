//! Following a reference to what its variable is bound to.

use std::sync::atomic::Ordering::Acquire;

use super::header::Header;
use super::{Tag, Term};
use crate::foreign::Stop;
use crate::ir::Mark;
use crate::sight;

impl Term {
    /// Follows bound variables, to a value or to the reference to an unbound cell. It sees the private
    /// bindings of the running scope. A `?` is kept and a `^` is not.
    #[inline]
    pub fn resolve(mut self) -> Term {
        while self.is_reference() {
            let content = Term::from_bits(self.address().word().load(Acquire));
            if self.is(Tag::ReadOnly) || content.is(Tag::Special) {
                let is_plain = self.is(Tag::Ref) && !Header(content.bits()).kind().is_veiled();
                return if is_plain { self } else { sight::resolve(self) };
            }
            self = content;
        }
        self
    }

    /// Follows only the bindings that everybody sees, and stops at a `^`. So it loses nothing.
    #[inline]
    pub(crate) fn follow(mut self) -> Term {
        while self.is_reference() {
            let content = Term::from_bits(self.address().word().load(Acquire));
            if content.is(Tag::Special) {
                break;
            }
            self = content.seen_through(self);
        }
        self
    }

    /// Resolves the term, or asks to wait for it.
    #[inline]
    pub fn bound(self) -> Result<Term, Stop> {
        let term = self.resolve();
        if term.is_reference() { Err(Stop::Wait(term)) } else { Ok(term) }
    }

    /// Whether it is an unbound variable that cannot be bound through this term.
    pub fn is_read_only(self) -> bool {
        self.resolve().is(Tag::ReadOnly)
    }

    /// The mark that this reference has, if it is to an unbound variable.
    pub fn mark(self) -> Option<Mark> {
        sight::mark_of(self)
    }
}
