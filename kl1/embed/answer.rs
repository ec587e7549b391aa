//! What a goal that has succeeded gives.

use std::ops::Index;

use super::Term;

/// The values of a goal's variables, apart from those that the caller has bound or made streams.
#[derive(Clone, Debug, PartialEq)]
pub struct Answer(pub(super) Vec<(String, Term)>);

impl Answer {
    /// The value of the variable of this name.
    pub fn get(&self, variable: &str) -> Option<&Term> {
        self.iter().find(|(name, _)| *name == variable).map(|(_, value)| value)
    }

    /// Each name with its value, in order of first appearance.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Term)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value))
    }
}

/// Like [`Answer::get`], but it panics if there is no such variable.
impl Index<&str> for Answer {
    type Output = Term;

    #[track_caller]
    fn index(&self, variable: &str) -> &Term {
        let Some(value) = self.get(variable) else {
            panic!("the answer has no variable {variable}")
        };
        value
    }
}
