//! Terms: one tagged 64-bit word each.
//!
//! | to | see |
//! | --- | --- |
//! | understand the bits | `word`, `header`, `address` |
//! | make a term | `build`, `atom` |
//! | read one | `resolve`, `view`, `demand` |
//! | use a vector, a string or a record | `array`, `version`, `record` |
//! | compare two | `order`, `pairs` |

pub(crate) mod address;
pub(crate) mod array;
mod atom;
mod build;
mod demand;
pub(crate) mod header;
#[cfg(feature = "loom")]
mod modelled;
mod order;
pub(crate) mod pairs;
mod record;
mod resolve;
pub(crate) mod version;
mod view;
mod word;

pub use array::{ByteString, Vector};
pub use atom::{Atom, Functor};
pub(crate) use build::Allocate;
pub use build::{Build, Constants};
pub use order::{compare, same};
#[cfg(feature = "native")]
pub(crate) use order::{order_at_a_glance, same_if_bound};
pub use record::Record;
pub use view::{Structure, View};
pub(crate) use word::Tag;
pub use word::Term;
