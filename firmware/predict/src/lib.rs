//! A lossless encoding of bus records, for a link that is slower than the bus.
//!
//! Both ends run the same [`Predictor`]: the core, and a memory of what was last seen at each
//! address. Only its mistakes are sent, so a faulty chip or noise costs bytes and nothing else.
//!
//! [`pack`] is the plain statement of the encoding, and [`Packer`] is the firmware's fast one.
//!
//! A packet is a list of tokens. The low four bits of a token's first byte say which bytes of a
//! record were mispredicted, and those follow; the high four count the right predictions before
//! that record. With no low bit set, the high four and the next byte are a 12-bit count of right
//! predictions alone.
#![no_std]

mod index;
mod packer;
mod packet;
mod predictor;

pub use packer::Packer;
pub use packet::{Malformed, PACKET, Packet, pack, unpack};
pub use predictor::Predictor;
