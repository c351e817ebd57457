//! Everything on the chip but the cores' register files, and the wires between the blocks.

use phi0_protocol::Microcontroller;

use crate::clocks::{Clocks, Regulator};
use crate::crossbar::Crossbar;
use crate::dma::{Contention, Dma};
use crate::gpio::{Drive, Gpio};
use crate::pio::{PIO_BLOCKS, Pio, RP2040_PIO_BLOCKS};
use crate::pwm::Pwm;
use crate::qmi::Qmi;
use crate::register::{AccessError, low_bits, merge};
use crate::resets::Resets;
use crate::scs::Scs;
use crate::sio::Sio;
use crate::sram::Sram;
use crate::time::{Clock, Timebase};
use crate::timer::{GENERATORS, TIMER_TICKS, Ticks, Timer, WATCHDOG_TICKS};
use crate::usb::Controller;
use crate::watchdog::Watchdog;
use crate::xip::Xip;
use crate::{Fault, Flash, NEVER, Picos, WidePads};

/// The first interrupt line of each block.
#[derive(Clone, Copy)]
struct Irqs {
    timer: u32,
    usb: u32,
    pio: u32,
    dma: u32,
    mailboxes: u32,
}

/// The RP2040's (2.3.2).
const RP2040_IRQS: Irqs = Irqs { timer: 0, usb: 5, pio: 7, dma: 11, mailboxes: 15 };
/// The RP2350's (3.2). The mailboxes' two lines are kept above the rest, since each core sees only
/// its own, as [`OWN_MAILBOX_IRQ`].
const RP2350_IRQS: Irqs = Irqs { timer: 0, usb: 14, pio: 15, dma: 10, mailboxes: 30 };
const OWN_MAILBOX_IRQ: u32 = 25;

/// What does not change while the board exists.
#[derive(Clone, Copy)]
pub(crate) struct Board {
    pub microcontroller: Microcontroller,
    pub unique_id: u64,
    pub has_winbond_flash: bool,
}

pub(crate) struct Chip {
    pub board: Board,
    pub is_powered: bool,
    /// The pads as the world was last told of them.
    pub reported_pads: WidePads,
    irqs: Irqs,
    /// The clock being run, or between runs the next.
    pub clock: Clock,
    /// The clock at which the slow parts (timers, the USB host, the caller) next need a turn.
    pub horizon: Clock,
    pub timebase: Timebase,
    /// Something that decides the pads has been written in this clock.
    pub pads_touched: bool,
    pub fault: Option<Fault>,
    /// When the boot ROM is to enter the USB bootloader, if the firmware has asked for that.
    pub bootloader_at: Picos,
    /// The levels of the interrupt lines, one bit for each IRQ number.
    lines: u32,
    pub scs: [Scs; 2],
    pub crossbar: Crossbar,
    pub sram: Sram,
    pub flash: Flash,
    /// The path to flash of an RP2040, and that of an RP2350.
    pub xip: Xip,
    pub qmi: Qmi,
    pub resets: Resets,
    pub clocks: Clocks,
    pub regulator: Regulator,
    pub gpio: Gpio,
    pub sio: Sio,
    pub pio: [Pio; PIO_BLOCKS],
    pub dma: Dma,
    pub contention: Contention,
    pub pwm: Pwm,
    pub ticks: [Ticks; GENERATORS],
    pub timer: Timer,
    pub watchdog: Watchdog,
    pub usb: Controller,
}

impl Chip {
    /// Makes a chip in reset, with both cores stopped, whose clock number `clock` falls at `now`.
    pub fn new(sram: Sram, flash: Flash, board: Board, clock: Clock, now: Picos) -> Self {
        let microcontroller = board.microcontroller;
        let clocks = Clocks::new(microcontroller);
        Self {
            board,
            is_powered: true,
            reported_pads: WidePads::reset(microcontroller),
            irqs: if microcontroller.is_rp2350() { RP2350_IRQS } else { RP2040_IRQS },
            clock,
            horizon: clock,
            timebase: Timebase::new(clock, now, clocks.sys_hz(now)),
            pads_touched: false,
            fault: None,
            bootloader_at: NEVER,
            lines: 0,
            scs: [0, 1].map(|_| Scs::new(microcontroller)),
            crossbar: Crossbar::new(microcontroller),
            sram,
            flash,
            xip: Xip::new(board.unique_id, board.has_winbond_flash),
            qmi: Qmi::new(),
            resets: Resets::new(microcontroller),
            clocks,
            regulator: Regulator::RESET,
            gpio: Gpio::new(microcontroller),
            sio: Sio::new(microcontroller),
            pio: std::array::from_fn(|_| Pio::new(microcontroller)),
            dma: Dma::new(microcontroller),
            contention: Contention::Constant(0),
            pwm: Pwm::new(),
            ticks: [Ticks::default(); GENERATORS],
            timer: Timer::new(0),
            watchdog: Watchdog::new(microcontroller),
            usb: Controller::new(microcontroller),
        }
    }

    #[inline]
    pub fn now(&self) -> Picos {
        self.timebase.time(self.clock)
    }

    /// Returns the count of the tick that the timer runs from.
    pub fn tick(&self) -> u64 {
        self.ticks[TIMER_TICKS].at(self.now())
    }

