//! What `putt` writes, `gett` reads back the same.

use fastrand::Rng;
use kl1::{Runtime, Term};

const PROGRAM: &str = r#"
    round_trip(Term, Text, Copy) :-
        klicio:output_stream([putt(Term), fwrite(" .")], Text),
        klicio:klicio([string_input(normal([gett(Copy)]), Text)])."#;

/// Operators of each kind, punctuation, and names that need quotes.
const NAMES: [&str; 36] = [
    "a", "b1", "A", "_", "", " ", "it's", "\\", "a\nb", "%", "/*", "猫", "é", ".", ",", "|", ";",
    "!", "{}", "+", "-", "*", "/", "^", "=", ":-", "->", "\\+", "mod", ":", "#", "@", "?", "&",
    "~", "module",
];

const PREFIXES: [&str; 8] = ["+", "-", ":-", "\\+", "#", "&", "~", "module"];

fn name(random: &mut Rng) -> String {
    NAMES[random.usize(..NAMES.len())].into()
}

fn terms(random: &mut Rng, least: usize, depth: u32) -> Vec<Term> {
    (0..random.usize(least..4)).map(|_| term(random, depth - 1)).collect()
}

/// Avoids the two forms that the language writes ambiguously. `-(1)` comes out as a number, and a prefix
/// operator that is only an operand may take the next operator as its own.
fn compound(name: String, parts: Vec<Term>) -> Term {
    let (is_sign, may_be_operator) = (name == "-" && parts.len() == 1, parts.len() <= 2);
    let shield = |part| match &part {
        Term::Atom(atom) if may_be_operator && PREFIXES.contains(&&**atom) => {
            Term::Vector(vec![part])
        }
        _ if is_sign => Term::Vector(vec![part]),
        _ => part,
    };
    Term::Compound(name, parts.into_iter().map(shield).collect())
}

fn term(random: &mut Rng, depth: u32) -> Term {
    match random.u8(..if depth == 0 { 6 } else { 14 }) {
        0 => Term::Int(random.i64(-2..3)),
        1 => Term::Int(random.i64(-1 << 60..1 << 60)),
        // Only sixteen digits are written.
        2 => {
            Term::Float(format!("{}e{}", random.i32(-99..99), random.i32(-30..30)).parse().unwrap())
        }
        3 => Term::String((0..random.usize(..4)).map(|_| random.u8(..)).collect()),
        4 | 5 => Term::Atom(name(random)),
        6 => Term::List(terms(random, 0, depth)),
        7 => Term::PartialList(terms(random, 1, depth), Term::Atom(name(random)).into()),
        8 => Term::Vector(terms(random, 0, depth)),
        _ => compound(name(random), terms(random, 1, depth)),
    }
}

#[test]
fn random_terms_read_back_the_same() {
    let runtime = Runtime::builder().source("round_trip.kl1", PROGRAM).workers(1).build().unwrap();
    let mut random = Rng::with_seed(1);
    let mut misread = Vec::new();
    for _ in 0..20_000 {
        let goal = runtime.goal("round_trip(Given, Text, Copy), Term = Given");
        let answer = goal.bind("Given", term(&mut random, 3)).run().unwrap();
        if answer["Copy"] != answer["Term"] {
            misread.push(format!("{:?} as {}", answer["Term"], answer["Text"]));
        }
    }
    misread.sort_by_key(String::len);
    misread.dedup();
    misread.truncate(20);
    assert!(misread.is_empty(), "{}", misread.join("\n"));
}
