//! The virtual rig: the shipped firmware on an emulated RP2040, wired through a board's netlist
//! to a chip that holds it to the datasheet.
//!
//! A [`World`] is all that lies beyond the GPIO pads: the board, and either a chip in its socket
//! or a [`Computer`] on its header. Every delay is the worst case, and each broken [`Limit`] is
//! counted. A [`VirtualLink`] puts the firmware in front of a world, and a [`VirtualHeader`] a
//! Raspberry Pi.

mod chip;
mod computer;
mod gpio;
mod header;
mod link;
mod miswire;
mod nets;
mod time;
mod violations;
mod world;

pub use computer::Computer;
pub use header::VirtualHeader;
pub use link::VirtualLink;
pub use miswire::{Miswire, MiswireError};
pub use violations::{Limit, Violation};
pub use world::{Bench, Error, World};
