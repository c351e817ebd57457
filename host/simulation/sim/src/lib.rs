//! A simulated chip, and the ways in which it can be broken.
//!
//! A [`Chip`] is the core in a package: it has only its part's pins, powers up with seeded random
//! registers, and suffers from the [`Fault`]s that it is given. It knows nothing of time. A
//! [`Model`] puts it in a rig's socket.

mod chip;
mod defects;
mod fault;
mod model;

pub use chip::Chip;
pub use fault::{FLAGS, Fault, FaultError, Line, Logic, Register};
pub use model::Model;
