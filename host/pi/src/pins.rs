//! A [`Header`] as `embedded-hal` pins and a delay.

use std::cell::RefCell;
use std::convert::Infallible;
use std::rc::Rc;
use std::time::Duration;

use embedded_hal::delay::DelayNs;
use embedded_hal::digital::{ErrorType, InputPin, OutputPin};
use phi0_boards::{Board, Role};
use phi0_bus::driver::{Lines, TwoWayPin};

use crate::Header;

/// A header that all of the driver's pins use.
pub type Shared<H> = Rc<RefCell<H>>;

/// One GPIO of a header.
pub struct Pin<H> {
    header: Shared<H>,
    gpio: u8,
}

/// The driver's delay, in the header's time.
pub struct Delay<H>(pub Shared<H>);

/// The driver's lines, on a header.
pub type HeaderLines<H> = Lines<[Pin<H>; 16], Pin<H>, Pin<H>>;

/// The pins of a latched board. Each output takes the level that its resistor was giving it.
pub fn lines<H: Header>(header: &Shared<H>, board: &Board) -> Option<HeaderLines<H>> {
    let pin = |gpio| Pin { header: Rc::clone(header), gpio };
    let output = |role, high| {
        let gpio = board.gpio(role)?;
        let mut header = header.borrow_mut();
        header.write(gpio, high);
        header.set_output(gpio, true);
        Some(pin(gpio))
    };
    let first_lane = board.gpio(Role::Lanes)?;
    Some(Lines {
        lanes: std::array::from_fn(|lane| pin(first_lane + lane as u8)),
        address_enable: output(Role::AddressEnable, true)?,
        status_enable: output(Role::StatusEnable, true)?,
        data_latch: output(Role::DataLatch, false)?,
        drive: output(Role::Drive, false)?,
        control_latch: output(Role::ControlLatch, false)?,
        clock: output(Role::Clock, false)?,
        bench: output(Role::Bench, false)?,
        run: output(Role::Run, false)?,
        rw: pin(board.gpio(Role::Rw)?),
    })
}

impl<H> ErrorType for Pin<H> {
    type Error = Infallible;
}

impl<H: Header> InputPin for Pin<H> {
    fn is_high(&mut self) -> Result<bool, Infallible> {
        Ok(self.header.borrow_mut().read(self.gpio))
    }

    fn is_low(&mut self) -> Result<bool, Infallible> {
        self.is_high().map(|high| !high)
    }
}

impl<H: Header> OutputPin for Pin<H> {
    fn set_low(&mut self) -> Result<(), Infallible> {
        self.header.borrow_mut().write(self.gpio, false);
        Ok(())
    }

    fn set_high(&mut self) -> Result<(), Infallible> {
        self.header.borrow_mut().write(self.gpio, true);
        Ok(())
    }
}

impl<H: Header> TwoWayPin for Pin<H> {
    fn set_output(&mut self, output: bool) -> Result<(), Infallible> {
        self.header.borrow_mut().set_output(self.gpio, output);
        Ok(())
    }
}

impl<H: Header> DelayNs for Delay<H> {
    fn delay_ns(&mut self, nanos: u32) {
        self.0.borrow_mut().wait(Duration::from_nanos(nanos.into()));
    }
}
