//! Terms as Rust values.

use std::fmt;

use crate::text::{Style, float, quoted_name, quoted_string};

/// A copy of a term, which belongs to no heap.
///
/// One that goes into a run or comes out of it may be nested 1,000 deep, where the elements of a list
/// count as one level. It displays as source text, without operators.
///
/// ```
/// use kl1::Term;
///
/// let point = Term::compound("at", [Term::atom("New York"), Term::from(vec![1, 2])]);
/// assert_eq!(point.to_string(), "at('New York',[1,2])");
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Term {
    /// From -2⁶⁰ to 2⁶⁰ - 1.
    Int(i64),
    /// A float.
    Float(f64),
    /// Any but `[]`, which is an empty list.
    Atom(String),
    /// Any bytes.
    String(Vec<u8>),
    /// One that ends in `[]`.
    List(Vec<Term>),
    /// Elements, and then something other than a list, as in `[a,b|Rest]`.
    PartialList(Vec<Term>, Box<Term>),
    /// A name with arguments.
    Compound(String, Vec<Term>),
    /// As in `{a,b}`.
    Vector(Vec<Term>),
    /// An unbound one. Equal numbers within an answer, or within one term, mean the same variable.
    Variable(usize),
    /// How an object such as a module is printed. It cannot go back into a run.
    Opaque(String),
}

impl Term {
    /// An atom. A `&str` or a `String` converts to a string instead.
    pub fn atom(name: impl Into<String>) -> Term {
        Term::Atom(name.into())
    }

    /// A name with arguments.
    pub fn compound(
        name: impl Into<String>,
        arguments: impl IntoIterator<Item: Into<Term>>,
    ) -> Term {
        Term::Compound(name.into(), arguments.into_iter().map(Into::into).collect())
    }

    /// Its value, if it is an integer.
    pub fn as_int(&self) -> Option<i64> {
        if let Term::Int(value) = self { Some(*value) } else { None }
    }

    /// Its value, if it is a float.
    pub fn as_float(&self) -> Option<f64> {
        if let Term::Float(value) = self { Some(*value) } else { None }
    }

    /// Its name, if it is an atom.
    pub fn as_atom(&self) -> Option<&str> {
        if let Term::Atom(name) = self { Some(name) } else { None }
    }

    /// Its text, if it is a string in UTF-8.
    pub fn as_str(&self) -> Option<&str> {
        if let Term::String(bytes) = self { str::from_utf8(bytes).ok() } else { None }
    }

    /// Its elements, if it is a whole list.
    pub fn as_list(&self) -> Option<&[Term]> {
        if let Term::List(elements) = self { Some(elements) } else { None }
    }

    /// Its name and arguments, if it is a compound.
    pub fn as_compound(&self) -> Option<(&str, &[Term])> {
        if let Term::Compound(name, arguments) = self { Some((name, arguments)) } else { None }
    }
}

macro_rules! conversions {
    ($($variant:ident: $($type:ty),*;)*) => {$($(
        impl From<$type> for Term {
            fn from(value: $type) -> Term {
                Term::$variant(value.into())
            }
        }
    )*)*};
}

conversions! {
    Int: i64, i32, u32;
    Float: f64;
    String: &str, String;
}

impl<T: Into<Term>> From<Vec<T>> for Term {
    fn from(elements: Vec<T>) -> Term {
        elements.into_iter().collect()
    }
}

/// Makes a list.
impl<T: Into<Term>> FromIterator<T> for Term {
    fn from_iter<I: IntoIterator<Item = T>>(elements: I) -> Term {
        Term::List(elements.into_iter().map(Into::into).collect())
    }
}

struct WithCommas<'t>(&'t [Term]);

impl fmt::Display for WithCommas<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let separators = std::iter::once("").chain(std::iter::repeat(","));
        separators.zip(self.0).try_for_each(|(separator, term)| write!(out, "{separator}{term}"))
    }
}

impl fmt::Display for Term {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Term::Int(value) => value.fmt(out),
            Term::Float(value) => out.write_str(&float(*value, Style::Writeq)),
            Term::Atom(name) => out.write_str(&quoted_name(name.as_bytes())),
            Term::String(bytes) => out.write_str(&quoted_string(bytes)),
            Term::List(elements) => write!(out, "[{}]", WithCommas(elements)),
            Term::PartialList(elements, tail) => write!(out, "[{}|{tail}]", WithCommas(elements)),
            Term::Compound(name, arguments) => {
                write!(out, "{}({})", quoted_name(name.as_bytes()), WithCommas(arguments))
            }
            Term::Vector(elements) => write!(out, "{{{}}}", WithCommas(elements)),
            Term::Variable(number) => write!(out, "_{number}"),
            Term::Opaque(text) => out.write_str(text),
        }
    }
}
