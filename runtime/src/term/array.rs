//! Vectors and strings, as readers see them: each is either flat or a [`Version`].

use std::borrow::Cow;

use super::address::Address;
use super::version::{Element, Version};
use super::{Tag, Term};

#[inline]
pub(crate) fn get<E: Element>(array: Address, index: usize) -> Option<E> {
    let header = array.header();
    if header.kind() == E::FLAT {
        E::flat(array).get(index).copied()
    } else {
        (index < header.length()).then(|| Version(array).read(index).0)
    }
}

#[inline]
pub(crate) fn contents<'heap, E: Element>(array: Address) -> Cow<'heap, [E]> {
    prefix(array, array.header().length())
}

#[inline]
pub(crate) fn prefix<'heap, E: Element>(array: Address, length: usize) -> Cow<'heap, [E]> {
    if array.header().kind() == E::FLAT {
        Cow::Borrowed(&E::flat(array)[..length])
    } else {
        Cow::Owned(Version(array).prefix(length))
    }
}

/// The first place where two arrays hold different words or bytes, and what they hold there. It
/// takes time in proportion to that index, and not to their lengths.
pub(crate) fn first_difference<E: Element + PartialEq>(
    left: Address,
    right: Address,
) -> Option<(usize, E, E)> {
    let (common, mut length) = (left.header().length().min(right.header().length()), 0);
    while length < common {
        length = (16 * length).max(16).min(common);
        let [left, right] = [left, right].map(|array| prefix::<E>(array, length));
        if let Some(index) = left.iter().zip(right.iter()).position(|(a, b)| a != b) {
            return Some((index, left[index], right[index]));
        }
    }
    None
}

macro_rules! array {
    ($name:ident, $element:ty, $contents:ident) => {
        #[derive(Clone, Copy, Debug)]
        pub struct $name(pub(crate) Address);

        impl $name {
            #[inline]
            pub fn len(self) -> usize {
                self.0.header().length()
            }

            pub fn is_empty(self) -> bool {
                self.len() == 0
            }

            /// Takes time in proportion to the updates made since this version. The machine's own
            /// accessors avoid paying that again and again.
            #[inline]
            pub fn get(self, index: usize) -> Option<$element> {
                get(self.0, index)
            }

            #[inline]
            pub fn $contents<'heap>(self) -> Cow<'heap, [$element]> {
                contents(self.0)
            }

            #[inline]
            pub fn term(self) -> Term {
                Term::pointer(Tag::Object, self.0)
            }
        }
    };
}

array!(Vector, Term, elements);
array!(ByteString, u8, bytes);

impl ByteString {
    /// Negative, zero or positive. If they first differ at index `i`, the magnitude is `i + 1`.
    pub fn compare(self, other: ByteString) -> i64 {
        let (index, order) = match first_difference::<u8>(self.0, other.0) {
            Some((index, left, right)) => (index, left.cmp(&right)),
            None => (self.len().min(other.len()), self.len().cmp(&other.len())),
        };
        order as i64 * (index as i64 + 1)
    }
}
