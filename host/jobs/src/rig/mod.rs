//! Choosing and opening a rig.

mod advice;
mod choice;
mod mode_switch;
mod name;
mod open;
mod port_identity;
mod violations;

pub(crate) use advice::top_rate;
pub use choice::RigChoice;
pub use name::{RigName, Socketed};
pub use violations::Violations;
