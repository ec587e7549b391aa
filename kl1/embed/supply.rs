//! What the caller has made of a goal's variables.

use std::sync::Arc;

use super::Term;
use super::pipe::{Pipe, Writer};

pub enum Supply {
    Value(Term),
    Input(Arc<Pipe>),
    Output(Arc<Pipe>),
}

/// However the run ends, and even if it never starts, no thread is left waiting for it.
impl Drop for Supply {
    fn drop(&mut self) {
        match self {
            Supply::Value(_) => {}
            Supply::Input(pipe) => pipe.close_reader(),
            Supply::Output(pipe) => pipe.close_writer(Writer::Done),
        }
    }
}
