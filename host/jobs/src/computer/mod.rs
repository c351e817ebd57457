//! Jobs on a computer that has its own clock: being its ROM, and recording its bus.

mod alerts;
mod capture;
mod conclusion;
mod controls;
mod debugging;
mod divergence_search;
mod history;
mod host_trigger;
mod hosting;
mod keeper;
mod labelled;
mod listing;
mod live;
mod memory;
mod options;
mod reconnect;
mod recorder;
mod request;
mod result;
mod rom;
mod served_images;
mod served_memory;
mod serving;
mod share;
mod source;
mod target;
mod windows;

pub use phi0_bus::Pins;
pub use phi0_inspect::program::Printed;

pub use self::capture::{CaptureOptions, capture};
pub(crate) use self::debugging::{DebuggedComputer, Placement};
pub use self::live::{ComputerView, Firing, Lcd, Place, TriggerState, TriggerView, Variable};
pub use self::memory::{MemoryResult, PeekOptions, PokeOptions, peek, poke};
pub use self::options::{Before, ComputerOptions, Rearm, RecordOptions};
pub use self::result::{
    CaptureResult, CaptureSoFar, EraseResult, RecordingDetails, RomDetails, RomResult, RomSoFar,
};
pub use self::rom::{RomOptions, erase_rom, rom};
pub(crate) use self::target::virtual_hz;
pub use self::windows::Windows;
pub use crate::watch::LONGEST_WATCH_DELAY;
