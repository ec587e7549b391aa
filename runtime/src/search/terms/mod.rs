//! Terms as a search holds them: in vectors of its own, and pointing by offset, so that they can be
//! moved and copied as plain memory.

mod image;
mod order;
mod stand_in;
mod store;
mod transfer;
mod word;

pub(crate) use image::{Batch, Copier, Image};
pub use stand_in::{original_of, stand_in};
pub(super) use store::Store;
pub(super) use transfer::{Exporter, Importer, Sampler};
pub(super) use word::{Shape, Word};
