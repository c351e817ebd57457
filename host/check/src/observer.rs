//! What the checker made of each cycle.

use phi0_bus::{Cycle, Signals};
use phi0_cpu::{Partial, Role};

use crate::Divergence;

/// One cycle, explained.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Seen {
    /// Its number in the stream.
    pub number: u64,
    /// The levels on the bus.
    pub cycle: Cycle,
    /// The lines that were recorded.
    pub recorded: Signals,
    /// The core during the cycle; none while the checker is not locked on, or RES is low.
    pub core: Option<Partial>,
    /// The lines that were predicted, and compared.
    pub compared: Signals,
}

impl Seen {
    /// What the cycle was for.
    #[inline]
    pub fn role(&self) -> Option<Role> {
        self.core.as_ref().map(|core| core.cpu().role())
    }

    /// The address, if it was recorded in full or the core knows it.
    #[inline]
    pub fn addr(&self) -> Option<u16> {
        match &self.core {
            _ if self.recorded.addr == !0 => Some(self.cycle.addr),
            Some(core) if core.predicted().addr == !0 => Some(core.cpu().drive().addr),
            _ => None,
        }
    }

    /// Whether it was a read, if that was recorded or the core knows it.
    #[inline]
    pub fn is_read(&self) -> Option<bool> {
        match &self.core {
            _ if self.recorded.pins.contains(phi0_bus::Pins::RW) => Some(self.cycle.is_read()),
            core => core.as_ref().map(|core| core.cpu().drive().is_read()),
        }
    }

    /// Whether RDY made the chip repeat the cycle.
    #[inline]
    pub fn is_stalled(&self) -> bool {
        self.core.as_ref().is_some_and(|core| core.cpu().stalls(self.cycle.pins))
    }
}

/// Receives every cycle once, in order, as soon as the checker is sure what it was.
///
/// That is usually up to 64 cycles after it was fed. Everything before a gap or a restart arrives
/// when that event is fed.
pub trait Observer {
    /// Whether [`Observer::cycle`] is wanted. Checking is twice as fast without.
    const WATCHES: bool = true;

    /// Receives the next cycle.
    fn cycle(&mut self, seen: &Seen);

    /// Receives a divergence, after its cycle. Where RES was not recorded it comes a few cycles
    /// later, once a reset is ruled out.
    fn diverged(&mut self, _divergence: &Divergence) {}
}

impl Observer for () {
    const WATCHES: bool = false;

    fn cycle(&mut self, _seen: &Seen) {}
}

impl<F: FnMut(&Seen)> Observer for F {
    #[inline]
    fn cycle(&mut self, seen: &Seen) {
        self(seen);
    }
}
