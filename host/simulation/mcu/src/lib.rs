//! An emulated RP2040 or RP2350 that runs an unmodified ELF against a circuit of the caller's.
//!
//! Every part says in which system clock it next has work, and the scheduler jumps there. A
//! sleeping core, a stalled state machine and a waiting USB host therefore cost nothing.
//!
//! A section number in a comment is the RP2040 datasheet's, unless the comment is about the RP2350.

mod address;
mod apb;
mod bus;
mod cache;
mod chip;
mod clocks;
mod cpu;
mod crossbar;
mod dma;
mod dma_master;
mod elf;
mod fault;
mod flash;
mod gpio;
mod image;
mod mcu;
mod pio;
mod pwm;
mod qmi;
mod register;
mod resets;
mod rom;
mod rtt;
mod schedule;
mod scs;
mod sio;
mod sram;
mod time;
mod timer;
mod usb;
mod watchdog;
mod width;
mod world;
mod xip;

pub use fault::{Fault, LoadError};
pub use flash::Flash;
pub use mcu::{Mcu, Options, State};
pub use usb::{Descriptors, UsbHost, UsbTiming};
pub use world::{
    ALL_PINS, MICROSECOND, MILLISECOND, NEVER, Pads, Picos, SECOND, Unconnected, WidePads, World,
};
