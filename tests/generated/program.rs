//! Random programs that end, and have one outcome under every schedule.
//!
//! Each predicate is a function from its inputs to its outputs. It calls those before it, and itself
//! on a smaller first argument. `run/1` tries each on many inputs, and gives a digest of the results.

use crate::body::Body;
use crate::scope::{Kind, Scope, Variable};

const PRELUDE: &str = include_str!("prelude.kl1");
const PREDICATES: usize = 8;
/// The first few are small enough to be inlined.
const SMALL_PREDICATES: usize = 3;
/// Each predicate is tried on so many varied inputs.
const VARIED_ROUNDS: usize = 100;
/// One is first tried on a few inputs for about so many reductions. Then `--engine auto` has
/// compiled it, taking the other clauses to be rare.
const WARM_UP_REDUCTIONS: usize = 400_000;
const REDUCTIONS_PER_ROUND: usize = 40;
/// As many as a word has bits, less a few for the other arguments.
const MANY_ARGUMENTS: usize = 60;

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
enum Layout {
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
    name: String,
    pub inputs: Vec<Kind>,
    pub outputs: Vec<Kind>,
    /// Whether one more output equals the first, so that a caller may pass one variable for both.
    pub has_twin_output: bool,
    layout: Layout,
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

pub struct Generator {
    pub dice: fastrand::Rng,
    /// Of the predicates that are complete.
    pub signatures: Vec<Signature>,
    /// Any use of priorities changes how a whole program runs, so some programs have none.
    pub pragmas: &'static [&'static str],
    variables: usize,
}

pub fn generate(seed: u64) -> String {
    let dice = fastrand::Rng::with_seed(seed);
    let mut generator = Generator { dice, signatures: Vec::new(), pragmas: &[], variables: 0 };
    generator.pragmas =
        generator.pick(&[&[""][..], &["@node(1)"], &["@lower_priority", "@priority(9)"]]);
    let hot = generator.dice.usize(PREDICATES / 2..PREDICATES);
    let mut text = PRELUDE.to_string();
    for index in 0..PREDICATES {
        let signature = generator.signature(index);
        text += &generator.predicate(&signature);
        text += &generator.driver(&signature, index == hot);
        generator.signatures.push(signature);
    }
    let goals = (0..PREDICATES).map(|index| format!("try_p{index}(D{index}), "));
    let digests: Vec<_> = (0..PREDICATES).map(|index| format!("D{index}")).collect();
    text + &format!("\nrun(All) :- {}All = [{}].\n", String::from_iter(goals), digests.join(", "))
}

fn names(variables: &[Variable]) -> Vec<String> {
    variables.iter().map(|variable| variable.name.clone()).collect()
}

impl Generator {
    pub fn one_in(&mut self, rarity: u32) -> bool {
        self.dice.u32(..rarity) == 0
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.dice.usize(..choices.len())]
    }

    /// For a new variable.
    pub fn name(&mut self) -> String {
        self.variables += 1;
        format!("_V{}", self.variables)
    }

    fn variables(&mut self, kinds: &[Kind]) -> Vec<Variable> {
        kinds.iter().map(|&kind| Variable { name: self.name(), kind }).collect()
    }

    fn signature(&mut self, index: usize) -> Signature {
        use Recursion::{Counting, OverList, Twice};
        let is_small = index < SMALL_PREDICATES;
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
            self.dice.usize(..3)
        } else {
            self.pick(&[9, 9, MANY_ARGUMENTS])
        };
        inputs.extend((0..more).map(|_| self.pick(&Kind::USUAL)));
        if self.one_in(4) {
            inputs.push(Kind::Never);
        }
        Signature {
            name: format!("p{index}"),
            inputs,
            outputs,
            has_twin_output: self.one_in(6),
            layout: match self.one_in(2) {
                true => Layout::InputsFirst,
                false => self.pick(&[
                    Layout::OutputsFirst,
                    Layout::State,
                    Layout::Message,
                    Layout::Record,
                ]),
            },
            recursion,
            allowance: match recursion {
                _ if is_small => index,
                Recursion::None => 80,
                _ => self.pick(&[0, 4, 8, 20]),
            },
        }
    }

    fn predicate(&mut self, signature: &Signature) -> String {
        self.variables = 0;
        let (inputs, outputs) =
            (self.variables(&signature.inputs), self.variables(&signature.outputs));
        let (mut output_names, mut first_goals) = (names(&outputs), String::new());
        if signature.has_twin_output {
            first_goals = format!("Twin = {}, ", output_names[0]);
            output_names.push("Twin".into());
        }
        let mut head = signature.goal(&names(&inputs), &output_names);
        if signature.layout == Layout::Record {
            let record = format!("reply({})", output_names.join(", "));
            head = head.replace(&record, "Record");
            first_goals += &format!("Record = {record}, ");
        }
        let (depth, size) = match self.signatures.len() {
            0..SMALL_PREDICATES => self.pick(&[(0, 1), (1, 0), (1, 1)]),
            // Compiling takes time in proportion to the arity.
            _ if inputs.len() > MANY_ARGUMENTS => (1, 0),
            _ => self.pick(&[(0, 1), (0, 3), (1, 1), (1, 4), (2, 3), (3, 2)]),
        };
        let guards =
            self.guards(&Scope { variables: inputs, smaller: None }, signature.recursion, depth);
        let size = if guards.len() > 20 { 0 } else { size };
        let mut text = String::from("\n");
        for guard in guards {
            text.extend(guard.separator.map(|separator| format!("{separator}.\n")));
            let body = self.body(Body::new(signature, guard.scope.clone(), outputs.clone()), size);
            text += &format!("{head} :- {} |\n    {first_goals}{body}.\n", guard.text());
        }
        text
    }

    /// `try_NAME(-Digest)`, which counts its rounds down.
    fn driver(&mut self, signature: &Signature, is_hot: bool) -> String {
        let (mut goals, mut inputs) = (Vec::new(), Vec::new());
        for &kind in &signature.inputs {
            let (name, salt) = (self.name(), self.dice.u32(..10_000));
            if kind != Kind::Never {
                let seed = format!("~(((Seed + {salt}) * (Seed + {salt})) mod 65521)");
                goals.push(format!("sample_{}({seed}, {name}){}", kind.name(), self.pragma(3)));
            }
            inputs.push(name);
        }
        if signature.recursion != Recursion::None {
            inputs[0] = self.bounded(signature, &inputs[0], &mut goals);
        }
        let count = signature.outputs.len() + usize::from(signature.has_twin_output);
        let outputs: Vec<_> = (0..count).map(|_| self.name()).collect();
        goals.push(signature.goal(&inputs, &outputs));
        goals.push(format!("digest([{}], 4, Digest0, Digest1)", outputs.join(", ")));
        if self.one_in(2) {
            self.dice.shuffle(&mut goals);
        }
        let warm_up = WARM_UP_REDUCTIONS / (REDUCTIONS_PER_ROUND + signature.cost());
        let rounds = VARIED_ROUNDS + if is_hot { warm_up } else { 0 };
        let (name, goals) = (&signature.name, goals.join(",\n    "));
        format!(
            "
try_{name}(Digest) :- try_{name}({rounds}, 0, Digest).

try_{name}(0, Digest0, Digest) :- Digest = Digest0.
try_{name}(Round, Digest0, Digest) :- Round > 0, integer(Digest0) |
    (Round > {VARIED_ROUNDS} -> Seed := Round mod 3 ; otherwise ; true -> Seed = Round),
    {goals},
    try_{name}(~(Round - 1), Digest1, Digest).
"
        )
    }
}
