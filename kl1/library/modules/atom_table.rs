//! The foreign half of the module `atom_table`.

use kl1_runtime::{Atom, Build, Term};

use crate::library::support::{Foreign, function, primitive};

pub fn predicates() -> Vec<Foreign> {
    let make_atom = primitive!(Pure, |_, +string, -atom| {
        *atom = Atom::new(string.to_byte_string()?.bytes()).into()
    });
    let get_atom_string = primitive!(Pure, |machine, +atom, -string| {
        *string = machine.string(atom.to_atom()?.name())
    });
    let atom_number = primitive!(Pure, |_, +atom, -number| {
        *number = Term::int(atom.to_atom()?.number().into())
    });
    vec![
        function("make_atom", make_atom),
        function("get_atom_string", get_atom_string),
        function("atom_number", atom_number),
    ]
}
