//! The scheduler. The fast parts (the cores, PIO, PWM and the DMA) run clock by clock up to a
//! horizon, where the slow ones (the timers, the USB host and the caller) get a turn.

use crate::chip::Chip;
use crate::cpu::{Core, Cores, Processor};
use crate::gpio::Inputs;
use crate::pio::{self, PIO_BLOCKS, Pio, RP2040_PIO_BLOCKS};
use crate::timer::{TIMER_TICKS, WATCHDOG_TICKS};
use crate::{Fault, MILLISECOND, Mcu, NEVER, Picos, State, WidePads, World};

const USB_HZ: u32 = 48_000_000;
/// The slowest system clock with which an RP2350's USB loses no events (erratum RP2350-E12).
const SLOWEST_FOR_USB_HZ: u32 = USB_HZ / 10 * 11;
/// The probe reads the log at least this often.
const PROBE_PERIOD: Picos = 10 * MILLISECOND;

impl Mcu {
    /// Runs for `span`, rounded up to a clock, or up to the first fault.
    pub fn run<W: World>(&mut self, world: &mut W, span: Picos) -> Result<(), Fault> {
        self.run_for(world, span, false)
    }

    /// As [`run`](Self::run), but stops as soon as the host has bytes to read, or the device
    /// appears or disappears.
    pub fn run_until_usb<W: World>(&mut self, world: &mut W, span: Picos) -> Result<(), Fault> {
        self.run_for(world, span, true)
    }

    fn run_for(
        &mut self,
        world: &mut dyn World,
        span: Picos,
        until_usb: bool,
    ) -> Result<(), Fault> {
        let end = self.now().saturating_add(span);
        let was_open = self.host.descriptors().is_some();
        self.chip.resample();
        loop {
            let due = self.serve_slow_parts();
            self.chip.report_pads::<PIO_BLOCKS>(world);
            if let Some(fault) = self.chip.fault.take() {
                return Err(fault);
            }
            let has_usb_news =
                self.host.has_input() || self.host.descriptors().is_some() != was_open;
            if self.now() >= end || until_usb && has_usb_news {
                return Ok(());
            }
            self.chip.horizon = self.chip.timebase.clock(due.min(end));
            match &mut self.cores {
                Cores::M0Plus(cores) => {
                    self.chip.run_to_horizon::<_, RP2040_PIO_BLOCKS>(cores, world)
                }
                Cores::M33(cores) => self.chip.run_to_horizon::<_, PIO_BLOCKS>(cores, world),
            }
        }
    }

    /// Serves resets, the timers, the probe and the USB host, and returns when they are next due.
    fn serve_slow_parts(&mut self) -> Picos {
        let power_cut = self.serve_power_cut();
        self.serve_resets();
        self.rtt.drain(&mut self.chip.sram);
        let usb = self.serve_usb();
        let chip = &mut *self.chip;
        let tick = chip.timer.poll(chip.tick());
        let systick =
            chip.scs[0].poll_systick(chip.clock).min(chip.scs[1].poll_systick(chip.clock));
        let systick = if systick == NEVER { NEVER } else { chip.timebase.time(systick) };
        chip.latch_flags::<PIO_BLOCKS>();
        chip.update_lines();
        let timers = chip.ticks[TIMER_TICKS].time_of(tick);
        let watchdog = chip.ticks[WATCHDOG_TICKS].time_of(chip.watchdog.expires_at());
        let resets = watchdog.min(chip.bootloader_at);
        let probe = chip.now() + PROBE_PERIOD;
        power_cut.min(usb).min(timers).min(resets).min(systick).min(probe)
    }

    /// Cuts the power if the chosen flash step is half done, or else returns when it will be.
    fn serve_power_cut(&mut self) -> Picos {
        let flash = &self.chip.flash;
        if self.cut_at_step.is_none_or(|step| step + 1 != flash.steps()) {
            return NEVER;
        }
        let half_way = flash.busy().start.midpoint(flash.busy().end);
        if self.now() < half_way {
            return half_way;
        }
        self.cut_at_step = None;
        self.power_off();
        NEVER
    }

    fn serve_resets(&mut self) {
        let chip = &mut self.chip;
        if chip.bootloader_at <= chip.now() {
            self.stop(State::Bootloader);
        } else if chip.watchdog.expires_at() <= chip.watchdog_tick() {
            if !chip.resets.watchdog_resets_all() {
                chip.report(Fault::Rule("PSM.WDSEL keeps the watchdog from resetting the chip"));
            }
            self.watchdog_reset();
        }
    }

