//! Writing a term all at once.

use kl1_runtime::{Atom, Fault, Program, Stop, Structure, Term};
use rustc_hash::FxHashMap;

use super::writer::{Halt, Variables, Writer};
use super::{Progress, Style, notation, quoted_atom};
use crate::syntax::Operators;

/// Writes terms as they stand, waiting for nothing.
pub struct Printer<'a> {
    program: &'a Program,
    operators: &'a Operators,
    /// Without it, variables are named by address.
    numbers: Option<FxHashMap<Term, usize>>,
    shows_marks: bool,
}

impl<'a> Printer<'a> {
    /// Terms that share their parts can have a text far larger than any memory.
    const LONGEST_TEXT: usize = 1 << 30;

    /// Variables are numbered as they first appear, over all the terms that this printer writes.
    pub fn new(program: &'a Program, operators: &'a Operators) -> Printer<'a> {
        Printer { program, operators, numbers: Some(FxHashMap::default()), shows_marks: false }
    }

    /// Writes `?` after a read-only variable.
    pub fn with_marks(self) -> Printer<'a> {
        Printer { shows_marks: true, ..self }
    }

    /// Names variables by address, so that separate printers agree until the next collection.
    pub fn by_address(self) -> Printer<'a> {
        Printer { numbers: None, ..self }
    }

    pub fn writeq(&mut self, term: Term) -> Vec<u8> {
        self.whole(term, Style::Writeq)
    }

    /// A line for each variable of a goal that has succeeded.
    pub fn answer(&mut self, names: &[Atom], values: &[Term]) -> Vec<u8> {
        let line =
            |(name, &value): (&Atom, _)| [name.name(), b" = ", &self.writeq(value), b"\n"].concat();
        if names.is_empty() {
            b"yes\n".into()
        } else {
            names.iter().zip(values).flat_map(line).collect()
        }
    }

    pub fn unquoted(&mut self, term: Term) -> Vec<u8> {
        self.whole(term, Style::Write)
    }

    pub fn print(&mut self, term: Term) -> Vec<u8> {
        self.whole(term, Style::Print)
    }

    /// As `writeq`, but with `...` for whatever would not fit in a line or two.
    pub fn abbreviated(&mut self, term: Term) -> String {
        String::from_utf8_lossy(&self.brief(term, Style::Writeq)).into_owned()
    }

    /// A goal, with each argument abbreviated.
    pub fn goal(&mut self, name: Atom, arguments: &[Term]) -> String {
        let mut text = quoted_atom(name);
        for (index, &argument) in arguments.iter().enumerate() {
            text.push(if index == 0 { '(' } else { ',' });
            let progress = Progress::within(argument, notation::ARGUMENT);
            let argument = self.write(progress, Style::Writeq, true).unwrap_or_default();
            text.push_str(&String::from_utf8_lossy(&argument));
        }
        text + if arguments.is_empty() { "" } else { ")" }
    }

    /// Whether it writes the structure's name as an operator.
    pub fn has_operator(&self, structure: Structure) -> bool {
        let (form, _) = notation::of_structure(self.operators, Style::Writeq, structure);
        !matches!(form, notation::Form::Canonical)
    }

    /// All of the term, unless it is endless.
    fn whole(&mut self, term: Term, style: Style) -> Vec<u8> {
        self.write(Progress::new(term), style, false).unwrap_or_else(|| self.brief(term, style))
    }

    fn brief(&mut self, term: Term, style: Style) -> Vec<u8> {
        self.write(Progress::new(term), style, true).unwrap_or_default()
    }

    fn write(&mut self, mut progress: Progress, style: Style, brief: bool) -> Option<Vec<u8>> {
        let mut out = Vec::new();
        let writer = Writer {
            style,
            brief,
            shows_marks: self.shows_marks,
            variables: self.numbers.as_mut().map_or(Variables::ByAddress, Variables::Numbered),
            program: self.program,
            operators: self.operators,
            progress: &mut progress,
            out: &mut out,
        };
        writer.write_until(Self::LONGEST_TEXT).ok()?;
        Some(out)
    }
}

/// A ground term as `writeq` has it, where `'$VAR'("X")` stands for the variable `X`.
pub fn writeq_with_names(
    program: &Program,
    operators: &Operators,
    term: Term,
) -> Result<Vec<u8>, Stop> {
    let mut out = Vec::new();
    let writer = Writer {
        style: Style::Writeq,
        brief: false,
        shows_marks: false,
        variables: Variables::Spelt,
        program,
        operators,
        progress: &mut Progress::new(term),
        out: &mut out,
    };
    match writer.write_until(Printer::LONGEST_TEXT) {
        Ok(()) => Ok(out),
        Err(Halt::Stop(stop)) => Err(stop),
        Err(Halt::Full | Halt::Cycle) => {
            Err(Fault::Other("this term is cyclic, or too long to be written".into()).into())
        }
    }
}
