//! How a command ends.

pub use phi0_jobs::{Exit, Failure};

/// A command either gives its result and an exit status, or fails to reach one.
pub type Outcome = Result<Exit, Failure>;
