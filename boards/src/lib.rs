//! Boards as data. One TOML netlist gives the firmware its pins, the timing planner its delays,
//! the virtual rig its wiring and the builder a parts list.
//!
//! ```
//! use phi0_boards::{Board, Mode, Role, Threshold};
//!
//! let board = Board::open("pico")?;
//! assert_eq!(board.gpio(Role::Clock), Some(21));
//! assert_eq!(board.paths(Mode::Bench, Threshold::Ttl).clock.max, 17_960);
//! # Ok::<(), phi0_boards::Error>(())
//! ```

mod adapter;
mod board;
mod builds;
mod catalogue;
mod check;
pub mod circuit;
mod computer;
mod controls;
mod divider;
mod error;
mod format;
pub mod library;
mod one_shot;
mod paths;
mod pattern;
mod power;
mod reset_capacitor;
pub mod sheet;
mod sink;
mod span;
mod supply;
mod supply_switch;
mod swing;
mod wide;

pub use adapter::Adapter;
pub use board::{Board, ChipTrait, Component, Link, Mode, PinId, Printed, Role, Style};
pub use catalogue::{BUILT_IN, MAX_FILE_BYTES};
pub use check::{Overload, Problem, Rule};
pub use controls::Setting;
pub use error::{Error, Position};
pub use format::VERSION;
pub use one_shot::OneShot;
pub use paths::{LatchPaths, Paths};
pub use reset_capacitor::ResetCapacitor;
pub use span::{Span, Threshold};
