//! Output files, which appear whole or not at all, and never in place of an input.

pub use phi0_jobs::output::{Output, Unnamed, cannot_write, refuse_inputs, write_file};
