//! A chip on the bench as a computer that can be stopped at any cycle.
//!
//! A [`Debugger`] runs and halts the chip, with every cycle checked, and a [`Monitor`] gives it a
//! command language. [`console`] is the text that goes to and from a program, and a [`Finder`]
//! tells when a program has ended. Nothing here touches a terminal.

pub mod console;
mod debugger;
mod error;
mod expectation;
mod expression;
mod feed;
mod finish;
mod goal;
mod lcd_replay;
mod limits;
mod monitor;
mod overlap;
mod past;
mod points;
mod pulses;
mod tap;
mod transcript;
mod typist;

pub use debugger::Debugger;
pub use error::Error;
pub use finish::{Finder, Finish};
pub use goal::{Go, Halt};
pub use limits::Limits;
pub use monitor::{Monitor, Reply, command_names};
pub use overlap::{Overlap, OverlapWatch};
pub use past::{Frame, Past};
pub use points::{Condition, Point, Points, Trigger};
pub use tap::Tap;