    pub fn watchdog_tick(&self) -> u64 {
        self.ticks[WATCHDOG_TICKS].at(self.now())
    }

    #[inline]
    pub fn is_rp2350(&self) -> bool {
        self.board.microcontroller.is_rp2350()
    }

    /// Returns what the pads are doing. PIO blocks after the first `BLOCKS` are left out.
    #[inline]
    pub fn pads<const BLOCKS: usize>(&self) -> WidePads {
        let blocks = self.pio[..BLOCKS].iter().map(|pio| Drive {
            levels: u64::from(pio.shared.drive.levels) << pio.first_pin,
            enables: u64::from(pio.shared.drive.enables) << pio.first_pin,
        });
        self.gpio.pads(std::iter::once(self.sio.drive).chain(blocks))
    }

    /// Gives the slow parts a turn as soon as this clock is over.
    pub fn reschedule(&mut self) {
        self.horizon = self.clock;
    }

    /// Ends the run with `fault`, unless an earlier one already does.
    #[cold]
    pub fn report(&mut self, fault: Fault) {
        self.fault.get_or_insert(fault);
        self.reschedule();
    }

    /// Reports a failed access. A bus error is left for the master that met it to deal with.
    #[cold]
    pub fn report_access_error(&mut self, error: AccessError, address: u32) {
        match error {
            AccessError::Unmodelled => self.report(Fault::Unmodelled { address }),
            AccessError::InReset => self.report(Fault::InReset { address }),
            AccessError::XipOff => self.report(Fault::XipOff { address }),
            AccessError::Rule(rule) => self.report(Fault::Rule(rule)),
            AccessError::BusError => {}
        }
    }

    /// Acts on a change to the clock tree, the regulator or the speed of flash.
    pub fn update_clocks(&mut self) {
        let now = self.now();
        let hz = self.clocks.sys_hz(now);
        if hz == 0 {
            return self.report(Fault::Rule("clk_sys was left without a running source (2.15.3)"));
        }
        if hz != self.timebase.hz {
            self.timebase = Timebase::new(self.clock, now, hz);
            self.resample();
        }
        let ref_hz = self.clocks.ref_hz(now);
        for ticks in &mut self.ticks {
            ticks.update_clocks(ref_hz, now);
        }
        self.reschedule();
        if let Some(fault) = self.regulator.check(self.board.microcontroller, hz, now) {
            self.report(fault);
        }
        if self.xip.is_too_fast(hz) {
            self.report(Fault::Rule("flash is clocked faster than its read command allows"));
        }
    }

    /// Acts on a change to a pin's function or pad.
    pub fn update_pin_functions(&mut self) {
        self.pads_touched = true;
        self.pwm.pins = self.gpio.pwm_pins();
        self.resample();
    }

    /// Has everything that waits on a pin look at it again.
    pub fn resample(&mut self) {
        for pio in &mut self.pio {
            pio.resample(self.clock);
        }
        self.pwm.resample(self.clock);
    }

    /// Brings every block's interrupt lines up to date.
    pub fn update_lines(&mut self) {
        self.set_lines(self.irqs.timer, 0xF, self.timer.lines());
        self.set_lines(self.irqs.usb, 1, self.usb.line().into());
        for block in 0..if self.is_rp2350() { PIO_BLOCKS } else { RP2040_PIO_BLOCKS } {
            self.update_pio_lines(block);
        }
        self.update_dma_lines();
        self.update_sio_lines();
    }

    pub fn update_pio_lines(&mut self, block: usize) {
        self.set_lines(self.irqs.pio + 2 * block as u32, 3, self.pio[block].lines());
    }

    #[inline]
    pub fn update_dma_lines(&mut self) {
        self.set_lines(self.irqs.dma, 3, self.dma.lines());
    }

    pub fn update_sio_lines(&mut self) {
        self.set_lines(self.irqs.mailboxes, 3, self.sio.lines());
    }

    /// Sets the lines in `mask`, counted from IRQ `first`, and tells both cores of any change.
    #[inline]
    fn set_lines(&mut self, first: u32, mask: u32, levels: u32) {
        let lines = merge(self.lines, mask << first, levels << first);
        if lines != self.lines {
            self.lines = lines;
            for core in 0..2 {
                self.scs[core].set_lines(self.lines_of(core), self.clock);
            }
        }
    }

    /// Returns the interrupt lines as `core` sees them.
    fn lines_of(&self, core: usize) -> u32 {
        if !self.is_rp2350() {
            return self.lines;
        }
        let mailbox = self.lines >> (self.irqs.mailboxes + core as u32) & 1;
        self.lines & low_bits(self.irqs.mailboxes) | mailbox << OWN_MAILBOX_IRQ
    }

    /// Puts a core in reset.
    pub fn stop_core(&mut self, core: usize) {
        self.scs[core] = Scs::new(self.board.microcontroller);
        self.scs[core].set_lines(self.lines_of(core), self.clock);
    }

    /// Stops core 1, and if `release` lets it start again in the boot ROM.
    pub fn reset_core_1(&mut self, release: bool) {
        self.stop_core(1);
        if release {
            self.scs[1].start(self.clock + 1);
        }
    }
}
