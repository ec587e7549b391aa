//! Goals: prefixes, pragmas, argument pairs, sequences and conditionals.

use kl1_runtime::Atom;
use kl1_runtime::ir::{Pragma, Separator};

use super::{Expander, Suffix, pair_name, put_otherwise_last, separator, strip_suffixes};
use crate::compile::plain::{
    Assign, Call, Clause, Conditional, Form, Goal, Numbers, Stage, Target, Unify, Value,
};
use crate::diagnostic::Diagnostic;
use crate::syntax::{Node, Span};

/// A goal, and what is written round it.
struct Wrapped<'n> {
    goal: &'n Node,
    module: Option<Atom>,
    pragma: Option<&'n Node>,
    /// The last first.
    suffixes: Vec<Suffix<'n>>,
    span: Span,
}

impl<'n> Wrapped<'n> {
    fn new(whole: &'n Node) -> Result<Wrapped<'n>, Diagnostic> {
        let (mut goal, mut module, mut pragma, mut suffixes) = (whole, None, None, Vec::new());
        loop {
            goal = strip_suffixes(goal, &mut suffixes);
            goal = match goal.form() {
                (b":", [prefix, inner]) => {
                    module = Some(prefix.atom().ok_or_else(|| {
                        Diagnostic::error("the module of a goal must be an atom")
                            .at(prefix.span)
                            .hint("to choose code at run time, use a predicate object")
                    })?);
                    inner
                }
                (b"@", [inner, written]) => {
                    if pragma.replace(written).is_some() || written.form().0 == b"@" {
                        return Err(Diagnostic::error("a goal takes one pragma").at(whole.span));
                    }
                    inner
                }
                (b"#", [tag, inner]) if tag.form().0 == b"builtin" => inner,
                _ => return Ok(Wrapped { goal, module, pragma, suffixes, span: whole.span }),
            }
        }
    }

    fn is_bare(&self) -> bool {
        self.module.is_none() && self.suffixes.is_empty()
    }
}

impl Expander<'_> {
    pub(super) fn body(&mut self, body: &Node, goals: &mut Vec<Goal>) {
        self.is_in_body = true;
        self.goals(body, goals);
    }

    pub(super) fn goals(&mut self, conjunction: &Node, goals: &mut Vec<Goal>) {
        for node in conjunction.joined_by(b",") {
            let goal = match node.form() {
                (b"&", [_, _]) => {
                    self.sequence(node, goals);
                    continue;
                }
                (b";", [_, _]) if !self.is_in_body && !is_conditional(node) => {
                    Ok(Some(Goal::Conditional(self.choice_of_guards(node))))
                }
                (b";" | b"->", [_, _]) => Ok(Some(Goal::Conditional(self.conditional(node)))),
                _ => self.goal(node),
            };
            match goal {
                Ok(goal) => goals.extend(self.computations.drain(..).map(Goal::Assign).chain(goal)),
                Err(error) => self.report(error),
            }
        }
    }

    fn sequence(&mut self, node: &Node, goals: &mut Vec<Goal>) {
        let mut stages = Vec::new();
        for written in node.joined_by(b"&") {
            let stage = stages.push_mut(Stage { goals: Vec::new(), span: written.span });
            self.goals(written, &mut stage.goals);
        }
        stages.retain(|stage| !stage.goals.is_empty());
        match stages.len() {
            0 | 1 => goals.extend(stages.into_iter().flat_map(|stage| stage.goals)),
            _ => goals.push(Goal::Sequence(stages)),
        }
    }

    /// A disjunction in a guard that cannot be multiplied out, since it stands beside a `&`.
    fn choice_of_guards(&mut self, node: &Node) -> Conditional {
        let branch = |guard| Clause { guard, ..Clause::empty(node.span) };
        Conditional::new(self.sides(node).into_iter().map(branch).collect(), node.span)
    }

    /// The object and the other inputs of a guard's method.
    pub(super) fn method_call(&mut self, method: &Node, span: Span) -> Result<Call, Diagnostic> {
        self.call(Wrapped { module: Some(Atom::new("generic")), span, ..Wrapped::new(method)? })
    }

