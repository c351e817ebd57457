//! Debugging a program on the bench, on a served computer or in a recording.
//!
//! A [`Debugger`] runs and halts the chip, with every cycle checked, and a [`Monitor`] gives it a
//! command language. [`console`] is the text that goes to and from a program, and a [`Finder`]
//! tells when a program has ended. Nothing here touches a terminal.

mod bus_event;
mod calls;
pub mod console;
mod debugger;
mod devices;
mod error;
mod expectation;
mod expression;
mod finish;
mod goal;
mod lcd_replay;
mod limits;
mod line_exits;
mod line_step;
mod monitor;
mod motion;
mod overlap;
mod past;
mod points;
mod resume;
mod tap;
mod target;
mod transcript;
mod typist;
mod variables;

pub use calls::Frame;
pub use debugger::Debugger;
pub use devices::{DeviceRegister, DeviceView};
pub use error::Error;
pub use expression::{Condition, Radix, Value};
pub use finish::{Finder, Finish};
pub use goal::{Go, Halt};
pub use limits::Limits;
pub use monitor::{Monitor, Reply, SourceRow, SourceView, command_names};
pub use overlap::{Overlap, OverlapWatch};
pub use past::Past;
pub use points::{HitCount, Point, Points, Trigger};
pub use tap::Tap;
pub use target::computer::{ComputerSetup, Recovered, recover_computer};
pub use target::recording::Recording;
pub use target::{Ability, TargetKind};
pub use variables::StackFrame;
