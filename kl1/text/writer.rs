//! The walk that writes a term. It can stop after any token.

use kl1_runtime::{Atom, Functor, Program, Stop, Structure, Term, View};
use rustc_hash::FxHashMap;

use super::agenda::Task;
use super::notation::{self, ARGUMENT, Form};
use super::state::without_state;
use super::{Progress, Style, tokens};
use crate::syntax::Operators;

// What an abbreviation shows at most.
pub(super) const BRIEF_BYTES: usize = 160;
const BRIEF_DEPTH: usize = 40;
const BRIEF_ELEMENTS: usize = 12;
const BRIEF_TOKEN: usize = 80;

/// What to do about variables.
pub enum Variables<'a> {
    Await,
    /// The term is a wrapped one, which names its variables. Real ones are waited for.
    Wrapped,
    /// Each is `'$VAR'(Name)`, with a string. Real ones are waited for.
    Spelt,
    ByAddress,
    Numbered(&'a mut FxHashMap<Term, usize>),
}

/// Why a writer has not finished.
pub enum Halt {
    /// The output has reached its limit.
    Full,
    Cycle,
    /// A part is unbound, or cannot be written.
    Stop(Stop),
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Halt {
        Halt::Stop(stop)
    }
}

pub struct Writer<'a> {
    pub style: Style,
    /// Whether to leave out what a report has no room for.
    pub brief: bool,
    /// Only reports do.
    pub shows_marks: bool,
    pub variables: Variables<'a>,
    pub program: &'a Program,
    pub operators: &'a Operators,
    pub progress: &'a mut Progress,
    pub out: &'a mut Vec<u8>,
}

/// One level of the term that is being written.
enum Node {
    Bound(Term),
    /// A variable, by its name.
    Named(Vec<u8>),
}

