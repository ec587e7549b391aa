//! Sets, and clauses and goals that are read as Prolog.

use kl1_runtime::Atom;

use super::Expander;
use crate::compile::plain::{Call, Clause, Form, Goal, Name, Target, Value};
use crate::compile::reserved;
use crate::diagnostic::Diagnostic;
use crate::syntax::{Node, Span};

/// The arguments of a head, and the body as one term.
pub type Unguarded = (Vec<Value>, Value);

impl Expander<'_> {
    pub(super) fn set(&mut self, tuple: Value, goals: Value) -> Form {
        self.findings.modules.extend([reserved::SETS, reserved::CALL].map(Atom::new));
        let home = Value::new(Form::Atom(self.module), goals.span);
        Form::Compound(Atom::SET, vec![tuple, goals, home])
    }

    /// `{a,b}` as `{X | member(X,[a,b])}`.
    pub(super) fn listed_set(&mut self, elements: Vec<Value>, span: Span) -> Form {
        self.warn_of_ragged_tuples(&elements);
        let element = Value::of(self.fresh(None), span);
        let arguments = vec![element.clone(), list(elements, span)];
        self.set(element, Value::new(Form::Compound(Atom::new("member"), arguments), span))
    }

    fn warn_of_ragged_tuples(&mut self, elements: &[Value]) {
        let known = elements.iter().filter(|element| element.referent().is_none());
        let mut lengths = known.map(|element| (tuple_length(element), element.span));
        let Some((usual, first)) = lengths.next() else { return };
        if let Some((length, span)) = lengths.find(|(length, _)| *length != usual) {
            let warning = Diagnostic::warning("the tuples of this set differ in length")
                .label(span, format!("this one has {length}"))
                .label(first, format!("this one has {usual}"));
            self.report(warning.hint("each tuple of several terms has brackets: `{(a,b), (c,d)}`"));
        }
    }

    /// The name, and the head and body as terms, unless the clause has a guard or notation that only
    /// processes know.
    pub fn horn_clause(mut self, clause: &Node) -> Option<(Name, Option<Unguarded>)> {
        let (head, body) = match clause.form() {
            (b":-", [head, body]) => (head, Some(body)),
            _ => (clause, None),
        };
        let (name, arguments, pairs) = self.head(head)?;
        let name = Name { module: self.module, name, arity: arguments.len() };
        self.is_in_body = true;
        let body = match body {
            Some(body) if matches!(body.form(), (b"|", [_, _])) => return Some((name, None)),
            Some(body) => self.whole_body(body),
            None => Value::new(Form::Atom(Atom::new("true")), head.span),
        };
        self.warn_of_singletons();
        Some((
            name,
            (pairs.is_empty() && self.computations.is_empty()).then_some((arguments, body)),
        ))
    }

    /// A query that searches for the goal's first solution, or prints them all. Also gives the goal.
    pub fn search_query(mut self, goal: &Node, wants_all: bool) -> (Clause, Value) {
        let (span, goal) = (goal.span, self.whole_body(goal));
        let head = self.shown_variables();
        let atom = |name| Value::new(Form::Atom(name), span);
        let mut arguments = vec![atom(self.module), goal.clone(), list(head.clone(), span)];
        if wants_all {
            let names = head.iter().filter_map(|shown| shown.variable()?.name).map(atom);
            arguments.push(list(names.collect(), span));
        }
        let target = Target::Module(*self.findings.modules.push_mut(Atom::new(reserved::SETS)));
        let call = Call { target, name: Atom::new(reserved::SOLVE), arguments, span };
        (Clause { head, body: vec![Goal::Call(call, None)], ..Clause::empty(span) }, goal)
    }
}

fn list(elements: Vec<Value>, span: Span) -> Value {
    let nil = Value::new(Form::Atom(Atom::NIL), span);
    if elements.is_empty() { nil } else { Value::new(Form::List(elements, nil.into()), span) }
}

fn tuple_length(tuple: &Value) -> usize {
    let rests = std::iter::successors(Some(tuple), |rest| match &rest.form {
        Form::Compound(name, parts) if name.name() == b"," && parts.len() == 2 => parts.last(),
        _ => None,
    });
    rests.count()
}
