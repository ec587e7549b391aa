//! What other Prologs have and a search has not.

use kl1_runtime::search::Indicator;

use crate::compile::Catalogue;
use crate::diagnostic::Diagnostic;
use crate::syntax::Node;

/// Each feature, and the predicates that belong to it.
const FEATURES: &[(&str, &str)] = &[
    (
        "changing the database",
        "assert asserta assertz retract retractall abolish clause recorda recordz recorded erase \
         dynamic consult",
    ),
    (
        "input or output",
        "write writeq writeln print write_canonical write_term print_message portray_clause listing \
         nl tab format put_char get_char peek_char put get get0 read read_term open close see seen \
         tell told flush_output halt",
    ),
    ("exceptions", "catch throw call_cleanup setup_call_cleanup"),
    (
        "global variables or assignment",
        "nb_setval nb_getval b_setval b_getval flag setarg nb_setarg",
    ),
    (
        "operations on text",
        "atom_codes atom_chars atom_length atom_concat atom_number atom_string sub_atom char_code \
         number_codes number_chars name term_to_atom atomic_list_concat upcase_atom string_concat \
         string_chars string_codes string_length",
    ),
    ("collecting solutions, but for findall/3", "bagof setof aggregate_all"),
    ("mapping a goal over a list", "maplist foldl include exclude predsort"),
    ("delayed goals", "dif freeze when"),
    ("grammar rules", "phrase"),
    ("tabling", "table"),
    ("operators of a program's own", "op current_op"),
    ("clocks or random numbers", "statistics get_time time random random_between random_member"),
];

/// Directives that change nothing here.
const HARMLESS: &str = "use_module ensure_loaded discontiguous style_check set_prolog_flag";

fn feature_of(name: &[u8]) -> Option<&'static str> {
    let has = |names: &str| names.split(' ').any(|known| known.as_bytes() == name);
    FEATURES.iter().find(|(_, names)| has(names)).map(|(feature, _)| *feature)
}

/// Why a search cannot call a predicate that its author had reason to expect.
pub fn explanation(called: Indicator, library: &dyn Catalogue) -> Option<String> {
    let is_for_processes = || {
        library.provides(&called.name.to_string(), called.arity)
            || library.has_module(&called.module.to_string())
    };
    match feature_of(called.name.name()) {
        Some(feature) => {
            Some(format!("a search cannot call {called}: there is no support for {feature}"))
        }
        None => {
            is_for_processes().then(|| format!("a search cannot call {called}: only a process can"))
        }
    }
}

/// What would be lost if a Prolog file's directives and grammar rules were passed over.
pub fn refuse_directives(terms: &[Node]) -> impl Iterator<Item = Diagnostic> {
    terms.iter().filter_map(|term| {
        let directive = match term.form() {
            (b":-" | b"?-", [directive]) => directive,
            (b"-->", [_, _]) => {
                let error =
                    Diagnostic::error("grammar rules (`-->`) are not supported").at(term.span);
                return Some(error.hint("write the two arguments for the list yourself"));
            }
            _ => return None,
        };
        let (name, arguments) = directive.callable()?;
        let is_known = matches!((name.name(), arguments), (b"module" | b"language" | b"with", [_]));
        if is_known || HARMLESS.split(' ').any(|known| known.as_bytes() == name.name()) {
            return None;
        }
        let hint = match (name.name(), feature_of(name.name())) {
            (b"module", _) => "write `:- module(Name).`; all its predicates are exported".into(),
            (_, Some(feature)) => format!("there is no support for {feature}"),
            _ => "name the goal to run with --goal".into(),
        };
        let message = format!("the directive {name}/{} is not supported", arguments.len());
        Some(Diagnostic::error(message).at(directive.span).hint(hint))
    })
}
