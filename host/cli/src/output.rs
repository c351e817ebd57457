//! Output files.
pub use phi0_jobs::output::*;
