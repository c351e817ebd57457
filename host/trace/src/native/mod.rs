//! phi0's own trace file: a header block, blocks of cycles, and an end block.
//!
//! Every block is a frame and a compressed body, and decodes alone, so a reader can start at any
//! of them. `docs/traces.md` gives the layout byte by byte.

mod body;
mod frame;
mod read;
mod write;

pub(crate) use read::{emit, is_native, read_header, seek};
pub(crate) use write::Encoder;
