//! The crossbar: masters that want the same port in the same clock take turns (datasheet 2.1.1).

use phi0_protocol::Microcontroller;

use crate::register::bit;
use crate::scs::Scs;
use crate::time::Clock;

/// One of the crossbar's downstream ports. The first ten are for the banks of SRAM.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Port(u8);

impl Port {
    const ROM: Self = Self(10);
    /// The RP2350 has a second port to flash, which follows this one.
    const XIP: Self = Self(11);
    /// The PIO blocks, USB and the DMA's own registers.
    const FAST_PERIPHERALS: Self = Self(13);
    const APB: Self = Self(14);

    #[inline]
    fn on_rp2350(address: u32) -> Self {
        match address {
            // Two halves, each striped by words over four banks.
            0x2000_0000..0x2008_0000 => Self((address >> 2 & 3 | address >> 16 & 4) as u8),
            0x2008_0000..0x4000_0000 => Self(8 + (address >> 12 & 1) as u8),
            // Even and odd lines of the cache.
            0x1000_0000..0x2000_0000 => Self(Self::XIP.0 + (address >> 3 & 1) as u8),
            _ => Self::on_rp2040(address),
        }
    }

    #[inline]
    fn on_rp2040(address: u32) -> Self {
        match address {
            // The four large banks of SRAM, striped by words.
            0x2000_0000..0x2004_0000 => Self((address >> 2 & 3) as u8),
            0x5000_0000.. => Self::FAST_PERIPHERALS,
            // The two small banks.
            0x2004_0000..0x2100_0000 => Self(4 + (address >> 12 & 1) as u8),
            // The large banks again, unstriped.
            0x2100_0000..0x4000_0000 => Self((address >> 16 & 3) as u8),
            0x4000_0000..0x5000_0000 => Self::APB,
            0x1000_0000..0x2000_0000 => Self::XIP,
            _ => Self::ROM,
        }
    }

    /// Returns the wait states of a write: through the APB bridge one takes four clocks (2.1.3).
    #[inline]
    pub fn write_waits(self) -> Clock {
        if self == Self::APB { 3 } else { 0 }
    }

    #[inline]
    fn index(self) -> usize {
        usize::from(self.0 % 16)
    }
}

/// The DMA's two bus masters. Each value is the master's bit in BUS_PRIORITY.
#[derive(Clone, Copy, Debug)]
pub(crate) enum DmaSide {
    Read = 8,
    Write = 12,
}

/// The clocks in which a core last had a port, the end excluded.
#[derive(Clone, Copy, Debug, Default)]
struct Hold {
    from: Clock,
    to: Clock,
}

impl Hold {
    #[inline]
    fn covers(self, clock: Clock) -> bool {
        clock < self.to && self.from <= clock
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Crossbar {
    is_rp2350: bool,
    /// The register BUS_PRIORITY.
    pub priority: u32,
    /// For each port, when each core last had it.
    holds: [[Hold; 2]; 16],
    /// The clock in which each DMA master last gave way to a core.
    yielded_at: [Clock; 2],
    write_won_last: bool,
}

impl Crossbar {
    pub fn new(microcontroller: Microcontroller) -> Self {
        Self { is_rp2350: microcontroller.is_rp2350(), ..Self::default() }
    }

    /// Returns the port that leads to `address`.
    #[inline]
    pub fn port(&self, address: u32) -> Port {
        if self.is_rp2350 { Port::on_rp2350(address) } else { Port::on_rp2040(address) }
    }

    /// Books `port` for a core in `clock`, and returns the clocks that it waits for the other core.
    #[inline]
    pub fn book(&mut self, core: usize, port: Port, clock: Clock) -> Clock {
        let holds = &mut self.holds[port.index()];
        let other_core = (core & 1) ^ 1;
        let waits = Clock::from(holds[other_core].covers(clock));
        let hold = &mut holds[core & 1];
        if hold.to < clock {
            hold.from = clock + waits;
        }
        hold.to = clock + waits + 1;
        waits
    }

    /// Settles a clash between the DMA's own two masters.
    pub fn read_beats_write(&mut self) -> bool {
        let read = bit(self.priority, DmaSide::Read as u32);
        if read != bit(self.priority, DmaSide::Write as u32) {
            return read;
        }
        self.write_won_last = !self.write_won_last;
        !self.write_won_last
    }

    /// Says whether a DMA master gets `port` in this clock. A core that it beats loses a clock.
    ///
    /// Among equals the DMA always loses first, which is the worst that round robin can do to it.
    #[inline]
    pub fn claim(&mut self, side: DmaSide, port: Port, clock: Clock, cores: &mut [Scs; 2]) -> bool {
        for (core, scs) in cores.iter_mut().enumerate() {
            if !self.holds[port.index()][core].covers(clock) {
                continue;
            }
            let dma_has_priority = bit(self.priority, side as u32);
            let core_has_priority = bit(self.priority, 4 * core as u32);
            let yielded_at = match side {
                DmaSide::Read => &mut self.yielded_at[0],
                DmaSide::Write => &mut self.yielded_at[1],
            };
            let has_just_yielded = *yielded_at + 1 == clock;
            let core_wins = if core_has_priority == dma_has_priority {
                !has_just_yielded
            } else {
                core_has_priority
            };
            if core_wins {
                *yielded_at = clock;
                return false;
            }
            scs.due = scs.due.saturating_add(1);
        }
        true
    }
}
