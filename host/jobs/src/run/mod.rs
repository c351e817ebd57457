//! Running a program on the chip, with every cycle checked.

mod checks;
mod console;
mod ending;
mod job;
mod result;
mod runner;
mod watching;

pub use phi0_debug::console::Typist;
pub use phi0_memory::Machine;
pub use phi0_rig::Mirror;

pub use self::console::Console;
pub use self::job::{RunOptions, run};
pub use self::result::{FiredTrigger, RunClock, RunDetails, RunEnd, RunResult, RunSoFar};
