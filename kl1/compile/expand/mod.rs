//! From the syntax tree of a clause to its plain form.

mod definitions;
mod goals;
mod guards;
mod macros;
mod sets;
mod singletons;

use kl1_runtime::Atom;
use kl1_runtime::ir::{MAX_ARITY, Mark, Rule, Separator};
use rustc_hash::{FxHashMap, FxHashSet};

pub use definitions::Definitions;
pub use guards::{inline_c, put_otherwise_last, separator};
pub use sets::Unguarded;

use self::macros::Macros;
use super::plain::{Assign, Clause, Form, Goal, Guard, Name, Unify, Value, Variable};
use super::traits::Traits;
use crate::diagnostic::Diagnostic;
use crate::syntax::{Kind, Node, Span};

/// What expansion finds on the side.
#[derive(Default)]
pub struct Findings {
    pub diagnostics: Vec<Diagnostic>,
    /// Modules that the text names.
    pub modules: Vec<Atom>,
    /// Classes that it makes objects of, each with the arity of its constructor.
    pub classes: Vec<(Atom, usize)>,
    /// The `m` of each term `m:g`, which matters if goals are called at run time.
    pub quoted_modules: Vec<Atom>,
    pub traits: Traits,
}

impl Findings {
    pub fn absorb(&mut self, other: Findings) {
        self.diagnostics.extend(other.diagnostics);
        self.modules.extend(other.modules);
        self.classes.extend(other.classes);
        self.quoted_modules.extend(other.quoted_modules);
        self.traits.absorb(other.traits);
    }
}

/// A variable as the text names it.
struct Named {
    variable: Variable,
    first_use: Span,
    uses: usize,
}

/// Expands one clause.
pub struct Expander<'t> {
    definitions: &'t Definitions<'t>,
    /// Where the clause starts, which decides what `with` has defined.
    position: u32,
    module: Atom,
    rule: Rule,
    macros: Macros,
    findings: &'t mut Findings,
    named: FxHashMap<Atom, Named>,
    variable_count: u32,
    /// The current link of each pair that has moved on from its plain variable.
    links: FxHashMap<Atom, Variable>,
    head_pairs: Vec<Atom>,
    /// What `~(E)` has asked for since the last goal.
    computations: Vec<Assign>,
    is_in_body: bool,
    /// The `with` names that are being replaced, each inside the one before.
    replacing: FxHashSet<Atom>,
    /// How deep those replacements reach together.
    replaced_depth: usize,
    /// How many terms all replacements have added to the clause.
    replaced_size: usize,
}

/// An argument that follows a head or a goal.
enum Suffix<'t> {
    Pair(Atom, Span),
    Plus(&'t Node),
}

impl<'t> Expander<'t> {
    pub fn new(
        definitions: &'t Definitions<'t>,
        text: Span,
        module: Atom,
        rule: Rule,
        findings: &'t mut Findings,
    ) -> Self {
        Expander {
            definitions,
            position: text.start,
            module,
            rule,
            macros: Macros::Rewritten,
            findings,
            named: FxHashMap::default(),
            variable_count: 0,
            links: FxHashMap::default(),
            head_pairs: Vec::new(),
            computations: Vec::new(),
            is_in_body: false,
            replacing: FxHashSet::default(),
            replaced_depth: 0,
            replaced_size: 0,
        }
    }

    /// For Prolog, whose terms mean what they say.
    pub fn keeping_macros(self, keeps: bool) -> Self {
        Expander { macros: if keeps { Macros::Kept } else { Macros::Rewritten }, ..self }
    }

    /// `None` if the clause belongs to no predicate.
    pub fn clause(mut self, clause: &Node) -> Option<(Name, Clause)> {
        let (head, guard, body) = match clause.form() {
            (b":-", [head, rest]) => match rest.form() {
                (b"|", [guard, body]) => (head, Some(guard), Some(body)),
                _ => (head, None, Some(rest)),
            },
            _ => (clause, None, None),
        };
        let (name, mut arguments, results) = self.head(head)?;
        let mut tests: Vec<_> = self.computations.drain(..).map(Guard::Assign).collect();
        let otherwise = guard.and_then(|guard| self.whole_guard(guard, &mut tests));
        if self.rule == Rule::Ghc && arguments.iter().any(|argument| argument.has_mark(|_| true)) {
            self.move_marks_to_guard(&mut arguments, &mut tests);
        }
        let mut goals = Vec::new();
        body.inspect(|body| self.body(body, &mut goals));
        self.close_pairs(&results, &mut goals);
        // Whatever could not be read may hold the other occurrences.
        if !self.findings.diagnostics.iter().any(Diagnostic::is_error) {
            self.warn_of_singletons();
        }

        let name = Name { module: self.module, name, arity: arguments.len() };
        let (separator, span) = (Separator::None, head.span);
        Some((
            name,
            Clause { separator, otherwise, span, head: arguments, guard: tests, body: goals },
        ))
    }