    fn goal(&mut self, node: &Node) -> Result<Option<Goal>, Diagnostic> {
        let wrapped = Wrapped::new(node)?;
        match (wrapped.goal.form(), wrapped.pragma) {
            _ if !wrapped.is_bare() => {}
            ((b"true", []), _) => return Ok(None),
            ((b"otherwise", []), _) if !self.is_in_body => {
                let error = Diagnostic::error("`otherwise` must be the whole guard").at(node.span);
                return Err(error.hint("move the other tests to a predicate that the body calls"));
            }
            ((b"|", [_, _]), _) => {
                let error = Diagnostic::error("a clause has one `|`, outside all brackets");
                return Err(error.at(node.span).hint("a conditional is `( A -> B ; C -> D )`"));
            }
            ((b"=" | b":=" | b"$:=" | b"," | b"&" | b";" | b"->", [_, _]), Some(pragma)) => {
                let error = Diagnostic::error("only a call takes a pragma").at(pragma.span);
                return Err(error.hint("move the goal to a predicate of its own, and call that"));
            }
            _ => {}
        }
        if wrapped.is_bare()
            && let Some(update) = self.pair_update(wrapped.goal)
        {
            return Ok(Some(update));
        }
        let pragma = wrapped.pragma;
        let mut call = self.call(wrapped)?;
        if (call.target, call.name.name(), call.arguments.len()) == (Target::Unqualified, b"=", 2) {
            let (left, right) = (call.arguments.remove(0), call.arguments.remove(0));
            return Ok(Some(Goal::Unify(Unify { left, right, span: call.span })));
        }
        let pragma = pragma.map(|pragma| self.pragma(pragma)).transpose()?;
        let is_generic = matches!(call.target, Target::Method | Target::Class(_));
        Ok(Some(Goal::Call(call, pragma.filter(|_| !is_generic))))
    }

    fn pragma(&mut self, node: &Node) -> Result<(Pragma, Value), Diagnostic> {
        Ok(match node.form() {
            (b"priority", [amount]) => (Pragma::Priority, self.argument(amount)),
            (b"lower_priority", [amount]) => (Pragma::LowerPriority, self.argument(amount)),
            (b"lower_priority", []) => {
                (Pragma::LowerPriority, Value::new(Form::Integer(1), node.span))
            }
            (b"node", [amount]) => (Pragma::Node, self.argument(amount)),
            _ => {
                let hint =
                    "there are `priority(P)`, `lower_priority(D)`, `lower_priority` and `node(N)`";
                return Err(Diagnostic::error("unknown pragma").at(node.span).hint(hint));
            }
        })
    }

    /// The meaning of `S <= M` and its kin.
    fn pair_update(&mut self, node: &Node) -> Option<Goal> {
        let (operator, pair, operand) = match node.form() {
            (b"=>", [operand, pair]) => (&b"=>"[..], pair, operand),
            (operator @ (b"<=" | b"<==" | b"+=" | b"-=" | b"*=" | b"/="), [pair, operand]) => {
                (operator, pair, operand)
            }
            _ => return None,
        };
        let (name, span) = (pair_name(pair)?, node.span);
        let operand = self.argument(operand);
        let [old, new] = self.advance(name, pair.span);
        let (left, right) = match operator {
            b"<=" => (old, Value::cons(operand, new, span)),
            b"=>" => (new, Value::cons(operand, old, span)),
            b"<==" => (new, operand),
            _ => {
                let form = Form::Compound(Atom::new(&operator[..1]), vec![old, operand]);
                let (numbers, expression) = (Numbers::Integers, Value::new(form, span));
                return Some(Goal::Assign(Assign { numbers, result: new, expression, span }));
            }
        };
        Some(Goal::Unify(Unify { left, right, span }))
    }

