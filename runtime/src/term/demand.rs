//! Taking a term as one type: a goal waits if the term is unbound, and is at fault if it has another.

use super::{Atom, ByteString, Tag, Term, Vector, View};
use crate::foreign::{Fault, Stop};
use crate::ir::PredicateId;

/// Defines a method that waits for a term and takes it as one type.
macro_rules! accessors {
    ($($name:ident: $variant:ident($type:ty) in $tag:ident = $expected:literal,)*) => {
        impl Term {$(
            #[doc = concat!("Waits for the term, which must be ", $expected, ".")]
            #[inline(always)]
            pub fn $name(self) -> Result<$type, Stop> {
                let term = self.resolve();
                match term.is(Tag::$tag).then(|| term.view_resolved()) {
                    Some(View::$variant(value)) => Ok(value),
                    _ => Err(term.is_not($expected)),
                }
            }
        )*}
    };
}

accessors! {
    to_atom: Atom(Atom) in Symbol = "an atom",
    to_float: Float(f64) in Object = "a float",
    to_vector: Vector(Vector) in Object = "a vector",
    to_byte_string: String(ByteString) in Object = "a string",
    to_predicate: Predicate(PredicateId) in Symbol = "a predicate",
    to_module: Module(Atom) in Symbol = "a module",
}

impl Term {
    /// Waits for the term, which must be an integer.
    #[inline]
    pub fn to_int(self) -> Result<i64, Stop> {
        let term = self.resolve();
        if term.is(Tag::Int) { Ok(term.int_value()) } else { Err(term.is_not("an integer")) }
    }

    /// Waits for the term, which must be a list: its head and tail, or `None` for `[]`.
    #[inline]
    pub fn to_list(self) -> Result<Option<(Term, Term)>, Stop> {
        let term = self.resolve();
        match term.tag() {
            Tag::List => Ok(Some((term.address().get(0), term.address().get(1)))),
            _ if term == Term::NIL => Ok(None),
            _ => Err(term.is_not("a list")),
        }
    }

    /// The stop for a term that is not what a goal needs: a wait if it was unbound, else a fault.
    /// The term must be the resolved one that was looked at.
    #[cold]
    pub fn is_not(self, expected: &'static str) -> Stop {
        if self.is_reference() {
            Stop::Wait(self)
        } else {
            Fault::Type { expected, found: self }.into()
        }
    }
}
