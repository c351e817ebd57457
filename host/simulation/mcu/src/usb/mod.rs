//! USB: the chip's device controller, and the computer at the other end of the cable.

mod control;
mod controller;
mod enumeration;
mod host;
mod pipe;
mod port;

pub(crate) use self::controller::Controller;
pub use self::enumeration::Descriptors;
pub use self::host::{UsbHost, UsbTiming};
