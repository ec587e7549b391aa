//! The one place that picks real or model-checked primitives, so that loom checks the shipped code.

#[cfg(feature = "loom")]
mod modelled;
#[cfg(feature = "loom")]
mod queue;
#[cfg(not(feature = "loom"))]
mod real;

#[cfg(feature = "loom")]
pub(crate) use self::{modelled::*, queue::*};
#[cfg(not(feature = "loom"))]
pub(crate) use real::*;
