//! The private modules behind `hosted`, and the way their results reach the command line.

use kl1_runtime::{Machine, Term};

use super::syntax::to_span;
use crate::compile::Module;
use crate::diagnostic::{Diagnostic, counted, wants_colour};
use crate::library::gather::gather;
use crate::library::io::console;
use crate::library::prelude::ground::await_ground;
use crate::library::support::{Outcome, atom, foreign, to_c_int, to_callable};
use crate::source::Sources;
use crate::syntax::Span;

macro_rules! sources {
    ($($name:literal in $path:literal,)*) => {
        &[$(($name, include_str!(concat!("../kl1/hosted/", $path, ".kl1")))),*]
    };
}

const SOURCES: &[(&str, &str)] = sources![
    "$command" in "command",
    "$report" in "report",
    "$table" in "table",
    "$tokens" in "tokens",
    "$answer" in "logic/answer",
    "$arithmetic" in "logic/arithmetic",
    "$reader" in "logic/reader",
    "$template" in "logic/template",
    "$term" in "logic/term",
    "$unify" in "logic/unify",
    "$view" in "logic/view",
    "$rghc" in "rghc/language",
    "$rghc_board" in "rghc/board",
    "$rghc_clause" in "rghc/clause",
    "$rghc_machine" in "rghc/machine",
    "$rghc_select" in "rghc/select",
    "$rghc_tower" in "rghc/tower",
    "$rghc_trouble" in "rghc/trouble",
    "$rprolog" in "rprolog/language",
    "$rprolog_bindings" in "rprolog/bindings",
    "$rprolog_builtins" in "rprolog/builtins",
    "$rprolog_database" in "rprolog/database",
    "$rprolog_head" in "rprolog/head",
    "$rprolog_machine" in "rprolog/machine",
    "$rprolog_mode" in "rprolog/mode",
    "$rprolog_names" in "rprolog/names",
    "$rprolog_prelude" in "rprolog/prelude",
    "$rprolog_reflect" in "rprolog/reflect",
    "$rprolog_shortcut" in "rprolog/shortcut",
    "$rprolog_state" in "rprolog/state",
    "$reps" in "reps/language",
    "$reps_decode" in "reps/decode",
    "$reps_machine" in "reps/machine",
    "$reps_match" in "reps/match",
    "$reps_notation" in "reps/notation",
    "$reps_reader" in "reps/reader",
    "$reps_rules" in "reps/rules",
    "$pointfree" in "pointfree/language",
    "$pointfree_builtins" in "pointfree/builtins",
    "$pointfree_parser" in "pointfree/parser",
    "$pointfree_scanner" in "pointfree/scanner",
    "$pointfree_translate" in "pointfree/translate",
];

/// Further reports are only counted.
const MOST_REPORTS: usize = 200;

pub fn load(name: &str) -> Option<Module> {
    let &(_, source) = SOURCES.iter().find(|module| module.0 == name)?;
    let foreign = Vec::from_iter((name == "$command").then(|| foreign("complain", complain)));
    Some(Module { source: Some(source), foreign })
}

/// Shows reports as the compiler's are shown, and ends the run with the status.
fn complain(machine: &mut Machine, [reports, texts, status]: &mut [Term; 3]) -> Outcome {
    let status = to_c_int(*status)?;
    let (mut reports, mut texts) = (await_ground(machine, reports)?, await_ground(machine, texts)?);
    let mut sources = Sources::default();
    for text in gather(machine, &mut texts, Ok)? {
        let [name, _, text] = fields(text)?;
        sources.add(to_text(name)?, text.to_byte_string()?.bytes());
    }
    let mut diagnostics = Vec::new();
    for report in gather(machine, &mut reports, Ok)? {
        diagnostics.push(to_diagnostic(machine, report, &sources)?);
    }
    diagnostics.sort();
    let render = |diagnostic: &Diagnostic| diagnostic.render(&sources, wants_colour());
    let mut shown: Vec<_> = diagnostics.iter().take(MOST_REPORTS).map(render).collect();
    if let more @ 1.. = diagnostics.len() - shown.len() {
        shown.push(format!("... and {}", counted(more, "more error")));
    }
    console::complain(&(shown.join("\n\n") + "\n"));
    machine.exit(status);
    Ok(())
}

fn to_diagnostic(machine: &mut Machine, report: Term, sources: &Sources) -> Outcome<Diagnostic> {
    let span = |site| to_span(site).filter(|&span: &Span| sources.has(span));
    let [message, site, mut remarks] = fields(report)?;
    let mut diagnostic = Diagnostic::error(to_text(message)?).label_or_note(span(site), "".into());
    for remark in gather(machine, &mut remarks, Ok)? {
        diagnostic = match to_callable(remark, "a remark")? {
            (_, &[text, site]) => diagnostic.label_or_note(span(site), to_text(text)?),
            (kind, &[text]) if kind == atom!("hint") => diagnostic.hint(to_text(text)?),
            (_, &[text]) => diagnostic.note(to_text(text)?),
            _ => return Err(remark.resolve().is_not("a remark")),
        };
    }
    Ok(diagnostic)
}

fn fields(term: Term) -> Outcome<[Term; 3]> {
    const EXPECTED: &str = "a structure with three arguments";
    to_callable(term, EXPECTED)?.1.try_into().map_err(|_| term.resolve().is_not(EXPECTED))
}

fn to_text(string: Term) -> Outcome<String> {
    Ok(String::from_utf8_lossy(&string.to_byte_string()?.bytes()).into_owned())
}