    fn serve_usb(&mut self) -> Picos {
        let now = self.now();
        let chip = &mut *self.chip;
        let polled = self.host.poll(&mut chip.usb, now).and_then(|due| {
            let is_too_slow = chip.is_rp2350() && chip.timebase.hz < SLOWEST_FOR_USB_HZ;
            match due {
                NEVER => Ok(due),
                _ if chip.clocks.usb_hz(now) != USB_HZ => {
                    Err("clk_usb must run at 48 MHz (4.1.2.1)")
                }
                _ if is_too_slow => Err("clk_sys must be 10% faster than clk_usb (RP2350-E12)"),
                _ => Ok(due),
            }
        });
        polled.unwrap_or_else(|rule| {
            chip.report(Fault::Rule(rule));
            self.host.reset_bus();
            NEVER
        })
    }
}

/// The hot loop is compiled for each chip. `BLOCKS` is how many PIO blocks it serves.
impl Chip {
    /// Runs the fast parts, skipping the clocks in which none has work.
    ///
    /// Within a clock PIO goes first, so that it sees nothing that the bus does in the same one.
    /// The cores come before the DMA, which has to know what ports they hold.
    fn run_to_horizon<P: Processor, const BLOCKS: usize>(
        &mut self,
        cores: &mut [Core<P>; 2],
        world: &mut dyn World,
    ) {
        loop {
            let machines =
                self.pio[..BLOCKS].iter().fold(self.pwm.due, |due, pio| due.min(pio.due));
            let masters = self.scs[0].due.min(self.scs[1].due).min(self.dma.due);
            let clock = machines.min(masters).max(self.clock);
            if clock >= self.horizon {
                self.clock = self.clock.max(self.horizon);
                return;
            }
            self.clock = clock;
            if machines <= clock {
                self.step_machines::<BLOCKS>(world);
            }
            for (index, core) in cores.iter_mut().enumerate() {
                if self.scs[index].due <= clock {
                    core.step(self, world);
                }
            }
            if self.dma.due <= clock {
                self.step_dma();
            }
            self.latch_flags::<BLOCKS>();
            self.clock = clock + 1;
            if self.pads_touched {
                self.report_pads::<BLOCKS>(world);
            }
        }
    }

    /// Tells the world of any change to the pads, and asks what that does to the awaited pins.
    #[inline]
    fn report_pads<const BLOCKS: usize>(&mut self, world: &mut dyn World) {
        self.pads_touched = false;
        let pads = if self.is_powered { self.pads::<BLOCKS>() } else { WidePads::UNPOWERED };
        if pads == self.reported_pads {
            return;
        }
        let now = self.now();
        self.reported_pads = pads;
        world.wide_pads_changed(now, pads);
        let Self { gpio, pio, pwm, timebase, clock, .. } = self;
        for block in &mut pio[..BLOCKS] {
            let mut inputs =
                Inputs { world, gpio, timebase, clock: *clock, first_pin: block.first_pin };
            block.update_pin_waits(now.saturating_sub(1), &mut inputs);
        }
        pwm.resample(*clock);
    }

    /// Runs the state machines and edge counters that are due.
    #[inline]
    fn step_machines<const BLOCKS: usize>(&mut self, world: &mut dyn World) {
        let clock = self.clock;
        for block in 0..BLOCKS {
            let pio = &mut self.pio[block];
            if pio.due > clock {
                continue;
            }
            let before = pio.shared.drive;
            let first_pin = pio.first_pin;
            pio.step(&mut Inputs {
                world,
                gpio: &self.gpio,
                timebase: &self.timebase,
                clock,
                first_pin,
            });
            self.pads_touched |= pio.shared.drive != before;
            let requests = std::mem::take(&mut pio.shared.requests);
            if requests != 0 {
                self.dma.pulse(u32::from(requests) << (8 * block), clock);
                if pio.fifos_interrupt() {
                    self.update_pio_lines(block);
                }
            }
            if let Some(rule) = self.pio[block].shared.broken_rule {
                self.pio[block].shared.broken_rule = None;
                self.report(Fault::Rule(rule));
            }
        }
        if self.pwm.due <= clock {
            self.pwm.step(&mut Inputs {
                world,
                gpio: &self.gpio,
                timebase: &self.timebase,
                clock,
                first_pin: 0,
            });
        }
    }

    #[inline]
    fn latch_flags<const BLOCKS: usize>(&mut self) {
        if self.pio[..BLOCKS].iter().any(Pio::flags_change) {
            self.latch_changed_flags();
        }
    }

    fn latch_changed_flags(&mut self) {
        if self.is_rp2350()
            && let Err(rule) = pio::pass_signals(&mut self.pio)
        {
            self.report(Fault::Rule(rule));
        }
        for block in 0..PIO_BLOCKS {
            if self.pio[block].flags_change() {
                self.pio[block].latch_flags(self.clock);
                self.update_pio_lines(block);
            }
        }
        if self.is_rp2350() {
            pio::share_flags(&mut self.pio, self.clock);
        }
    }
}
