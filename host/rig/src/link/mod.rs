//! The way to the firmware.

mod client;
mod port;
mod reader;
mod usb;
mod whereabouts;

use std::ops::DerefMut;
use std::time::Duration;

pub(crate) use client::Greeting;
pub use client::{Client, Identity};
pub use usb::{UsbBoard, UsbLink};

use crate::Error;

/// A datasheet limit that a simulated board saw broken, or contention that it saw.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Violation {
    /// The limit's symbol, such as `tDSU`, or `contention`.
    pub name: String,
    /// How often it was broken.
    pub count: u64,
    /// What happened the first time.
    pub detail: String,
}

/// A pipe of bytes to the firmware, with the rig's own clock.
pub trait Link {
    /// Sends all of `bytes`. This may wait until the firmware has taken them.
    fn write(&mut self, bytes: &[u8]) -> Result<(), Error>;

    /// Waits up to `timeout` of the rig's time for bytes, and returns how many came. With a
    /// timeout of zero it gives only those that are waiting.
    fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> Result<usize, Error>;

    /// The rig's time, from any start.
    fn now(&self) -> Duration;

    /// The rig's name, as `--rig` gives it.
    fn name(&self) -> String;

    /// After the link was lost, gives the board a moment to restart, and says whether it is back.
    fn reopen(&mut self) -> bool {
        false
    }

    /// Does as [`Link::reopen`], but waits only about `timeout`, for a caller that will ask again.
    fn try_reopen(&mut self, timeout: Duration) -> bool {
        let _ = timeout;
        self.reopen()
    }

    /// Whether the link knows that no real board is behind it.
    fn is_simulated(&self) -> bool {
        false
    }

    /// Says that a recording has begun, so that a simulated computer that was waiting can start.
    fn recording(&mut self) {}

    /// The limits broken so far. A real board cannot tell.
    fn violations(&self) -> Vec<Violation> {
        Vec::new()
    }
}

/// A box or a mutable reference.
impl<P: DerefMut<Target: Link>> Link for P {
    fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        (**self).write(bytes)
    }

    fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> Result<usize, Error> {
        (**self).read(buffer, timeout)
    }

    fn now(&self) -> Duration {
        (**self).now()
    }

    fn name(&self) -> String {
        (**self).name()
    }

    fn reopen(&mut self) -> bool {
        (**self).reopen()
    }

    fn try_reopen(&mut self, timeout: Duration) -> bool {
        (**self).try_reopen(timeout)
    }

    fn is_simulated(&self) -> bool {
        (**self).is_simulated()
    }

    fn recording(&mut self) {
        (**self).recording();
    }

    fn violations(&self) -> Vec<Violation> {
        (**self).violations()
    }
}
