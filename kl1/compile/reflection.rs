//! What a running program knows of its own source.

use std::sync::{Arc, OnceLock};

use kl1_runtime::Atom;
use rustc_hash::FxHashMap;

use super::catalogue::Catalogue;
use super::crew::with_deep_stack;
use super::plain::Language;
use super::text::{Text, Written};
use super::traits::Traits;

/// The [note](kl1_runtime::Program::note) of a program that runs terms as goals.
pub struct Reflection {
    pub library: Arc<dyn Catalogue>,
    pub traits: Traits,
    /// That in which each of the program's modules ends.
    languages: FxHashMap<Atom, Language>,
    texts: Vec<Text>,
    clauses: OnceLock<FxHashMap<Atom, Vec<Written>>>,
}

impl Reflection {
    pub(super) fn new(
        library: Arc<dyn Catalogue>,
        traits: Traits,
        texts: Vec<Text>,
        languages: FxHashMap<Atom, Language>,
    ) -> Reflection {
        Reflection { library, traits, languages, texts, clauses: OnceLock::new() }
    }

    /// `None` unless the module is the program's own.
    pub fn language_of(&self, module: Atom) -> Option<Language> {
        self.languages.get(&module).copied()
    }

    pub fn clauses_of(&self, module: Atom) -> &[Written] {
        let read = || {
            let mut modules = FxHashMap::<_, Vec<_>>::default();
            for (module, clause) in self.texts.iter().flat_map(Text::as_written) {
                modules.entry(module).or_default().push(clause);
            }
            modules
        };
        self.clauses.get_or_init(|| with_deep_stack(read)).get(&module).map_or(&[], Vec::as_slice)
    }
}
