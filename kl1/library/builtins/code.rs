//! Modules and predicates as objects.

use kl1_runtime::{Atom, Machine, Primitive, Term, View};

use crate::library::support::{
    Outcome, count, error, find_predicate, primitive, require, to_count,
};

pub static NEW_MODULE: &Primitive = primitive!(Pure, |machine, -module, +name| {
    let atom = name.to_atom()?;
    *module = if machine.program().has_module(atom) { Term::module(atom) } else { name }
});

pub static NEW_PREDICATE: &Primitive = primitive!(Pure, |machine, -predicate, +module, +name, +arity| {
    let module = module_name(module)?;
    let found = find_predicate(machine, module, name.to_atom()?, to_count(arity)?)?;
    *predicate = Term::predicate(found)
});

pub static NAME: &Primitive = primitive!(Pure, |machine, +object, -name| {
    *name = match object.view() {
        View::Module(module) => module.into(),
        View::Predicate(id) => machine.program().predicate(id).name.into(),
        _ => return Err(object.is_not("a module or a predicate")),
    }
});

pub static ARITY: &Primitive = primitive!(Pure, |machine, +predicate, -arity| {
    *arity = count(machine.program().predicate(predicate.to_predicate()?).arity)
});

pub static MODULE: &Primitive = primitive!(Pure, |machine, +predicate, -module| {
    *module = Term::module(machine.program().predicate(predicate.to_predicate()?).module)
});

pub static MODULE_PARTS: &Primitive = primitive!(Pure, |_, +module, -name| {
    *name = module.to_module()?.into()
});

pub static PREDICATE_PARTS: &Primitive = primitive!(Pure, |machine, +predicate, -module, -name, -arity| {
    let predicate = machine.program().predicate(predicate.to_predicate()?);
    *module = Term::module(predicate.module);
    (*name, *arity) = (predicate.name.into(), count(predicate.arity))
});

pub static DEFINED: &Primitive = primitive!(Pure, |machine, +module, +name, +arity| {
    let found = machine.program().find(module.to_module()?, name.to_atom()?, to_count(arity)?);
    require(found.is_some())?
});

pub fn call(machine: &mut Machine, predicate: Term, arguments: &[Term]) -> Outcome {
    let id = predicate.to_predicate()?;
    let callee = machine.program().predicate(id);
    if callee.arity != arguments.len() {
        let (module, name, arity, given) =
            (callee.module, callee.name, callee.arity, arguments.len());
        return Err(error(format!("{module}:{name}/{arity} cannot be called with arity {given}")));
    }
    machine.spawn(id, arguments);
    Ok(())
}

pub fn apply(machine: &mut Machine, &mut [predicate, arguments]: &mut [Term; 2]) -> Outcome {
    call(machine, predicate, &arguments.to_vector()?.elements())
}

/// Takes a module object or a module's name.
pub fn module_name(module: Term) -> Outcome<Atom> {
    match module.bound()?.view() {
        View::Atom(name) => Ok(name),
        _ => module.to_module(),
    }
}
