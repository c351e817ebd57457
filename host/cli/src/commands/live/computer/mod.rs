//! `phi0 rom` and `phi0 capture`, which follow a computer that has its own clock.

mod capture;
mod flags;
mod rom;
mod text;
mod watcher;

pub use self::capture::Args as CaptureArgs;
pub use self::rom::{Args as RomArgs, RomOutput};
