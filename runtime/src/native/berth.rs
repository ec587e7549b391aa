//! Which compiler a goal's code comes from.
//!
//! The program has one, and so has each extension, whose machine code is freed with it. Each has a twin
//! for the goals whose reductions are metered.

use std::sync::{Arc, OnceLock};

use super::{Compiler, Family};
use crate::interpreter::Style;
use crate::ir::PredicateId;
use crate::machine::Machine;
use crate::run::Shared;

/// The compilers of some predicates, each made when it is first wanted.
#[derive(Default)]
pub(crate) struct Compilers {
    /// `None` for those of the program itself.
    members: Option<Vec<PredicateId>>,
    plain: OnceLock<Option<Arc<Compiler>>>,
    metered: OnceLock<Option<Arc<Compiler>>>,
}

impl Compilers {
    pub(crate) fn get(&self, style: Style, shared: &Shared) -> Option<&Arc<Compiler>> {
        let compiler = match style {
            Style::Plain => &self.plain,
            Style::Metered => &self.metered,
            Style::Watched => return None,
        };
        compiler.get_or_init(|| Compiler::new(shared, self.members.as_deref(), style)).as_ref()
    }

    pub(crate) fn in_use(&self) -> impl Iterator<Item = &Arc<Compiler>> {
        [&self.plain, &self.metered].into_iter().filter_map(|compiler| compiler.get()?.as_ref())
    }
}

/// A predicate's place among those of its extension.
pub(crate) struct Berth {
    compilers: Arc<Compilers>,
    pub(super) place: usize,
}

impl Berth {
    /// Gives one for each of the predicates in turn.
    pub(crate) fn for_each_of(members: &[PredicateId]) -> impl FnMut() -> Berth + use<> {
        let compilers =
            Arc::new(Compilers { members: Some(members.into()), ..Compilers::default() });
        let mut count = 0;
        move || {
            count += 1;
            Berth { compilers: compilers.clone(), place: count - 1 }
        }
    }
}

impl<'r> Machine<'r> {
    #[inline(never)]
    pub(super) fn compiler(&self, id: PredicateId) -> Option<&'r Arc<Compiler>> {
        let compilers = match id.is_annexed() {
            true => &self.program.annex.get(id)?.native.compilers,
            false => &self.shared.compilers,
        };
        compilers.get(self.lane.style, self.shared)
    }

    #[inline(always)]
    pub(super) fn family(&self, id: PredicateId) -> Option<&'r Family> {
        match self.families.get(id.index()) {
            None if id.is_annexed() => self.annexed_family(id),
            family => family,
        }
    }

    #[inline(never)]
    fn annexed_family(&self, id: PredicateId) -> Option<&'r Family> {
        Some(self.compiler(id)?.family(id))
    }
}
