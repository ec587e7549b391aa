use kl1_runtime::Atom;
use kl1_runtime::ir::Mark;

use super::*;

/// The tree in prefix form, with no operators and no quotes.
fn shape(node: &Node) -> String {
    let parts = || node.parts().map(shape).collect::<Vec<_>>().join(" ");
    match &node.kind {
        Kind::Variable(name) | Kind::Atom(name) => name.to_string(),
        Kind::Anonymous => "_".into(),
        Kind::Marked(Mark::ReadOnly, variable) => shape(variable) + "?",
        Kind::Marked(Mark::WriteEarly, variable) => shape(variable) + "^",
        Kind::Integer(value) => value.to_string(),
        Kind::Float(value) => format!("{value:?}"),
        Kind::String(bytes) => format!("\"{}\"", bytes.escape_ascii()),
        Kind::Compound(name, _) => format!("({name} {})", parts()),
        Kind::List(..) => format!("[{}]", parts()),
        Kind::Vector(_) => format!("{{{}}}", parts()),
    }
}

fn read_with(text: &str, operators: &Operators) -> String {
    match read_term(format!("{text} .").as_bytes(), operators) {
        Ok(term) => shape(&term.unwrap()),
        Err(error) => error.to_string(),
    }
}

#[track_caller]
fn check(cases: &[(&str, &str)]) {
    for (text, wanted) in cases {
        assert_eq!(read_with(text, &Operators::standard()), *wanted, "{text}");
    }
}

#[test]
fn a_prefix_operator_is_read_both_ways() {
    check(&[
        ("- = a", "(= - a)"),
        ("- - a", "(- - a)"),
        ("- - 1", "(- -1)"),
        (r"\+ - a", r"(\+ (- a))"),
        ("- =", "(- =)"),
        ("- = +", "(= - +)"),
        ("- =(a)", "(- (= a))"),
        ("module#m", "(# module m)"),
        ("[-|-]", "[- -]"),
        ("2 * - X", "expected an operator or `.`, found `X`"),
    ]);
}

#[test]
fn a_mark_stands_directly_after_a_variable_of_a_source() {
    let cases = [
        ("f(X?, [_^|T?])", "(f X? [_^ T?])"),
        ("X?=Y^.", "(= X? Y^)"),
        ("X^ = Y^ & p, q", "(, (& (= X^ Y^) p) q)"),
        ("Ys^-Zs?", "(- Ys^ Zs?)"),
        ("X^2+X^Y+X^ -1+X^(a)", "(+ (+ (+ (^ X 2) (^ X Y)) (^ X -1)) (^ X a))"),
        ("f(X^ &a, X^ #b, X^mod, X^ - )", "(f (^ X (& a)) (^ X (# b)) (^ X mod) (^ X -))"),
        ("X?^2", "(^ X? 2)"),
        ("f(X ?)", "`?` cannot stand here"),
        ("f(a^)", "`^` cannot stand here"),
        ("f(X??)", "`?` cannot stand here"),
    ];
    for (text, wanted) in cases {
        let read = read_goal(text.as_bytes(), 0, Operators::source());
        assert_eq!(read.map_or_else(|error| error.to_string(), |goal| shape(&goal)), wanted);
    }
    check(&[("X?", "`?` cannot stand here"), ("a & b", "expected an operator or `.`, found `&`")]);
}

#[test]
fn a_stray_neck_is_put_down_to_its_likeliest_cause() {
    let brackets = "`:-` cannot stand here without brackets round it and its operands";
    let cases = [
        ("p :- q(a:-b).", brackets),
        ("p :-\n  q([a :- f(b)]).", brackets),
        ("p :- X = a :- b.", brackets),
        ("p :- q(a,\nr :- s(b).", "a `)` is missing"),
        ("p :- q,\nr :- s(b).", "the clause before this one may lack its `.`"),
    ];
    for (text, hint) in cases {
        let (_, errors) = read_source(text.as_bytes(), 0, Operators::source());
        assert_eq!(errors[0].hint.as_deref(), Some(hint), "{text}");
    }
}

#[test]
fn a_bar_is_an_atom_unless_a_term_follows() {
    check(&[("f(|, [| | |])", "(f | [| |])"), ("[a, | T]", "expected a term, found `|`")]);
}

#[test]
fn integers_fill_their_range_and_no_more() {
    check(&[
        ("1152921504606846975", "1152921504606846975"),
        ("-1152921504606846976", "-1152921504606846976"),
        ("1152921504606846976", "this integer is too large"),
        ("36'zzzzzzzzzzzzzzzzzzzz", "this integer is too large"),
        ("1'101", "this number has no valid base"),
        ("2'102", "this number has a digit that its base lacks"),
    ]);
}

#[test]
fn escapes_stand_for_bytes() {
    check(&[
        (r#""\x41\101\0\18\q""""#, r#""AA\x00\x018q\"""#),
        (r#""\400""#, "an escape in this text is above 255"),
        (r#""\x100""#, "an escape in this text is above 255"),
    ]);
}

#[test]
fn comments_start_only_between_tokens() {
    check(&[
        ("+/**/", "+/**/"),
        ("a/**/+ /*/ */b", "(+ a b)"),
        ("a /* b", "this comment is never closed"),
    ]);
}

#[test]
fn a_name_may_be_both_infix_and_postfix() {
    let (mut operators, bang) = (Operators::standard(), Atom::new("!"));
    operators.add(bang, Operator { priority: 100, kind: OperatorType::Yf });
    operators.add(bang, Operator { priority: 200, kind: OperatorType::Xfx });
    assert_eq!(read_with("f(a!, a!b)", &operators), "(f (! a) (! a b))");
    operators.remove(bang, Fixity::Postfix);
    assert_eq!(read_with("f(a!)", &operators), "expected a term, found `)`");
    assert_eq!(Operators::standard().highest_priority(bang), 0);
}

#[test]
fn the_end_of_a_term_is_found_however_the_input_is_split() {
    let term = b"f(1.5e+3, 0'., 16'f, '. ''. ', \"\\\". \", a.b, /* . */ =..) % . \n .\n";
    let input = [&term[..], b"next. "].concat();
    for step in 1..input.len() {
        let mut end = TermEnd::default();
        let mut prefixes = (1..).map(|count| &input[..input.len().min(count * step)]);
        assert_eq!(prefixes.find_map(|prefix| end.find(prefix)), Some(term.len()), "{step}");
    }
}

#[test]
fn no_text_makes_the_reader_panic() {
    let pieces = "( ) [ ] { } , | . - = \\+ ++ :- a f( X ? ^ & 1 0' ' \" \\ /* */ % \n é \u{1b}$B"
        .split(' ');
    let pieces: Vec<_> = pieces.chain([" "]).collect();
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..50_000 {
        let text: String =
            (0..random.usize(..10)).map(|_| pieces[random.usize(..pieces.len())]).collect();
        let (terms, errors) = read_source(text.as_bytes(), 5, Operators::source());
        let spans = terms.iter().map(|term| term.span).chain(errors.iter().map(|error| error.span));
        for span in spans {
            assert!(text.as_bytes().get(span.within(5)).is_some(), "{text:?}");
        }
    }
}
