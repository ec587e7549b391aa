//! Long, small loops that divide by an unchanged argument and walk lists.
//!
//! Native code treats those specially: it multiplies by a reciprocal, and guesses where the next list
//! cell lies. So the divisors have every sign and size, and the lists lie in memory in several ways.

use crate::generator::{Generator, Rule};
use crate::scope::{Kind, Scope};

/// A loop counts as long from sixteen rounds on.
pub const LENGTHS: [usize; 4] = [17, 20, 33, 70];
const DIVISORS: usize = 8;
const LIST_LAYOUTS: usize = 5;

impl Generator {
    /// Defines a loop, and gives goals that run it on inputs made from `Seed`, and bind `Out`.
    pub fn long_loop(&mut self, length: usize) -> Vec<String> {
        let (name, is_walk) = (self.predicate_name("loop"), self.one_in(2));
        let (clauses, takes_zero) = self.loop_clauses(&name, is_walk);
        self.define(&name, Rule::Ghc, clauses);

        let divisors = (0..DIVISORS).map(|_| self.loop_divisor(takes_zero).to_string());
        let divisors = Vec::from_iter(divisors).join(", ");
        let layout =
            format!("~((Seed / 3 + {}) mod {LIST_LAYOUTS})", self.dice.below(LIST_LAYOUTS));
        vec![
            format!("vector_element({{{divisors}}}, ~(Seed mod {DIVISORS}), Divisor)"),
            match is_walk {
                true => format!("row({layout}, {length}, Seed, Input)"),
                false => format!("Input := {length} + Seed mod 4"),
            },
            format!("{name}(Input, Divisor, Seed, Out){}", self.pragma(4)),
        ]
    }

    fn loop_divisor(&mut self, takes_zero: bool) -> i128 {
        let divisor = match self.dice.below(4) {
            0 | 1 => self.int_constant(),
            2 => self.pick(&self.edges()),
            _ => {
                self.max_int() / (1 + self.dice.below(1 << 20) as i128).pow(self.pick(&[1, 2])) + 1
            }
        };
        if divisor == 0 && !takes_zero { 1 } else { divisor.min(self.max_int()) }
    }

    /// Of `NAME(+Input, +D, +Sum, -Out)`. Also tells whether `D` may be zero.
    fn loop_clauses(&mut self, name: &str, is_walk: bool) -> (String, bool) {
        let (end, first, test, next) = match is_walk {
            true => ("[]", "[X|Xs]", "true", "Xs"),
            false => ("0", "X", "X > 0", "~(X - 1)"),
        };
        let is_map = self.one_in(3);
        let sum =
            self.pick(&["Sum xor ?", "(Sum mod 65521) * 31 + ? mod 65521", "Sum + (? /\\ 1023)"]);
        let round = |value: &str, divisor: &str| match is_map {
            true => format!("Out = [~({value})|Rest], {name}({next}, {divisor}, Sum, Rest)"),
            false => format!("{name}({next}, {divisor}, ~({}), Out)", sum.replace('?', value)),
        };
        let (head, quotient) = (format!("{name}({first}, D, Sum, Out)"), self.division(is_walk));
        let clause = |guard: &str, body: &str| format!("{head} :- {test}, {guard} | {body}.\n");
        let (divided, plain) = (round(&quotient, "D"), round("X", "D"));
        let or_else = |first: String, body: &str| first + "otherwise.\n" + &clause("true", body);
        let (rounds, takes_zero) = match self.dice.below(8) {
            0 => (clause("true", &plain), true),
            1 | 2 => (clause("true", &divided), false),
            3 => (or_else(clause(&format!("Q := {quotient}"), &round("Q", "D")), &plain), true),
            4 => (or_else(clause(&format!("{quotient} =\\= 0"), &divided), &plain), true),
            5 => (clause("true", &format!("( D =\\= 0 -> {divided} ; D =:= 0 -> {plain} )")), true),
            6 => (clause("D > 0", &divided) + &clause("D =< 0", &plain), true),
            // The divisor only seems to be unchanged.
            _ => {
                (or_else(clause("X mod 32 =\\= 5", &divided), &round("X", "~(-(D \\/ 1))")), false)
            }
        };
        let result = if is_map { "[]" } else { "Sum" };
        (format!("{name}({end}, _, Sum, Out) :- Out = {result}.\n{rounds}"), takes_zero)
    }

    /// By `D`. The least integer is never divided by -1.
    fn division(&mut self, is_walk: bool) -> String {
        let mut scope = Scope::default();
        ["Sum", "D", "X"].iter().for_each(|name| scope.add(name, Kind::Int));
        let dividend = match self.dice.below(5) {
            1 if !is_walk => format!("({} - X)", self.max_int()),
            2 if !is_walk => "(X * X - 200)".into(),
            3 | 4 => self.int(&scope, 1).text,
            _ => "X".into(),
        };
        if self.one_in(2) {
            format!("(({dividend} \\/ 1) / D)")
        } else {
            format!("({dividend} mod D)")
        }
    }
}
