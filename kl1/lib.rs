//! A parallel runtime for the concurrent logic language KL1.
