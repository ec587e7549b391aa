//! Guards and bodies: prefixes, pragmas, argument pairs and conditionals.

use kl1_runtime::Atom;
use kl1_runtime::ir::{Pragma, Separator};
use rustc_hash::FxHashSet;

use super::named::assignment;
use super::{Expander, Suffix, pair_name, strip_suffixes};
use crate::compile::outline::{inline_c, separator};
use crate::compile::plain::{
    Assign, Call, Clause, Conditional, Form, Goal, Guard, Numbers, Target, Unify, Value,
};
use crate::diagnostic::Diagnostic;
use crate::syntax::{Node, Span};

/// What guards and bodies have in common.
enum Simple {
    Unify(Unify),
    Assign(Assign),
    Call(Call),
}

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
    pub(super) fn guard(&mut self, guard: &Node, tests: &mut Vec<Guard>) {
        self.is_in_body = false;
        for node in guard.joined_by(b",") {
            match self.test(node) {
                Ok(test) => {
                    tests.extend(self.computations.drain(..).map(Guard::Assign).chain(test));
                }
                Err(error) => self.report(error),
            }
        }
    }

    fn test(&mut self, node: &Node) -> Result<Option<Guard>, Diagnostic> {
        let wrapped = match node.form() {
            (b"true", []) => return Ok(None),
            (b";", [_, _]) => return Ok(Some(self.disjunction(node))),
            (b":", [prefix, _]) if prefix.form().0 == b"inline" => return Err(inline_c(node.span)),
            (b":", [prefix, method]) if prefix.form().0 == b"generic" => {
                return self.method_test(method, node.span).map(Some);
            }
            _ => Wrapped::new(node)?,
        };
        if wrapped.module.is_some() || wrapped.pragma.is_some() {
            let error = Diagnostic::error("a guard test takes no module and no pragma");
            return Err(error.at(node.span).hint("call predicates in the body, after the `|`"));
        }
        Ok(Some(match self.simple(wrapped)? {
            Simple::Unify(unify) => Guard::Unify(unify),
            Simple::Assign(assign) => Guard::Assign(assign),
            Simple::Call(call) => Guard::Test(call),
        }))
    }

    fn disjunction(&mut self, node: &Node) -> Guard {
        let mut sides = Vec::new();
        for side in node.joined_by(b";") {
            let links = self.links.clone();
            self.guard(side, sides.push_mut(Vec::new()));
            self.links = links;
        }
        Guard::Either(sides)
    }

    /// Reads `name(Inputs…):Outputs…`.
    fn method_test(&mut self, mut method: &Node, span: Span) -> Result<Guard, Diagnostic> {
        let mut parts = Vec::new();
        while let (b":", [part, rest]) = method.form() {
            parts.push(part);
            method = rest;
        }
        parts.push(method);
        let call = Wrapped { module: Some(Atom::new("generic")), span, ..Wrapped::new(parts[0])? };
        let call = self.call(call)?;
        Ok(Guard::Method(call, parts[1..].iter().map(|output| self.argument(output)).collect()))
    }

    pub(super) fn body(&mut self, body: &Node, goals: &mut Vec<Goal>) {
        self.is_in_body = true;
        for node in body.joined_by(b",") {
            let goal = match node.form() {
                (b";" | b"->", [_, _]) => Ok(Some(Goal::Conditional(self.conditional(node)))),
                _ => self.goal(node),
            };
            match goal {
                Ok(goal) => goals.extend(self.computations.drain(..).map(Goal::Assign).chain(goal)),
                Err(error) => self.report(error),
            }
        }
    }

    fn goal(&mut self, node: &Node) -> Result<Option<Goal>, Diagnostic> {
        let wrapped = Wrapped::new(node)?;
        match (wrapped.goal.form(), wrapped.pragma) {
            _ if !wrapped.is_bare() => {}
            ((b"true", []), _) => return Ok(None),
            ((b"|", [_, _]), _) => {
                let error = Diagnostic::error("a clause has one `|`, outside all brackets");
                return Err(error.at(node.span).hint("a conditional is `( A -> B ; C -> D )`"));
            }
            ((b"=" | b":=" | b"$:=" | b"," | b";" | b"->", [_, _]), Some(pragma)) => {
                let error = Diagnostic::error("only a call takes a pragma").at(pragma.span);
                return Err(error.hint("move the goal to a predicate of its own, and call that"));
            }
            _ => {}
        }
        let pragma = wrapped.pragma;
        Ok(Some(match self.simple(wrapped)? {
            Simple::Unify(unify) => Goal::Unify(unify),
            Simple::Assign(assign) => Goal::Assign(assign),
            Simple::Call(call) => {
                let pragma = pragma.map(|pragma| self.pragma(pragma)).transpose()?;
                let is_generic = matches!(call.target, Target::Method | Target::Class(_));
                Goal::Call(call, pragma.filter(|_| !is_generic))
            }
        }))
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

    fn simple(&mut self, wrapped: Wrapped<'_>) -> Result<Simple, Diagnostic> {
        if wrapped.is_bare()
            && let Some(update) = self.pair_update(wrapped.goal)
        {
            return Ok(update);
        }
        let mut call = self.call(wrapped)?;
        if (call.target, call.name.name(), call.arguments.len()) == (Target::Unqualified, b"=", 2) {
            let (left, right) = (call.arguments.remove(0), call.arguments.remove(0));
            return Ok(Simple::Unify(Unify { left, right, span: call.span }));
        }
        Ok(assignment(call).map_or_else(Simple::Call, Simple::Assign))
    }

    /// The meaning of `S <= M` and its kin.
    fn pair_update(&mut self, node: &Node) -> Option<Simple> {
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
                return Some(Simple::Assign(Assign { numbers, result: new, expression, span }));
            }
        };
        Some(Simple::Unify(Unify { left, right, span }))
    }

    fn call(&mut self, wrapped: Wrapped<'_>) -> Result<Call, Diagnostic> {
        let Wrapped { goal, module, suffixes, span, .. } = wrapped;
        let Some((name, written)) = goal.callable() else {
            let hint = match goal.variable() {
                Some(_) => {
                    "a predicate object is called with `generic:call(Predicate, Arguments…)`"
                }
                None => "a goal is an atom or a compound, such as `p` or `p(X)`",
            };
            return Err(Diagnostic::error("this term is not a goal").at(goal.span).hint(hint));
        };
        let mut arguments = self.arguments(written);
        for suffix in suffixes.into_iter().rev() {
            match suffix {
                Suffix::Plus(term) => arguments.push(self.argument(term)),
                Suffix::Pair(pair, span) => arguments.extend(self.advance(pair, span)),
            }
        }
        let target = match module {
            None => Target::Unqualified,
            Some(module) if module.name() == b"generic" => {
                self.generic(name, &mut arguments, span)?
            }
            Some(module) => Target::Module(*self.findings.modules.push_mut(module)),
        };
        Ok(Call { target, name, arguments, span })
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
        let entry = std::mem::take(&mut self.links);
        let pairs = self.head_pairs.clone();
        let exits: Vec<_> = pairs.iter().map(|&pair| self.fresh(Some(pair))).collect();
        let results: Vec<_> = exits.iter().map(|&exit| Value::of(exit, node.span)).collect();

        let (mut branches, mut above) = (Vec::new(), Separator::None);
        for item in node.joined_by(b";") {
            if let (b"->", [guard, body]) = item.form() {
                let separator = std::mem::replace(&mut above, Separator::None);
                self.links.clone_from(&entry);
                let (span, head) = (guard.span, Vec::new());
                let branch = Clause { separator, span, head, guard: Vec::new(), body: Vec::new() };
                let branch = branches.push_mut(branch);
                self.guard(guard, &mut branch.guard);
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

        let (mut variables, mut seen) = (Vec::new(), FxHashSet::default());
        let mut note = |variable| variables.extend(seen.insert(variable).then_some(variable));
        branches.iter().for_each(|branch| branch.each_variable(&mut note));
        Conditional { branches, variables, span: node.span }
    }
}
