//! How a clause is read.

use kl1_runtime::ir::Rule;

use crate::source::has_extension;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    /// The GHC rule, where KLIC's guard tests keep their meaning whatever the module defines.
    Klic,
    Ghc,
    Cp,
}

impl Language {
    pub fn of_file(name: &str) -> Language {
        match ["cp", "pl", "ghc"].into_iter().find(|extension| has_extension(name, extension)) {
            Some("ghc") => Language::Ghc,
            Some(_) => Language::Cp,
            None => Language::Klic,
        }
    }

    pub fn rule(self) -> Rule {
        if self == Language::Cp { Rule::Cp } else { Rule::Ghc }
    }
}
