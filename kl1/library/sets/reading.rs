//! What a term means where a set is expected, and whether `apply` searches it.

use kl1_runtime::search::{Indicator, Provider, Theory, library_module};
use kl1_runtime::{Atom, Build, Fault, Functor, Machine, Stop, Term, View};
use smallvec::{SmallVec, smallvec};

use crate::library::meta::is_stranger;
use crate::library::prelude::is_provided;
use crate::library::support::{Outcome, atom, error, find_predicate, to_callable, to_count};

/// Beyond so many goals, tuple elements or prefixes, a term is taken to be cyclic.
const MOST_STEPS: usize = 1 << 20;
const DEEPEST_NESTING: usize = 200;

/// `{tuple | goals}`
pub struct Set {
    pub module: Atom,
    pub tuple: Term,
    pub goals: Term,
}

impl Set {
    /// `pattern` is the tuple that it is applied to.
    pub fn read(
        machine: &mut Machine,
        theory: &Theory,
        mut module: Atom,
        mut written: Term,
        pattern: Term,
    ) -> Outcome<Set> {
        for _ in 0..MOST_STEPS {
            written = written.bound()?;
            let (name, arity) = match written.view() {
                View::Vector(vector) => {
                    let (tuple, list) =
                        (machine.variable(), machine.list(&vector.elements(), Term::NIL));
                    let goals = machine.compound(atom!("member"), &[tuple, list]);
                    return Ok(Set { module: library_module(), tuple, goals });
                }
                View::Atom(name) if name != Atom::NIL => {
                    (name, arity_of(machine, theory, module, name, pattern)?)
                }
                View::Struct(it) => match (it.functor().name().name(), it.arguments()) {
                    (_, &[tuple, goals, home]) if it.functor() == Functor::SET => {
                        // One that has been read from a file is at home anywhere.
                        let home = Some(home.to_atom()?).filter(|&home| home != Atom::NIL);
                        return Set::written(home.unwrap_or(module), tuple, goals);
                    }
                    (b"/", &[name, arity]) => (name.to_atom()?, to_count(arity)?),
                    (b":", &[prefix, inner]) => {
                        (module, written) = (prefix.to_atom()?, inner);
                        continue;
                    }
                    _ => break,
                },
                _ => break,
            };
            return Set::named(machine, theory, Indicator { module, name, arity });
        }
        Err(written.resolve().is_not("a set"))
    }

    fn written(module: Atom, tuple: Term, goals: Term) -> Outcome<Set> {
        let is_listed = match to_callable(wait_if_captured(goals)?, "") {
            Ok((name, &[element, list])) if name == atom!("member") => {
                tuple.as_variable().is_some_and(|own| element.as_variable() == Some(own))
                    && wait_if_captured(list)?.to_list().is_ok()
            }
            _ => false,
        };
        Ok(Set { module: if is_listed { library_module() } else { module }, tuple, goals })
    }

    fn named(machine: &mut Machine, theory: &Theory, name: Indicator) -> Outcome<Set> {
        if name.arity > kl1_runtime::ir::MAX_ARITY && theory.provider(name) == Provider::Nobody {
            return Err(error(format!("there is no predicate {name}")));
        }
        let arguments: SmallVec<[Term; 8]> = (0..name.arity).map(|_| machine.variable()).collect();
        let pair = |rest, first| machine.compound(atom!(","), &[first, rest]);
        let tuple =
            arguments.iter().copied().rev().reduce(pair).unwrap_or_else(|| machine.variable());
        Ok(Set { module: name.module, tuple, goals: machine.compound(name.name, &arguments) })
    }

    /// Whether it is an OR-relation, rather than goals to run as processes.
    pub fn is_searched(&self, machine: &mut Machine, theory: &Theory) -> Outcome<bool> {
        Judge { machine, theory, steps: 0 }.is_searched(self, 0)
    }
}

/// Whether a set or a search has refused a term that it would take with a stand-in.
pub fn is_about_stranger(stop: &Stop) -> bool {
    matches!(stop, Stop::Fault(fault) if matches!(**fault, Fault::Type { found, .. } if is_stranger(found)))
}

/// Nothing else is worth waiting for, since the set's copy will have a variable of its own.
fn wait_if_captured(term: Term) -> Outcome<Term> {
    if term.is_read_only() { Err(Stop::Wait(term)) } else { Ok(term) }
}

/// Of a set that is only a name. One that only processes have is taken at the tuple's word.
fn arity_of(
    machine: &Machine,
    theory: &Theory,
    module: Atom,
    name: Atom,
    tuple: Term,
) -> Outcome<usize> {
    let rests = std::iter::successors(Some(tuple), |&rest| match to_callable(rest, "") {
        Ok((name, &[_, rest])) if name == atom!(",") => Some(rest),
        _ => None,
    });
    let length = rests.take(MOST_STEPS).count();
    match theory.arities_of(module, name, length)[..] {
        [] if serves_processes(name, length) => Ok(length),
        [] => find_predicate(machine, module, name, length).map(|_| length),
        [only] => Ok(only),
        _ => Err(error(format!("`{name}` has several arities, and none of them is {length},"))),
    }
}

struct Judge<'j, 'm> {
    machine: &'j mut Machine<'m>,
    theory: &'j Theory,
    steps: usize,
}

impl Judge<'_, '_> {
    fn is_searched(&mut self, set: &Set, depth: usize) -> Outcome<bool> {
        let mut pending: SmallVec<[_; 8]> = smallvec![(set.module, set.goals)];
        let mut all_apply_such = true;
        while let Some((module, goal)) = pending.pop() {
            self.steps += 1;
            if self.steps > MOST_STEPS || depth > DEEPEST_NESTING {
                return Ok(false);
            }
            let Ok((name, arguments)) = to_callable(goal, "") else {
                all_apply_such = false;
                continue;
            };
            let provider =
                || self.theory.provider(Indicator { module, name, arity: arguments.len() });
            match (name.name(), arguments) {
                (b"," | b"&", &[left, right]) => pending.extend([(module, right), (module, left)]),
                (b":", &[prefix, inner]) if let Ok(module) = prefix.to_atom() => {
                    pending.push((module, inner));
                }
                (b"apply", &[inner, pattern]) if provider() == Provider::Prolog => {
                    all_apply_such = all_apply_such
                        && match Set::read(self.machine, self.theory, module, inner, pattern) {
                            Ok(inner) => self.is_searched(&inner, depth + 1)?,
                            Err(stop) if is_about_stranger(&stop) => return Err(stop),
                            Err(_) => false,
                        };
                }
                _ => match provider() {
                    Provider::Module { is_searched: true } => return Ok(true),
                    Provider::Prolog if !serves_processes(name, arguments.len()) => {
                        return Ok(true);
                    }
                    _ => all_apply_such = false,
                },
            }
        }
        Ok(all_apply_such)
    }
}

fn serves_processes(name: Atom, arity: usize) -> bool {
    str::from_utf8(name.name()).is_ok_and(|name| is_provided(name, arity))
}
