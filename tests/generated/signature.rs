//! What a caller knows of a generated predicate.

use crate::generator::{Dialect, Generator};
use crate::scope::Kind;

/// As many as a word has bits, less a few for the other arguments.
pub const MANY_ARGUMENTS: usize = 60;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Recursion {
    None,
    Counting,
    OverList,
    /// Counting, with two calls in each step.
    Twice,
}

impl Recursion {
    /// One less than a power of two.
    pub fn depth(self) -> usize {
        match self {
            Recursion::None => 0,
            Recursion::Twice => 3,
            Recursion::Counting | Recursion::OverList => 7,
        }
    }
}

/// How a call is written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    InputsFirst,
    OutputsFirst,
    /// The inputs are in a structure, which the head matches.
    State,
    /// The outputs are in a structure, which the head matches.
    Message,
    /// The outputs are in a structure, which the body builds and so finds bound.
    Record,
}

#[derive(Clone)]
pub struct Signature {
    pub name: String,
    pub inputs: Vec<Kind>,
    pub outputs: Vec<Kind>,
    /// Whether one more output equals the first, so that a caller may pass one variable for both.
    pub has_twin_output: bool,
    pub layout: Layout,
    pub recursion: Recursion,
    /// How many reductions one body may spend on other generated predicates.
    pub allowance: usize,
}

impl Signature {
    /// The most reductions of generated predicates that a call takes.
    pub fn cost(&self) -> usize {
        let depth = self.recursion.depth();
        let bodies = if self.recursion == Recursion::Twice { 2 << depth } else { 1 + depth };
        bodies * (1 + self.allowance)
    }

    pub fn goal(&self, inputs: &[String], outputs: &[String]) -> String {
        let (name, inputs, outputs) = (&self.name, inputs.join(", "), outputs.join(", "));
        match self.layout {
            Layout::InputsFirst => format!("{name}({inputs}, {outputs})"),
            Layout::OutputsFirst => format!("{name}({outputs}, {inputs})"),
            Layout::State => format!("{name}(state({inputs}), {outputs})"),
            Layout::Message | Layout::Record => format!("{name}({inputs}, reply({outputs}))"),
        }
    }
}

impl Generator {
    /// A small one can be inlined.
    pub fn signature(&mut self, is_small: bool) -> Signature {
        use Recursion::{Counting, OverList, Twice};
        let recursion = match is_small {
            true => Recursion::None,
            false => self.pick(&[Recursion::None, Counting, Counting, OverList, OverList, Twice]),
        };
        let outputs: Vec<_> =
            (0..self.pick(&[1, 1, 2, 3])).map(|_| self.pick(&Kind::USUAL)).collect();
        let mut inputs = vec![if recursion == OverList { Kind::List } else { Kind::Int }];
        // An input of an output's kind can be an accumulator, or the tail of a difference list.
        inputs.extend(&outputs);
        // Some have more arguments than there are registers, or bits in a word.
        let more = if is_small || !self.one_in(12) {
            self.dice.below(3)
        } else {
            self.pick(&[9, 9, MANY_ARGUMENTS])
        };
        inputs.extend((0..more).map(|_| self.pick(&Kind::USUAL)));
        // KLIC can wait on such an argument although another clause is ready.
        if self.dialect != Dialect::Klic && self.one_in(4) {
            inputs.push(Kind::Never);
        }
        Signature {
            name: self.predicate_name("p"),
            inputs,
            outputs,
            has_twin_output: self.one_in(6),
            layout: match self.one_in(2) {
                false => Layout::InputsFirst,
                true => self.pick(&[
                    Layout::OutputsFirst,
                    Layout::State,
                    Layout::Message,
                    Layout::Record,
                ]),
            },
            recursion,
            allowance: match recursion {
                _ if is_small => self.signatures.len(),
                Recursion::None => 80,
                _ => self.pick(&[0, 4, 8, 20]),
            },
        }
    }
}
