//! Choosing and opening a rig, and what a result says of it.

mod advice;
mod choice;
mod identity;
mod name;
mod open;
mod violations;

pub(crate) use advice::top_rate;
pub use choice::RigChoice;
pub use identity::RigIdentity;
pub use name::{RigName, Socketed};
pub use violations::Violations;
