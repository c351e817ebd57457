//! The virtual rig: the shipped firmware on an emulated RP2040 or RP2350, wired through a board's
//! netlist to a chip that holds it to the datasheet.
//!
//! An [`Assembly`] describes a board, a chip and their defects. A [`World`] is built from one, and
//! simulates all that lies beyond the GPIO pads: the board, and either a chip in its socket or a
//! [`Computer`] on its header. Every delay is the worst case, and each broken [`Limit`] is counted.
//! A [`VirtualLink`] connects the firmware to a world, and a [`VirtualHeader`] connects a Raspberry
//! Pi to one.

mod assembly;
mod chip;
mod compat;
mod computer;
mod gpio;
mod header;
mod link;
mod miswire;
mod nets;
mod pad_delays;
mod slow_reset;
mod time;
mod violations;
mod world;
mod wrong_settings;

pub use assembly::Assembly;
#[allow(deprecated)]
pub use compat::Bench;
pub use computer::Computer;
pub use header::VirtualHeader;
pub use link::VirtualLink;
pub use miswire::{Miswire, MiswireError};
pub use pad_delays::PadDelays;
pub use violations::{Limit, Violation};
pub use world::{Error, World};
