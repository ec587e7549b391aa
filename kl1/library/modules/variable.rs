//! The foreign half of the module `variable`.

use kl1_runtime::Term;

use crate::library::builtins::body::binding_state;
use crate::library::support::{Foreign, atom, function, observer, primitive};
use crate::library::wrap::wrap;

pub fn predicates() -> Vec<Foreign> {
    let unbound = observer("unbound", |machine, &mut [term, result]: &mut [Term; 2]| {
        let state = binding_state(machine, term);
        machine.unify(result, state)
    });
    let same = primitive!(Pure, |_, +one, +other, -answer| {
        *answer = if one == other { atom!("yes") } else { atom!("no") }.into()
    });
    vec![observer("wrap", wrap), unbound, function("same", same)]
}
