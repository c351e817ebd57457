//! Stepping, breaking and inspecting a program on the chip, with every cycle checked.
//!
//! [`debug`] opens the rig, resets the chip, and hands a [`Session`] to a [`FrontEnd`], which says
//! what the debugger is to do. The [`RemoteFrontEnd`] takes its commands from another thread.

mod bench;
mod computer;
mod front_end;
mod job;
mod recording;
mod reloader;
mod remote_front_end;
mod result;
mod session;

pub use phi0_debug::{Debugger, Monitor};

pub use self::front_end::FrontEnd;
pub use self::job::{DebugOptions, DebugTarget, ServedComputer, debug};
pub use self::remote_front_end::RemoteFrontEnd;
pub use self::result::{
    DebugResult, DebugSoFar, FailedCheck, HaltSummary, KnownRegisters, RecordingRun, SessionSummary,
};
pub use self::session::{Answer, Halted, Session};
