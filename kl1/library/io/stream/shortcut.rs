//! `getc` and `putc`, where they need nothing but the buffer. Some programs send little else, and
//! one message at a time.

use kl1_runtime::{Atom, Functor, Machine, Stop, Term};

use super::State;
use crate::library::io::Host;

/// A stream that has taken this many single bytes lets further ones gather, and takes them in
/// batches. That is far cheaper, since their sender can then build them in private.
const BULK: usize = 64 << 10;

pub(super) struct Shortcut {
    getc: Functor,
    putc: Functor,
}

impl Shortcut {
    pub(super) fn new() -> Shortcut {
        let [getc, putc] = ["getc", "putc"].map(|name| Functor::new(Atom::new(name), 1));
        Shortcut { getc, putc }
    }

    /// Obeys such messages while they come. If no other is left, tells how to wait for more.
    #[inline]
    pub(super) fn take(
        &self,
        host: &Host,
        machine: &mut Machine,
        [carrier, messages]: &mut [Term; 2],
    ) -> Option<Stop> {
        let mut channel = host.channels.find(State::handle_in(*carrier)?)?.lock();
        let mut is_bulk = false;
        while let Some((message, mut rest)) = messages.as_cell()
            && !machine.interrupted()
        {
            if let Some(code) = argument_of(message, self.getc) {
                let &next = channel.input.unread().first()?;
                machine.unify(code, Term::int(next.into())).ok()?;
                channel.skip_byte();
                is_bulk = false;
            } else {
                let code = argument_of(message, self.putc).unwrap_or(message).as_index()?;
                is_bulk = channel.slip_in(code as u8, bare_bytes(&mut rest))? > BULK;
            }
            *messages = rest;
        }
        messages.as_variable().map(if is_bulk { Stop::Wait } else { Stop::Listen })
    }
}

/// Takes messages off the stream for as long as they are bytes by themselves, as text often is.
#[inline(always)]
pub(super) fn bare_bytes(messages: &mut Term) -> impl Iterator<Item = u8> {
    std::iter::from_fn(|| {
        let (message, rest) = messages.as_cell()?;
        let code = message.as_index()?;
        *messages = rest;
        Some(code as u8)
    })
}

#[inline]
fn argument_of(message: Term, functor: Functor) -> Option<Term> {
    let message = message.as_structure()?;
    (message.functor() == functor).then(|| message.arguments()[0])
}
