//! What the firmware decides, apart from the hardware that does it.
//!
//! [`firmware`] is the firmware's main loop, behind traits for the hardware. The rest of the crate
//! answers the bus, and is used on the host too: by the model and Raspberry Pi rigs, and by the
//! host's mirror of memory, with which every served byte is compared.
#![no_std]

#[cfg(test)]
extern crate std;

mod compat;
mod conversation;
mod device;
mod drain;
pub mod firmware;
mod memory;
pub mod program;
pub mod ring;
pub mod saved;
mod schedule;
mod sequencer;
mod stream;
mod table;
mod usb_frame;

#[allow(deprecated, reason = "the released name stays reachable")]
pub use compat::Letter;
pub use conversation::{Inbox, Incoming, Outbox};
pub use device::{Devices, NoDevices};
pub use drain::{Drain, Due};
pub use memory::Memory;
pub use schedule::Schedule;
pub use sequencer::{Answer, Sequencer, Step};
pub use stream::{Capture, Message, Streamer};
pub use table::{Entry, Flags, Table};
pub use usb_frame::FrameClock;
