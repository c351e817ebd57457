//! A bus driver for the reference board, over `embedded-hal` pins.
//!
//! It clocks one cycle at a time, as slowly as the caller likes: everything but the low phase
//! happens while Φ0 rests high. Its delays suit the slowest grade of any part that may rest.
//!
//! Most chips forget their registers if Φ0 is low for 5 µs. The low phase is two pin writes and
//! one delay in [`Driver::begin`], so either fit the board's one-shot or mask interrupts round
//! that call.
//!
//! ```
//! use embedded_hal::delay::DelayNs;
//! use embedded_hal::digital::{ErrorKind, InputPin, OutputPin};
//! use phi0_bus::Pins;
//! use phi0_bus::driver::{Driver, Lanes, Lines};
//!
//! /// Resets the chip and is all of its memory, until it fetches the opcode at `end`.
//! fn run(
//!     lines: Lines<impl Lanes, impl OutputPin, impl InputPin>,
//!     delay: impl DelayNs,
//!     memory: &mut [u8; 0x1_0000],
//!     end: u16,
//! ) -> Result<(), ErrorKind> {
//!     let mut bus = Driver::new(lines, delay)?;
//!     for count in 0u64.. {
//!         let inputs = Pins::INPUTS.with(Pins::RES, count >= 8);
//!         let cycle = bus.step(inputs, |addr| memory[usize::from(addr)])?;
//!         if !cycle.is_read() {
//!             memory[usize::from(cycle.addr)] = cycle.data;
//!         } else if count >= 8 && cycle.is_sync() && cycle.addr == end {
//!             break;
//!         }
//!     }
//!     bus.release()
//! }
//! ```

use embedded_hal::delay::DelayNs;
use embedded_hal::digital::{Error, ErrorKind, InputPin, OutputPin};

use crate::{Cycle, Pins};

/// The low phase, in nanoseconds. The address is valid by its end.
const LOW_NS: u32 = 500;
/// The time from a cycle's last change until its write data is valid and its inputs are set up.
const SETUP_NS: u32 = 450;
/// The time for a buffer or a latch to follow its inputs.
const SETTLE_NS: u32 = 100;

/// The board's sixteen lanes, lane 0 in bit 0. Implement this on a whole port for speed.
pub trait Lanes {
    /// Reads the lanes' levels.
    fn read(&mut self) -> Result<u16, ErrorKind>;
    /// Makes them outputs at these levels.
    fn drive(&mut self, levels: u16) -> Result<(), ErrorKind>;
    /// Makes them inputs.
    fn release(&mut self) -> Result<(), ErrorKind>;
}

/// A pin that can change direction, which `embedded-hal` has no trait for.
pub trait TwoWayPin: InputPin + OutputPin {
    /// Makes it an output at the level last set, or an input.
    fn set_output(&mut self, output: bool) -> Result<(), Self::Error>;
}

impl<P: TwoWayPin> Lanes for [P; 16] {
    fn read(&mut self) -> Result<u16, ErrorKind> {
        let mut levels = 0;
        for pin in self.iter_mut().rev() {
            let is_high = pin.is_high().map_err(kind)?;
            levels = (levels << 1) | u16::from(is_high);
        }
        Ok(levels)
    }

    fn drive(&mut self, levels: u16) -> Result<(), ErrorKind> {
        for (lane, pin) in self.iter_mut().enumerate() {
            set(pin, (levels >> lane) & 1 != 0)?;
            pin.set_output(true).map_err(kind)?;
        }
        Ok(())
    }

    fn release(&mut self) -> Result<(), ErrorKind> {
        for pin in self {
            pin.set_output(false).map_err(kind)?;
        }
        Ok(())
    }
}

/// The pins that go to the board, under the names of its nets.
#[derive(Debug)]
pub struct Lines<L, O, I> {
    /// L0 to L15.
    pub lanes: L,
    /// /ADDR, which puts the address on the lanes while it is low.
    pub address_enable: O,
    /// /STAT, which puts the data and the status pins on the lanes while it is low.
    pub status_enable: O,
    /// DLE, which opens the latch that holds the byte for a read.
    pub data_latch: O,
    /// DRIVE, which lets that latch drive the data bus.
    pub drive: O,
    /// CLE, which opens the latch that holds the chip's inputs.
    pub control_latch: O,
    /// CLKLOW, which takes Φ0 low while it is high.
    pub clock: O,
    /// BENCH, which lets the control latch drive the chip's inputs.
    pub bench: O,
    /// RELEASE, which holds the chip in reset while it is low.
    pub run: O,
    /// R/W, from U5.
    pub rw: I,
}

/// What the chip wants of a cycle that has begun.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Access {
    /// The address on the bus.
    pub addr: u16,
    /// Whether it reads.
    pub is_read: bool,
}

/// The reference board, clocked by software.
#[derive(Debug)]
pub struct Driver<L, O, I, D> {
    lines: Lines<L, O, I>,
    delay: D,
    /// What the control latch holds.
    inputs: Pins,
    access: Access,
}

fn kind(error: impl Error) -> ErrorKind {
    error.kind()
}

