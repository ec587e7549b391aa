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
    if array.header().kind() == E::FLAT {
        Cow::Borrowed(E::flat(array))
    } else {
        Cow::Owned(Version(array).contents())
    }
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
