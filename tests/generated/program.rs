//! Files of random programs that end, and have one outcome under every schedule.
//!
//! A program is a few predicates or a loop, with drivers that try them on many inputs. `run/1` runs all
//! the programs of its file, and gives a digest of their results.

use std::collections::BTreeSet;

use crate::dice::{Dice, Part};
use crate::generator::{Dialect, Generator, Rule};
use crate::loops::LENGTHS;
use crate::predicate::Size;
use crate::scope::Kind;
use crate::signature::{Recursion, Signature};

const PRELUDE: &str = include_str!("prelude.kl1");
const ORNAMENTS: &str = include_str!("ornaments.kl1");
/// So many programs of a file run at a time.
const LANES: usize = 3;
const SMALL_SIZES: &[Size] = &[Size(0, 1), Size(1, 0), Size(1, 1)];
/// What a driver spends on making inputs and digesting outputs.
const REDUCTIONS_PER_ROUND: usize = 40;

#[derive(Clone, Copy)]
pub struct Scale {
    /// How many programs are made of predicates, and how many are loops.
    pub programs: usize,
    pub loops: usize,
    /// Of a program's predicates, the first few are small enough to be inlined, and the last few have drivers.
    pub predicates: usize,
    pub small: usize,
    pub driven: usize,
    pub sizes: &'static [Size],
    /// On how many varied inputs a driver tries its predicate.
    pub rounds: usize,
    /// One driver of a program first spends about so many reductions on a few inputs. Then `--engine auto`
    /// has compiled its predicate, taking the other clauses to be rare.
    pub warm_up: usize,
}

/// All that a file is made from.
#[derive(Clone)]
pub struct Recipe {
    pub seed: u64,
    pub scale: Scale,
    pub dialect: Dialect,
    pub muted: BTreeSet<Part>,
}

pub struct File {
    pub source: String,
    /// Those that could still be muted.
    pub parts: Vec<Part>,
}

impl Recipe {
    pub fn new(seed: u64, scale: Scale, dialect: Dialect) -> Recipe {
        Recipe { seed, scale, dialect, muted: BTreeSet::new() }
    }

    pub fn generate(&self) -> File {
        let mut generator = Generator::new(Dice::new(self.seed, self.muted.clone()), self.dialect);
        let (scale, mut drivers) = (self.scale, Vec::new());
        for _ in 0..scale.programs {
            drivers.extend(generator.extra(|it| it.program(scale)).into_iter().flatten());
        }
        for _ in 0..scale.loops {
            drivers.extend(generator.extra(|it| it.loop_program(scale)));
        }
        let run = run_clause(&drivers);
        let edges = generator.edges().map(|edge| edge.to_string()).join(", ");
        let mut source = format!(":- module main.\n\n{run}{}", generator.clauses(Rule::Ghc, &run));
        source += &format!("\nedges(Edges) :- Edges = {{{edges}, 63, 60, 59, -77}}.\n\n{PRELUDE}");
        if self.dialect == Dialect::Ornate {
            source += &format!("\n{ORNAMENTS}{}", generator.clauses(Rule::Cp, &run));
        }
        File { source, parts: generator.dice.parts }
    }
}

/// Each driver goes on from the digest of an earlier one.
fn run_clause(drivers: &[String]) -> String {
    let (mut lanes, mut goals) = ([(); LANES].map(|()| "0".to_string()), String::new());
    for (index, driver) in drivers.iter().enumerate() {
        let digest = std::mem::replace(&mut lanes[index % LANES], format!("D{index}"));
        goals += &format!("{driver}({digest}, D{index}),\n    ");
    }
    format!("run(Digest) :-\n    {goals}digest([{}], 1, 0, Digest).\n", lanes.join(", "))
}

impl Generator {
    /// Gives the names of its drivers.
    fn program(&mut self, scale: Scale) -> Vec<String> {
        let (hot, mut drivers) = (self.dice.below(scale.driven.div_ceil(2)), Vec::new());
        self.signatures.clear();
        for index in 0..scale.predicates {
            let (is_small, later) = (index < scale.small, scale.predicates - 1 - index);
            let signature = self.part(|this| this.signature(is_small));
            let size = self.pick(if is_small { SMALL_SIZES } else { scale.sizes });
            self.part(|this| this.predicate(&signature, size));
            if later < scale.driven {
                drivers.extend(self.extra(|this| {
                    let goals = this.sampled_call(&signature);
                    let warm_up = if later == hot { scale.warm_up } else { 0 };
                    this.driver(
                        goals,
                        scale.rounds,
                        warm_up / (REDUCTIONS_PER_ROUND + signature.cost()),
                    )
                }));
            }
            self.signatures.push(signature);
        }
        drivers
    }

    fn loop_program(&mut self, scale: Scale) -> String {
        let length = self.pick(&LENGTHS);
        let mut goals = self.long_loop(length);
        goals.push("digest(Out, 1, Digest0, Digest1)".into());
        self.driver(goals, scale.rounds, scale.warm_up / length)
    }

    fn sampled_call(&mut self, signature: &Signature) -> Vec<String> {
        let (mut goals, mut inputs) = (Vec::new(), Vec::new());
        for &kind in &signature.inputs {
            let (name, salt) = (self.name(), self.dice.below(10_000));
            if kind != Kind::Never {
                let seed = format!("~(((Seed + {salt}) * (Seed + {salt})) mod 65521)");
                goals.push(format!("sample_{}({seed}, {name}){}", kind.name(), self.pragma(3)));
            }
            inputs.push(name);
        }
        if signature.recursion != Recursion::None {
            let bounding = self.bounding(signature, &inputs[0]);
            inputs[0] = bounding.outputs[0].name.clone();
            goals.push(bounding.text);
        }
        let outputs = self.names(signature.outputs.len() + usize::from(signature.has_twin_output));
        goals.push(signature.goal(&inputs, &outputs));
        goals.push(format!("digest([{}], 4, Digest0, Digest1)", outputs.join(", ")));
        goals
    }

    /// Defines `NAME(+Digest0, -Digest)`, which repeats the goals with one `Seed` after another.
    fn driver(&mut self, mut goals: Vec<String>, rounds: usize, warm_up: usize) -> String {
        if self.part(|this| this.one_in(2)) {
            self.dice.shuffle(&mut goals);
        }
        let (name, goals) = (self.predicate_name("try"), goals.join(",\n    "));
        let all = rounds + self.extra(|_| warm_up).unwrap_or(0);
        let seeding = match all > rounds {
            true => format!(
                "(Round > {rounds} -> Seed := Round mod 3 ; Round =< {rounds} -> Seed = Round)"
            ),
            false => "Seed = Round".into(),
        };
        let clauses = format!(
            "{name}(Digest0, Digest) :- {name}({all}, Digest0, Digest).

{name}(0, Digest0, Digest) :- Digest = Digest0.
{name}(Round, Digest0, Digest) :- Round > 0, integer(Digest0) |
    {seeding},
    {goals},
    {name}(~(Round - 1), Digest1, Digest).
"
        );
        self.define(&name, Rule::Ghc, clauses);
        name
    }
}
