//! A Cortex-M0+. `rp2040-emu` executes the instructions; fetching, timing, sleep and the choice of
//! exception are done here (datasheet 2.4.3).

mod boot;
mod processor;
mod routines;
mod step;
mod thumb;
mod view;

pub(crate) use self::boot::holds_firmware;
pub(crate) use self::processor::Core;
