//! Writing run-time terms as text. Nothing here recurses over a term, and all of it ends on a
//! cyclic one.

mod agenda;
mod cycle;
mod notation;
mod printer;
mod progress;
mod state;
mod tokens;
mod unparser;
mod writer;

pub use cycle::{CycleWatch, Revisits};
pub use printer::{Printer, writeq_with_names};
pub use progress::Progress;
pub use state::{state_of, with_state, without_state};
pub use tokens::{Style, float, quoted_atom, quoted_name, quoted_string};
pub use unparser::Unparser;
