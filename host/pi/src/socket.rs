//! The driver as a socket for the engine on the host.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

use embedded_hal::digital::ErrorKind;
use phi0_boards::{Board, Mode, Role, Style};
use phi0_bus::driver::Driver;
use phi0_bus::{Cycle, Pins};
use phi0_rig::{Error, Info, Overrides, Plan, Setup, Socket, Violation};

use crate::Header;
use crate::pins::{self, Delay, Pin, Shared};

/// The register accesses in one read cycle. The top rate is judged from these and the waits.
const ACCESSES: u32 = 92;
/// The time that the driver waits in one read cycle.
const WAITS: Duration = Duration::from_nanos(1850);
/// How many times those accesses are timed. The quickest counts, as Linux may pre-empt any.
const TIMINGS: usize = 8;
/// How long one batch of cycles should take.
const BATCH: Duration = Duration::from_millis(5);

/// A chip on a latched board that is wired to a [`Header`].
pub struct PiSocket<H: Header> {
    driver: Driver<[Pin<H>; 16], Pin<H>, Pin<H>, Delay<H>>,
    header: Shared<H>,
    board: Board,
    top_hz: u32,
    hz: u32,
    /// When the next cycle may begin, if the clock is slower than it could be.
    due: Duration,
}

fn pin_failed(error: ErrorKind) -> Error {
    Error::Broken(format!("a GPIO failed: {error}"))
}

/// The fastest that this header can clock a chip, judged by timing reads of `gpio`.
fn measure_top_hz(header: &mut impl Header, gpio: u8) -> u32 {
    let mut quickest = Duration::MAX;
    for _ in 0..TIMINGS {
        let start = header.now();
        for _ in 0..ACCESSES {
            header.read(gpio);
        }
        quickest = quickest.min(header.now() - start);
    }
    (1.0 / (quickest + WAITS).as_secs_f64()) as u32
}

impl<H: Header> PiSocket<H> {
    /// Takes over `board`, and holds its chip in reset.
    pub fn new(mut header: H, board: Board) -> Result<Self, Error> {
        let unsuited = || {
            Error::Unsupported(format!(
                "the board `{}` is not one for a Raspberry Pi, as `pi` is",
                board.name
            ))
        };
        let suits = board.style == Style::Latched && !board.is_real_time();
        let rw = board.gpio(Role::Rw).filter(|_| suits).ok_or_else(unsuited)?;
        let top_hz = measure_top_hz(&mut header, rw);
        let header = Rc::new(RefCell::new(header));
        let lines = pins::lines(&header, &board).ok_or_else(unsuited)?;
        let driver = Driver::new(lines, Delay(Rc::clone(&header))).map_err(pin_failed)?;
        Ok(Self { driver, header, board, top_hz, hz: top_hz, due: Duration::ZERO })
    }

    /// Waits until the next cycle is due.
    fn pace(&mut self) {
        let period = Duration::from_secs(1) / self.hz.max(1);
        let mut header = self.header.borrow_mut();
        let now = header.now();
        header.wait(self.due.saturating_sub(now));
        self.due = self.due.max(now) + period;
    }
}

impl<H: Header> Socket for PiSocket<H> {
    fn info(&self) -> Info {
        Info {
            name: H::NAME.into(),
            board: Some(self.board.name.clone()),
            simulated: H::SIMULATED,
            timed: true,
            recorded: self.board.recorded(Mode::Bench),
            drivable: self.board.drivable(Mode::Bench),
        }
    }

    fn setup(&mut self, setup: &Setup) -> Result<Plan, Error> {
        if let Some(problem) = self.board.check(Mode::Bench, setup.part).first() {
            return Err(Error::Unsupported(problem.message.clone()));
        }
        if setup.overrides != Overrides::default() {
            return Err(Error::Unsupported(
                "a Raspberry Pi cannot time the edges of a cycle".into(),
            ));
        }
        let top_hz = self.top_hz;
        let hz = setup.clock_hz.unwrap_or(top_hz);
        if hz > top_hz {
            return Err(Error::TooFast { hz, top_hz });
        }
        self.hz = hz;
        Ok(Plan::at(hz, top_hz))
    }

    fn step(&mut self, inputs: Pins, read: impl FnOnce(u16) -> u8) -> Result<Cycle, Error> {
        if self.hz < self.top_hz {
            self.pace();
        }
        self.driver.step(inputs, read).map_err(pin_failed)
    }

    fn batch(&self) -> usize {
        1 + (BATCH * self.hz).as_secs() as usize
    }

    fn rest(&mut self, duration: Duration) {
        self.header.borrow_mut().wait(duration);
    }

    fn now(&self) -> Duration {
        self.header.borrow().now()
    }

    fn violations(&self) -> Vec<Violation> {
        self.header.borrow().violations()
    }
}

impl<H: Header> Drop for PiSocket<H> {
    fn drop(&mut self) {
        // These pins cannot fail.
        _ = self.driver.release();
    }
}