    /// Matching knows no marks, so each marked variable is unified with what stands in its place.
    fn move_marks_to_guard(&mut self, head: &mut [Value], guard: &mut Vec<Guard>) {
        let (mut moved, mut bindable) = (Vec::new(), FxHashSet::default());
        for argument in head {
            *argument = argument.map_variables(&mut |variable, written| {
                if written.mark().is_none() {
                    bindable.insert(variable);
                    return Form::Variable(variable);
                }
                let (place, span) = (self.fresh(None), written.span);
                moved.push(Unify { left: Value::of(place, span), right: written.clone(), span });
                Form::Variable(place)
            });
        }
        guard.iter().for_each(|test| test.each_variable(&mut |found| _ = bindable.insert(found)));
        for Unify { right, .. } in &moved {
            if let Form::Marked(Mark::ReadOnly, variable) = right.form
                && !bindable.contains(&variable)
            {
                let error = Diagnostic::error("nothing can match this read-only variable");
                let hint = "under the GHC rule a head only matches, and needs no `?` to wait";
                self.report(error.at(right.span).hint(hint));
            }
        }
        guard.splice(..0, moved.into_iter().map(Guard::Unify));
    }

    /// A clause whose arguments are the goal's variables, apart from those that start with `_`.
    pub fn query(mut self, goal: &Node) -> Clause {
        let mut body = Vec::new();
        self.body(goal, &mut body);
        Clause { head: self.shown_variables(), body, ..Clause::empty(goal.span) }
    }

    fn shown_variables(&self) -> Vec<Value> {
        let mut shown: Vec<_> = self.significant_names().map(|(_, named)| named).collect();
        shown.sort_by_key(|named| named.first_use);
        shown.iter().map(|named| Value::of(named.variable, named.first_use)).collect()
    }

    /// The name, the arguments, and the result of each pair.
    fn head(&mut self, head: &Node) -> Option<(Atom, Vec<Value>, Vec<Value>)> {
        let mut suffixes = Vec::new();
        let Some((name, written)) = strip_suffixes(head, &mut suffixes).callable() else {
            let error = Diagnostic::error("a clause cannot start with this term").at(head.span);
            self.report(error.hint("a head is an atom or a compound, such as `p` or `p(X)`"));
            return None;
        };
        if let (b"," | b"&" | b"|" | b"=" | b":=", [_, _]) = head.form() {
            let warning = Diagnostic::warning(format!("this clause defines `{name}`"));
            self.report(warning.at(head.span).hint("is there a `.` above in place of a `,`?"));
        }
        let mut arguments = self.arguments(written);
        let mut results = Vec::new();
        for suffix in suffixes.into_iter().rev() {
            match suffix {
                Suffix::Plus(term) => arguments.push(self.argument(term)),
                Suffix::Pair(pair, span) => {
                    let result = Value::of(self.fresh(Some(pair)), span);
                    arguments.extend([self.pair_link(pair, span), result.clone()]);
                    self.head_pairs.push(pair);
                    results.push(result);
                }
            }
        }
        if arguments.len() > MAX_ARITY {
            self.report(too_many_arguments("this head has", "arguments", head.span));
        }
        Some((name, arguments, results))
    }

    /// Unifies each of the head's pairs with its result.
    fn close_pairs(&mut self, results: &[Value], body: &mut Vec<Goal>) {
        for (index, result) in results.iter().enumerate() {
            let right = self.pair_link(self.head_pairs[index], result.span);
            body.push(Goal::Unify(Unify { left: result.clone(), right, span: result.span }));
        }
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        self.findings.diagnostics.push(diagnostic);
    }

    fn fresh(&mut self, name: Option<Atom>) -> Variable {
        self.variable_count += 1;
        Variable { number: self.variable_count, name }
    }

    /// What the name stands for at this point of the text.
    fn link(&mut self, name: Atom, span: Span) -> Value {
        let named = self.named.entry(name).or_insert_with(|| {
            self.variable_count += 1;
            let variable = Variable { number: self.variable_count, name: Some(name) };
            Named { variable, first_use: span, uses: 0 }
        });
        named.uses += 1;
        Value::of(self.links.get(&name).copied().unwrap_or(named.variable), span)
    }

    /// The current link of a pair, which is no singleton even if it is named only once.
    fn pair_link(&mut self, name: Atom, span: Span) -> Value {
        self.link(name, span);
        self.link(name, span)
    }

    /// The current link of a pair, and a new one that becomes current.
    fn advance(&mut self, name: Atom, span: Span) -> [Value; 2] {
        let (old, new) = (self.pair_link(name, span), self.fresh(Some(name)));
        self.links.insert(name, new);
        [old, Value::of(new, span)]
    }

    fn significant_names(&self) -> impl Iterator<Item = (&Atom, &Named)> {
        self.named.iter().filter(|(name, _)| !name.name().starts_with(b"_"))
    }
}

/// Takes each `-Pair` and `+Term` off a head or a goal, the last first.
fn strip_suffixes<'t>(whole: &'t Node, suffixes: &mut Vec<Suffix<'t>>) -> &'t Node {
    let mut node = whole;
    loop {
        node = match node.form() {
            (b"+", [left, term]) if left.callable().is_some() => {
                suffixes.push(Suffix::Plus(term));
                left
            }
            (b"-", [left, pair])
                if let (Some(_), Some(name)) = (left.callable(), pair_name(pair)) =>
            {
                suffixes.push(Suffix::Pair(name, pair.span));
                left
            }
            _ => return node,
        }
    }
}

/// Each `_` is a pair of its own, and so is named after its place.
fn pair_name(node: &Node) -> Option<Atom> {
    match node.kind {
        Kind::Anonymous => Some(Atom::new(format!("_@{}", node.span.start))),
        _ => node.variable(),
    }
}

pub fn too_many_arguments(subject: &str, things: &str, span: Span) -> Diagnostic {
    Diagnostic::error(format!("{subject} more than {MAX_ARITY} {things}"))
        .at(span)
        .hint("a list or a vector can hold any number")
}