fn set(pin: &mut impl OutputPin, high: bool) -> Result<(), ErrorKind> {
    pin.set_state(high.into()).map_err(kind)
}

impl<L: Lanes, O: OutputPin, I: InputPin, D: DelayNs> Driver<L, O, I, D> {
    /// Takes over the board, with Φ0 high and RES low.
    pub fn new(lines: Lines<L, O, I>, delay: D) -> Result<Self, ErrorKind> {
        let access = Access { addr: 0, is_read: false };
        let mut driver = Self { lines, delay, inputs: Pins::INPUTS, access };
        driver.release()?;
        driver.set_inputs(Pins::INPUTS - Pins::RES)?;
        set(&mut driver.lines.bench, true)?;
        driver.delay.delay_ns(SETTLE_NS);
        set(&mut driver.lines.run, true)?;
        driver.delay.delay_ns(SETUP_NS);
        Ok(driver)
    }

    /// Ends the last cycle and begins the next, with the chip's inputs at these levels.
    pub fn begin(&mut self, inputs: Pins) -> Result<Access, ErrorKind> {
        // SO counts as Φ2 rises, and the rest as it falls.
        self.set_inputs(self.inputs.with(Pins::SO, inputs.contains(Pins::SO)))?;
        set(&mut self.lines.clock, true)?;
        self.delay.delay_ns(LOW_NS);
        set(&mut self.lines.clock, false)?;
        self.delay.delay_ns(SETTLE_NS);
        self.set_inputs(inputs)?;
        let addr = self.read_bank(|lines| &mut lines.address_enable)?;
        self.access = Access { addr, is_read: self.lines.rw.is_high().map_err(kind)? };
        Ok(self.access)
    }

    /// Answers the cycle with `data` if it reads, and says what is then really on the bus. The
    /// chip takes it when the next cycle begins.
    pub fn finish(&mut self, data: u8) -> Result<Cycle, ErrorKind> {
        if self.access.is_read {
            self.latch(data.into(), |lines| &mut lines.data_latch)?;
        }
        set(&mut self.lines.drive, self.access.is_read)?;
        self.delay.delay_ns(SETUP_NS);
        let data_and_status = self.read_bank(|lines| &mut lines.status_enable)?;
        Ok(Cycle::from_record(u32::from(data_and_status) << 16 | u32::from(self.access.addr)))
    }

    /// One whole cycle, in which `read` answers a read.
    pub fn step(&mut self, inputs: Pins, read: impl FnOnce(u16) -> u8) -> Result<Cycle, ErrorKind> {
        let Access { addr, is_read } = self.begin(inputs)?;
        self.finish(if is_read { read(addr) } else { 0 })
    }

    /// Leaves the board as it is with no host: Φ0 high, RES low and the bus free.
    pub fn release(&mut self) -> Result<(), ErrorKind> {
        let lines = &mut self.lines;
        lines.lanes.release()?;
        for pin in [
            &mut lines.clock,
            &mut lines.run,
            &mut lines.drive,
            &mut lines.bench,
            &mut lines.data_latch,
            &mut lines.control_latch,
        ] {
            set(pin, false)?;
        }
        set(&mut lines.address_enable, true)?;
        set(&mut lines.status_enable, true)?;
        self.delay.delay_ns(SETTLE_NS);
        Ok(())
    }

    fn set_inputs(&mut self, inputs: Pins) -> Result<(), ErrorKind> {
        let inputs = inputs & Pins::INPUTS;
        if inputs == self.inputs {
            return Ok(());
        }
        self.inputs = inputs;
        // The control latch has RES, IRQ, NMI and RDY on lanes 8 to 11, and SO and BE on 12 and 13.
        let lanes_8_to_11 = (inputs & (Pins::RES | Pins::IRQ | Pins::NMI | Pins::RDY)).bits() << 6;
        let lanes_12_and_13 = (inputs & (Pins::SO | Pins::BE)).bits() << 4;
        self.latch(lanes_8_to_11 | lanes_12_and_13, |lines| &mut lines.control_latch)
    }

    /// Stores `levels` in the latch that `gate` opens.
    fn latch(
        &mut self,
        levels: u16,
        gate: fn(&mut Lines<L, O, I>) -> &mut O,
    ) -> Result<(), ErrorKind> {
        self.lines.lanes.drive(levels)?;
        for open in [true, false] {
            self.delay.delay_ns(SETTLE_NS);
            set(gate(&mut self.lines), open)?;
        }
        self.delay.delay_ns(SETTLE_NS);
        self.lines.lanes.release()?;
        self.delay.delay_ns(SETTLE_NS);
        Ok(())
    }

    /// Reads the buffers that `enable` puts on the lanes.
    fn read_bank(&mut self, enable: fn(&mut Lines<L, O, I>) -> &mut O) -> Result<u16, ErrorKind> {
        set(enable(&mut self.lines), false)?;
        self.delay.delay_ns(SETTLE_NS);
        let levels = self.lines.lanes.read();
        set(enable(&mut self.lines), true)?;
        self.delay.delay_ns(SETTLE_NS);
        levels
    }
}