impl Writer<'_> {
    /// Writes until the term ends or the output is `limit` bytes long.
    pub fn write_until(mut self, limit: usize) -> Result<(), Halt> {
        while let Some(task) = self.progress.pop() {
            if self.out.len() >= limit {
                self.progress.agenda.push(task);
                return Err(Halt::Full);
            }
            self.perform(task).inspect_err(|_| self.progress.retry_later(task))?;
        }
        Ok(())
    }

    /// Has no effect if it halts.
    fn perform(&mut self, task: Task) -> Result<(), Halt> {
        match task {
            Task::Term(term, room) => return self.term(term, room),
            Task::Tail(tail, elements) => return self.tail(tail, elements),
            Task::Argument(_) if self.is_out_of_room() && self.out.ends_with(b",...") => {}
            Task::Argument(argument) => {
                self.token(b",");
                self.push(Task::Term(argument, ARGUMENT));
            }
            Task::Infix(name) => match name.to_atom()?.name() {
                bare @ (b"," | b";" | b"|") => self.token(bare),
                name => self.atom(name),
            },
            Task::Postfix(name) => self.atom(name.to_atom()?.name()),
            Task::Close(bracket) => self.token(&[bracket]),
            Task::Ellipsis => self.token(b",..."),
        }
        Ok(())
    }

    fn node(&mut self, term: Term) -> Result<Node, Stop> {
        let term = if self.brief { without_state(term) } else { term };
        let Some(variable) = term.as_variable() else {
            let term = term.resolve();
            return match self.variables {
                Variables::Wrapped => unwrapped(term),
                Variables::Spelt => Ok(spelling(term).map_or(Node::Bound(term), Node::Named)),
                _ => Ok(Node::Bound(term)),
            };
        };
        let name = match &mut self.variables {
            Variables::Await | Variables::Wrapped | Variables::Spelt => {
                return Err(Stop::Wait(variable));
            }
            Variables::ByAddress => format!("_{}", variable.bits() / 8),
            Variables::Numbered(numbers) => {
                let next = numbers.len() + 1;
                format!("_{}", numbers.entry(variable).or_insert(next))
            }
        };
        let mark = if self.shows_marks && term.is_read_only() { "?" } else { "" };
        Ok(Node::Named((name + mark).into()))
    }

    fn term(&mut self, term: Term, room: u16) -> Result<(), Halt> {
        if self.is_out_of_room() {
            self.token(b"...");
            return Ok(());
        }
        match self.node(term)? {
            Node::Named(name) => self.token(&name),
            Node::Bound(term) => self.bound(term, room)?,
        }
        Ok(())
    }

    fn bound(&mut self, term: Term, room: u16) -> Result<(), Halt> {
        let style = self.style;
        match term.view() {
            View::Int(value) => self.spelt(|out| tokens::integer(out, value)),
            View::Float(value) => self.token(tokens::float(value, style).as_bytes()),
            View::Atom(atom) => {
                self.bracket_if(notation::atom_needs_brackets(self.operators, style, atom, room));
                self.atom(atom.name());
            }
            View::String(string) => {
                let bytes = string.bytes();
                self.text(&bytes, tokens::string);
            }
            View::List(head, tail) => {
                self.enter(term)?;
                self.element(b"[", head, Task::Tail(tail, 1));
            }
            View::Vector(vector) => {
                self.enter(term)?;
                self.sequence(b"{}", &vector.elements());
            }
            View::Struct(set)
                if let (Functor::SET, &[tuple, goals, _]) = (set.functor(), set.arguments()) =>
            {
                self.enter(term)?;
                self.push(Task::Close(b'}'));
                self.push(Task::Term(goals, Operators::TERM_ROOM));
                self.element(b"{", tuple, Task::Close(b'|'));
            }
            View::Struct(structure) => {
                self.enter(term)?;
                self.structure(structure, room);
            }
            _ if style == Style::Putt => return Err(term.is_not("a term that has a text").into()),
            View::Predicate(id) => {
                let predicate = self.program.predicate(id);
                let [module, name] = [predicate.module, predicate.name].map(|atom| self.name(atom));
                self.token(format!("predicate#({module}:{name}/{})", predicate.arity).as_bytes());
            }
            View::Module(name) if style == Style::Print => {
                self.token(format!("<MODULE#{name}>").as_bytes());
            }
            View::Module(name) => self.token(format!("module#{}", self.name(name)).as_bytes()),
            View::Merger(output) => self.push(Task::Term(output, room)),
            View::Record(record) => self.token(format!("<{}>", record.class()).as_bytes()),
            View::Internal => self.push(Task::Term(Term::NIL, room)),
            View::Unbound(_) => unreachable!("a bound term stays bound"),
        }
        Ok(())
    }

    fn tail(&mut self, tail: Term, elements: usize) -> Result<(), Halt> {
        let node = self.node(tail)?;
        let cell = match node {
            Node::Bound(term) => term.to_list().ok().map(|cell| (term, cell)),
            Node::Named(_) => None,
        };
        match cell {
            Some((_, None)) => self.token(b"]"),
            Some(_) if self.is_out_of_room() || self.brief && elements >= BRIEF_ELEMENTS => {
                self.token(b"|...]");
            }
            Some((term, Some((head, tail)))) => {
                self.enter(term)?;
                self.element(b",", head, Task::Tail(tail, elements + 1));
            }
            None => match node {
                // Another worker may bind it at any moment, so it is not looked at again.
                Node::Named(name) => self.token(&[b"|", &name[..], b"]"].concat()),
                Node::Bound(_) => self.element(b"|", tail, Task::Close(b']')),
            },
        }
        Ok(())
    }

    fn element(&mut self, opening: &[u8], element: Term, then: Task) {
        self.token(opening);
        self.push(then);
        self.push(Task::Term(element, ARGUMENT));
    }

    fn structure(&mut self, structure: Structure, room: u16) {
        let (name, arguments) = (structure.functor().name(), structure.arguments());
        let (form, priority) = notation::of_structure(self.operators, self.style, structure);
        self.bracket_if(priority > room);
        match form {
            Form::Canonical => {
                self.text(name.name(), tokens::functor);
                self.sequence(b"()", arguments);
            }
            Form::Prefix(right) => {
                self.atom(name.name());
                self.progress.after_prefix_operator = true;
                self.push(Task::Term(arguments[0], right));
            }
            Form::Infix(left, right) => {
                self.push(Task::Term(arguments[1], right));
                self.push(Task::Infix(name.into()));
                self.push(Task::Term(arguments[0], left));
            }
            Form::Postfix(left) => {
                self.push(Task::Postfix(name.into()));
                self.push(Task::Term(arguments[0], left));
            }
        }
    }

    fn sequence(&mut self, &[open, close]: &[u8; 2], mut parts: &[Term]) {
        self.token(&[open]);
        self.push(Task::Close(close));
        if self.brief && parts.len() > BRIEF_ELEMENTS {
            parts = &parts[..BRIEF_ELEMENTS];
            self.push(Task::Ellipsis);
        }
        if let [first, rest @ ..] = parts {
            rest.iter().rev().for_each(|&part| self.push(Task::Argument(part)));
            self.push(Task::Term(*first, ARGUMENT));
        }
    }

    fn enter(&mut self, term: Term) -> Result<(), Halt> {
        let Progress { watch, agenda, .. } = self.progress;
        if !self.brief && watch.reenters(term, agenda.len()) { Err(Halt::Cycle) } else { Ok(()) }
    }

    fn is_out_of_room(&self) -> bool {
        self.brief && (self.out.len() > BRIEF_BYTES || self.progress.agenda.len() > BRIEF_DEPTH)
    }

    fn push(&mut self, task: Task) {
        self.progress.agenda.push(task);
    }

    fn bracket_if(&mut self, needed: bool) {
        if needed {
            self.token(b"(");
            self.push(Task::Close(b')'));
        }
    }

    fn name(&self, atom: Atom) -> String {
        if self.style == Style::Print { atom.to_string() } else { super::quoted_atom(atom) }
    }

    fn atom(&mut self, name: &[u8]) {
        self.text(name, tokens::atom);
    }

    fn text(&mut self, bytes: &[u8], spell: fn(&mut Vec<u8>, &[u8], Style)) {
        let style = self.style;
        if self.brief && bytes.len() > BRIEF_TOKEN {
            self.spelt(|out| spell(out, &[&bytes[..BRIEF_TOKEN], b"..."].concat(), style));
        } else {
            self.spelt(|out| spell(out, bytes, style));
        }
    }

    fn token(&mut self, token: &[u8]) {
        self.spelt(|out| out.extend_from_slice(token));
    }

    /// Adds one token, with a space before it if it would otherwise read differently.
    fn spelt(&mut self, spell: impl FnOnce(&mut Vec<u8>)) {
        let start = self.out.len();
        spell(self.out);
        let Some(&first) = self.out.get(start) else { return };
        let progress = &mut *self.progress;
        let opens_arguments = std::mem::take(&mut progress.after_prefix_operator) && first == b'(';
        if self.style != Style::Print
            && (opens_arguments || tokens::would_fuse(progress.last, first))
        {
            self.out.insert(start, b' ');
        }
        progress.length += self.out.len() - start;
        progress.last = self.out[self.out.len() - 1];
    }
}

/// The name in `'$VAR'(Name)`.
fn spelling(term: Term) -> Option<Vec<u8>> {
    let structure = term.as_structure()?;
    match (structure.functor().name().name(), structure.arguments()) {
        (b"$VAR", [name]) => Some(name.to_byte_string().ok()?.bytes().into()),
        _ => None,
    }
}

/// Takes the wrapper off one level. The parts of the result are still wrapped.
fn unwrapped(wrapped: Term) -> Result<Node, Stop> {
    let malformed = || wrapped.is_not("a wrapped term");
    let View::Struct(wrapper) = wrapped.view() else { return Err(malformed()) };
    let &[content] = wrapper.arguments() else { return Err(malformed()) };
    let content = content.bound()?;
    match (wrapper.functor().name().name(), content.view()) {
        (b"variable", View::String(name)) => Ok(Node::Named(name.bytes().into())),
        (b"atom", View::Atom(_))
        | (b"integer", View::Int(_))
        | (b"floating_point", View::Float(_))
        | (b"string", View::String(_))
        | (b"list", View::List(..))
        | (b"functor", View::Struct(_) | View::Atom(_))
        | (b"vector", View::Vector(_)) => Ok(Node::Bound(content)),
        _ => Err(malformed()),
    }
}
