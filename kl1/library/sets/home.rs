//! Where a set's goals are looked up, when it or its caller may be in code that was compiled at run time.

use std::borrow::Cow;
use std::sync::Arc;

use kl1_runtime::search::Theory;
use kl1_runtime::{Atom, Functor, Machine, Term};

use super::reading::Set;
use crate::library::meta::{Caller, Place};
use crate::library::support::Outcome;

pub struct Home<'t> {
    pub theory: Cow<'t, Arc<Theory>>,
    module: Atom,
    /// What `module` is to processes.
    caller: Term,
}

impl<'t> Home<'t> {
    /// Reads `written`, which `caller` applies to `pattern`.
    #[inline]
    pub fn with_set(
        machine: &mut Machine,
        program: &'t Arc<Theory>,
        caller: Term,
        written: Term,
        pattern: Term,
    ) -> Outcome<(Home<'t>, Set)> {
        let set = written.as_structure().filter(|it| it.functor() == Functor::SET);
        let own = set.map(|it| it.arguments()[2]).filter(|&home| Place::of(home).is_some());
        let caller = own.unwrap_or(caller);
        let (theory, module, written) = match caller.to_atom() {
            Ok(module) => (Cow::Borrowed(program), module, written),
            Err(_) => {
                let (theory, module) = Caller::of(caller)?.theory(machine, program)?;
                // A set without a home is at home wherever it is used.
                let homeless =
                    machine.rebuild(written, |_, part| Place::of(part).map(|_| Term::NIL));
                (Cow::Owned(theory), module, homeless)
            }
        };
        let set = Set::read(machine, &theory, module, written, pattern)?;
        Ok((Home { theory, module, caller }, set))
    }

    /// The first argument of `call` for the goals of the set.
    pub fn caller_of(&self, set: &Set) -> Term {
        if set.module == self.module { self.caller } else { set.module.into() }
    }
}
