//! USB: the chip's device controller, and the computer at the other end of the cable.

mod control;
mod controller;
mod enumeration;
mod host;
mod port;

pub(crate) use self::controller::Controller;
pub use self::enumeration::Descriptors;
pub use self::host::{UsbHost, UsbTiming};

/// The largest packet at full speed.
const PACKET: usize = 64;

/// A rule that the device broke.
type Broken = &'static str;

/// One direction of one endpoint, numbered as in BUFF_STATUS: IN is even and OUT is odd.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Pipe(usize);

impl Pipe {
    const CONTROL_IN: Self = Self(0);
    const CONTROL_OUT: Self = Self(1);

    /// The pipe of a `bEndpointAddress`.
    fn of(address: u8) -> Self {
        Self(usize::from(address & 0xF) * 2 + usize::from(address < 0x80))
    }

    /// Its `bEndpointAddress`.
    fn address(self) -> u8 {
        (self.0 / 2) as u8 | if self.0.is_multiple_of(2) { 0x80 } else { 0 }
    }
}
