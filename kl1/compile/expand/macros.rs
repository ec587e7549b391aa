//! Arguments, and the macros in them.

use kl1_runtime::ir::{Mark, Rule};
use kl1_runtime::{Atom, Term};

use super::Expander;
use crate::compile::plain::{Assign, Form, Name, Numbers, Value};
use crate::diagnostic::Diagnostic;
use crate::syntax::{Kind, MAX_DEPTH, Node, Span, SyntaxError};

/// Names that are defined by one another can make a short text stand for a vast term.
const MAX_REPLACED_SIZE: usize = 1 << 22;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Macros {
    Rewritten,
    Kept,
}

impl Expander<'_> {
    pub(super) fn arguments(&mut self, nodes: &[Node]) -> Vec<Value> {
        nodes.iter().map(|node| self.argument(node)).collect()
    }

    pub(super) fn argument(&mut self, node: &Node) -> Value {
        if node.depth as usize > MAX_DEPTH {
            self.report(SyntaxError::too_deep(node.span).into());
        }
        self.value(node, self.macros)
    }

    /// Goals as one term, which may be a little deeper than an argument.
    pub(super) fn whole_body(&mut self, body: &Node) -> Value {
        self.value(body, self.macros)
    }

    fn values(&mut self, nodes: &[Node], macros: Macros) -> Vec<Value> {
        let mut values = Vec::with_capacity(nodes.len());
        for node in nodes {
            values.push(self.value(node, macros));
        }
        values
    }

    fn value(&mut self, node: &Node, macros: Macros) -> Value {
        self.replaced_size += usize::from(!self.replacing.is_empty());
        let form = match &node.kind {
            Kind::Variable(name) => return self.variable(*name, node.span, macros),
            Kind::Anonymous => Form::Variable(self.fresh(None)),
            Kind::Marked(mark, variable) => self.marked(*mark, variable, node.span),
            Kind::Integer(value) => Form::Integer(*value),
            Kind::Float(value) => Form::Float(*value),
            Kind::Atom(atom) => Form::Atom(*atom),
            Kind::String(bytes) => Form::String(bytes.clone()),
            Kind::Vector(elements) if self.rule == Rule::Cp => {
                let elements = self.values(elements, macros);
                self.listed_set(elements, node.span)
            }
            Kind::Vector(elements) => Form::Vector(self.values(elements, macros)),
            Kind::Compound(Atom::SET, parts) if let [tuple, goals, _] = &parts[..] => {
                let (tuple, goals) = (self.value(tuple, macros), self.value(goals, macros));
                self.set(tuple, goals)
            }
            Kind::List(elements, tail) => {
                Form::List(self.values(elements, macros), Box::new(self.value(tail, macros)))
            }
            Kind::Compound(..)
                if macros == Macros::Rewritten
                    && let Some(form) = self.rewrite(node) =>
            {
                form
            }
            Kind::Compound(name, arguments) => {
                if let (b":", [module, _]) = node.form() {
                    self.findings.quoted_modules.extend(module.atom());
                }
                Form::Compound(*name, self.values(arguments, macros))
            }
        };
        Value::new(form, node.span)
    }

    fn marked(&mut self, mark: Mark, written: &Node, span: Span) -> Form {
        self.findings.has_write_early |= mark == Mark::WriteEarly;
        match self.value(written, Macros::Kept).form {
            Form::Variable(variable) => Form::Marked(mark, variable),
            other => {
                let error = Diagnostic::error("only a variable takes a mark").at(span);
                self.report(error.hint("`:- with` has made this name stand for another term"));
                other
            }
        }
    }

    fn variable(&mut self, name: Atom, span: Span, macros: Macros) -> Value {
        let Some(definition) = self.definitions.get(name, self.position) else {
            return self.link(name, span);
        };
        let depth = 1 + definition.depth as usize;
        let trouble = if self.replacing.contains(&name) {
            "is defined by itself"
        } else if self.replaced_depth + depth > 1 + MAX_DEPTH {
            "stands for a term that is too deep"
        } else if self.replaced_size > MAX_REPLACED_SIZE {
            "makes a clause too large"
        } else {
            self.replacing.insert(name);
            self.replaced_depth += depth;
            let value = self.value(definition, macros);
            self.replaced_depth -= depth;
            self.replacing.remove(&name);
            return Value { span, ..value };
        };
        self.report(Diagnostic::error(format!("the `with` name `{name}` {trouble}")).at(span));
        Value::new(Form::Atom(name), span)
    }

    /// What a compound stands for, if it is a macro.
    fn rewrite(&mut self, node: &Node) -> Option<Form> {
        Some(match node.form() {
            (b"~", [expression]) => self.compute(Numbers::Integers, expression, node.span),
            (b"$~", [expression]) => self.compute(Numbers::Floats, expression, node.span),
            (b"`", [term]) => self.value(term, Macros::Rewritten).form,
            (b"``", [term]) => self.value(term, Macros::Kept).form,
            (b"#", [character]) => character_code(character)?,
            (b"#", [tag, operand]) => self.tagged_constant(tag, operand)?,
            _ => return None,
        })
    }

    fn compute(&mut self, numbers: Numbers, expression: &Node, span: Span) -> Form {
        let expression = self.value(expression, Macros::Rewritten);
        let result = self.fresh(None);
        let assign = Assign { numbers, result: Value::of(result, span), expression, span };
        self.computations.push(assign);
        Form::Variable(result)
    }

    fn tagged_constant(&mut self, tag: &Node, operand: &Node) -> Option<Form> {
        if let (&Kind::Integer(base @ 2..=36), Kind::String(digits)) = (&tag.kind, &operand.kind) {
            return self.based_integer(base as u32, digits, operand.span);
        }
        Some(match (tag.atom()?.name(), &operand.kind) {
            (b"c", _) => character_code(operand)?,
            (b"key", Kind::Atom(key)) if key.name() == b"lf" => Form::Integer(10),
            (b"key", Kind::Atom(key)) if key.name() == b"cr" => Form::Integer(13),
            (b"string", Kind::String(bytes)) => Form::String(bytes.clone()),
            (b"module", &Kind::Atom(module)) if self.is_in_body => {
                self.findings.modules.push(module);
                Form::Module(module)
            }
            (b"predicate", _) => {
                let name = predicate_name(operand)?;
                self.findings.modules.push(name.module);
                Form::Predicate(name)
            }
            _ => return None,
        })
    }

    fn based_integer(&mut self, base: u32, digits: &[u8], span: Span) -> Option<Form> {
        if digits.is_empty() || !digits.iter().all(|&digit| char::from(digit).is_digit(base)) {
            return None;
        }
        let value = i64::from_str_radix(str::from_utf8(digits).ok()?, base).ok();
        let value = value.filter(|&value| value <= Term::MAX_INT);
        if value.is_none() {
            self.report(SyntaxError::too_large(span).into());
        }
        value.map(Form::Integer)
    }
}

fn character_code(node: &Node) -> Option<Form> {
    match &node.kind {
        Kind::String(bytes) if let [byte] = bytes[..] => Some(Form::Integer(byte.into())),
        Kind::List(elements, tail) if tail.atom() == Some(Atom::NIL) => match elements[..] {
            [Node { kind: Kind::Integer(code), .. }] => Some(Form::Integer(code)),
            _ => None,
        },
        _ => None,
    }
}

/// Reads `module:name/arity`.
fn predicate_name(node: &Node) -> Option<Name> {
    let (b":", [module, indicator]) = node.form() else { return None };
    let (b"/", [name, Node { kind: Kind::Integer(arity), .. }]) = indicator.form() else {
        return None;
    };
    Some(Name { module: module.atom()?, name: name.atom()?, arity: (*arity).try_into().ok()? })
}