    fn call(&mut self, wrapped: Wrapped<'_>) -> Result<Call, Diagnostic> {
        let Wrapped { goal, module, suffixes, span, .. } = wrapped;
        if goal.is_variable() && suffixes.is_empty() {
            return Ok(self.call_of_variable(module, goal, span));
        }
        let Some((name, written)) = goal.callable() else {
            let hint = "a goal is an atom or a compound, such as `p` or `p(X)`";
            return Err(Diagnostic::error("this term is not a goal").at(goal.span).hint(hint));
        };
        let mut arguments = self.arguments(written);
        for suffix in suffixes.into_iter().rev() {
            match suffix {
                Suffix::Plus(term) => arguments.push(self.argument(term)),
                Suffix::Pair(pair, span) => arguments.extend(self.advance(pair, span)),
            }
        }
        self.findings.traits.note_name(name, arguments.len());
        let target = match module {
            None => Target::Unqualified,
            Some(module) if module.name() == b"generic" => {
                self.generic(name, &mut arguments, span)?
            }
            Some(module) => Target::Module(*self.findings.modules.push_mut(module)),
        };
        Ok(Call { target, name, arguments, span })
    }

    fn call_of_variable(&mut self, module: Option<Atom>, variable: &Node, span: Span) -> Call {
        let mut goal = self.argument(variable);
        if let Some(module) = module {
            self.findings.modules.push(module);
            let parts = vec![Value::new(Form::Atom(module), span), goal];
            goal = Value::new(Form::Compound(Atom::new(":"), parts), span);
        }
        Call { target: Target::Unqualified, name: Atom::new("call"), arguments: vec![goal], span }
    }

    /// Takes the class out of the arguments of `generic:new`.
    fn generic(
        &mut self,
        method: Atom,
        arguments: &mut Vec<Value>,
        span: Span,
    ) -> Result<Target, Diagnostic> {
        let trouble = match (method.name(), &arguments[..]) {
            (_, []) => "a method needs an object as its first argument",
            (b"new", &[Value { form: Form::Atom(class), .. }, ref rest @ ..]) => {
                if let (b"module", [_, Value { form: Form::Atom(module), .. }]) =
                    (class.name(), rest)
                {
                    self.findings.modules.push(*module);
                }
                self.findings.classes.push((class, rest.len()));
                arguments.remove(0);
                return Ok(Target::Class(class));
            }
            (b"new", _) => "the class in `generic:new` must be an atom",
            _ => return Ok(Target::Method),
        };
        Err(Diagnostic::error(trouble).at(span))
    }

    fn conditional(&mut self, node: &Node) -> Conditional {
        let (entry, was_in_body) = (std::mem::take(&mut self.links), self.is_in_body);
        let pairs = self.head_pairs.clone();
        let exits: Vec<_> = pairs.iter().map(|&pair| self.fresh(Some(pair))).collect();
        let results: Vec<_> = exits.iter().map(|&exit| Value::of(exit, node.span)).collect();

        let (mut branches, mut above) = (Vec::new(), Separator::None);
        for item in node.joined_by(b";") {
            if let (b"->", [guard, body]) = item.form() {
                let separator = std::mem::replace(&mut above, Separator::None);
                self.links.clone_from(&entry);
                let branch = branches.push_mut(Clause { separator, ..Clause::empty(guard.span) });
                branch.otherwise = self.whole_guard(guard, &mut branch.guard);
                self.body(body, &mut branch.body);
                self.close_pairs(&results, &mut branch.body);
            } else if let Some(separator) = separator(item) {
                above = separator;
            } else {
                let error = Diagnostic::error("this branch has no `->`").at(item.span);
                self.report(error.hint("the else branch is written `; otherwise ; true -> Goals`"));
            }
        }
        self.links = pairs.into_iter().zip(exits).collect();
        self.is_in_body = was_in_body;
        self.findings.diagnostics.extend(put_otherwise_last(&mut branches));
        Conditional::new(branches, node.span)
    }
}

pub(super) fn is_conditional(node: &Node) -> bool {
    node.joined_by(b";").any(|side| matches!(side.form(), (b"->", [_, _])))
}
