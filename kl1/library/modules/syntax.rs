//! The module `syntax`: KL1's reader and writer, for languages with other operators.

use kl1_runtime::{Atom, Build, Machine, Term, View};

use crate::library::gather::gather;
use crate::library::prelude::ground::await_ground;
use crate::library::support::{
    Foreign, Outcome, atom, count, error, foreign, to_callable, to_count,
};
use crate::library::tree::fold;
use crate::syntax::{
    Kind, Node, Operator, OperatorType, Operators, Span, SyntaxError, read_foreign_goal,
    read_foreign_source,
};
use crate::text::writeq_with_names;

/// Gives the terms of a text whose first byte has the given number, and its errors.
type Reading = fn(&[u8], u32, Operators) -> (Vec<Node>, Vec<SyntaxError>);

const GOAL: Reading = |text, base, operators| match read_foreign_goal(text, base, operators) {
    Ok(goal) => (vec![goal], Vec::new()),
    Err(error) => (Vec::new(), vec![*error]),
};

pub fn predicates() -> Vec<Foreign> {
    vec![
        foreign("read_clauses", |machine, goal| read(machine, goal, read_foreign_source)),
        foreign("read_goal", |machine, goal| read(machine, goal, GOAL)),
        foreign("writeq", writeq),
    ]
}

fn read(
    machine: &mut Machine,
    [text, base, operators, trees, errors]: &mut [Term; 5],
    reading: Reading,
) -> Outcome {
    let (text, base) = (text.to_byte_string()?.bytes(), to_count(*base)?);
    if u32::try_from(base + text.len()).is_err() {
        return Err(error("the positions in a text must lie below 4 GiB"));
    }
    let (nodes, problems) = reading(&text, base as u32, to_operators(machine, operators)?);
    let nodes: Vec<_> =
        nodes.iter().map(|root| fold(root, |node, parts| tree_of(machine, node, parts))).collect();
    let problems: Vec<_> = problems.iter().map(|problem| report_of(machine, problem)).collect();
    let [nodes, problems] = [nodes, problems].map(|terms| machine.list(&terms, Term::NIL));
    machine.unify(*trees, nodes)?;
    machine.unify(*errors, problems)
}

fn writeq(machine: &mut Machine, [term, operators, string]: &mut [Term; 3]) -> Outcome {
    let operators = to_operators(machine, operators)?;
    let term = await_ground(machine, term)?;
    let text = writeq_with_names(machine.program(), &operators, term)?;
    machine.check_room(text.len())?;
    let text = machine.string(&text);
    machine.unify(*string, text)
}

/// Waits for a list of `op(Priority, Type, Names)`.
fn to_operators(machine: &mut Machine, list: &mut Term) -> Outcome<Operators> {
    const EXPECTED: &str = "op(Priority, Type, Names), with a priority of at most 1200";

    let (mut operators, mut list) = (Operators::default(), await_ground(machine, list)?);
    for row in gather(machine, &mut list, Ok)? {
        let malformed = || row.resolve().is_not(EXPECTED);
        let (name, &[priority, kind, mut names]) = to_callable(row, EXPECTED)? else {
            return Err(malformed());
        };
        let priority = u16::try_from(priority.to_int()?).ok();
        let priority = priority.filter(|&it| it <= Operators::TERM_ROOM && name == atom!("op"));
        let kind = OperatorType::named(kind.to_atom()?.name());
        let (priority, kind) = priority.zip(kind).ok_or_else(malformed)?;
        for name in gather(machine, &mut names, Term::to_atom)? {
            operators.add(name, Operator { priority, kind });
        }
    }
    Ok(operators)
}

/// `tree(Form, at(Start, End))`, whose parts are trees too.
fn tree_of(machine: &mut Machine, node: &Node, parts: &[Term]) -> Term {
    let (form, content) = match &node.kind {
        Kind::Variable(name) => (atom!("variable"), Term::atom(*name)),
        Kind::Anonymous => (atom!("variable"), atom!("_").into()),
        Kind::Marked(..) => unreachable!("only KL1 has marks"),
        Kind::Integer(value) => (atom!("integer"), Term::int(*value)),
        Kind::Float(value) => (atom!("float"), machine.float(*value)),
        Kind::Atom(name) => (atom!("atom"), Term::atom(*name)),
        Kind::String(bytes) => (atom!("string"), machine.string(bytes)),
        Kind::Vector(_) => (atom!("vector"), machine.list(parts, Term::NIL)),
        Kind::Compound(name, _) => return compound(machine, *name, parts, node.span),
        Kind::List(elements, _) => {
            let cells = parts.iter().zip(elements).enumerate();
            return cells.rfold(parts[elements.len()], |rest, (index, (&head, element))| {
                let span = if index == 0 { node.span } else { element.span.to(node.span) };
                compound(machine, Atom::DOT, &[head, rest], span)
            });
        }
    };
    let form = machine.compound(form, &[content]);
    located(machine, form, node.span)
}

fn compound(machine: &mut Machine, name: Atom, arguments: &[Term], span: Span) -> Term {
    let arguments = machine.list(arguments, Term::NIL);
    let form = machine.compound(atom!("compound"), &[name.into(), arguments]);
    located(machine, form, span)
}

fn located(machine: &mut Machine, form: Term, span: Span) -> Term {
    let site = site_of(machine, span);
    machine.compound(atom!("tree"), &[form, site])
}

fn site_of(machine: &mut Machine, span: Span) -> Term {
    machine.compound(atom!("at"), &[span.start, span.end].map(|position| count(position as usize)))
}

/// The span that `at(Start, End)` stands for.
pub fn to_span(site: Term) -> Option<Span> {
    let View::Struct(site) = site.view() else { return None };
    let &[start, end] = site.arguments() else { return None };
    let position = |term: Term| u32::try_from(term.to_int().ok()?).ok();
    Some(Span { start: position(start)?, end: position(end)? })
}

/// `report(Message, Site, Remarks)`.
fn report_of(machine: &mut Machine, error: &SyntaxError) -> Term {
    let mut remarks = Vec::new();
    if let Some((span, text)) = error.related {
        let arguments = [machine.string(text.as_bytes()), site_of(machine, span)];
        remarks.push(machine.compound(atom!("label"), &arguments));
    }
    if let Some(hint) = &error.hint {
        let hint = machine.string(hint.as_bytes());
        remarks.push(machine.compound(atom!("hint"), &[hint]));
    }
    let message = machine.string(error.message.as_bytes());
    let arguments = [message, site_of(machine, error.span), machine.list(&remarks, Term::NIL)];
    machine.compound(atom!("report"), &arguments)
}
