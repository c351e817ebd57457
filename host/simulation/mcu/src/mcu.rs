//! The emulator's public interface: power, reset, and a debugger's view of the chip.

use std::collections::HashMap;
use std::mem::take;

use phi0_protocol::Microcontroller;

use crate::address::{self, register_offset};
use crate::chip::{Board, Chip};
use crate::cpu::Cores;
use crate::dma::Contention;
use crate::image::holds_firmware;
use crate::rtt::Rtt;
use crate::sram::Sram;
use crate::time::Clock;
use crate::width::Width;
use crate::{Flash, LoadError, MILLISECOND, Picos, UsbHost, UsbTiming, elf};

/// Clocks that the boot ROM takes to reach the code in flash.
const BOOT_CLOCKS: Clock = 10_000;

/// How the emulated board is set up. By default its flash and its crystal suit any firmware that is
/// built for a Pico.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The chip. An image for another one leaves it in [`State::Bootloader`].
    pub microcontroller: Microcontroller,
    /// Seeds the contents of SRAM at power-on, and of flash after a power cut.
    pub seed: u64,
    /// The unique ID: the flash chip's beside an RP2040, and an RP2350's own.
    pub unique_id: u64,
    /// The speed of the USB link.
    pub usb: UsbTiming,
    /// Whether a host is plugged in at the start.
    pub plugged: bool,
    /// How many unread bytes the host's serial driver holds, before it stops polling the device.
    pub host_buffer: usize,
    /// How long the crystal takes to run steadily after power-on. A reset finds it running.
    pub crystal_start: Picos,
    /// Whether the flash chip can be read on four lines as Winbond's is. Any chip can be read on
    /// one, at up to 50 MHz.
    pub has_winbond_flash: bool,
    /// Whether each erase and write takes the datasheet's longest time, and not its typical one.
    pub has_worn_flash: bool,
    /// The clocks that contention adds when one DMA channel starts another, as in a look-up. With
    /// `None` they are seeded: one look-up in four is late, by one clock or two.
    pub lookup_delay: Option<u8>,
}

impl Options {
    /// A board that is not a Pico: its flash is not Winbond's, and its crystal is as slow to start
    /// as any that has been reported.
    pub fn hostile() -> Self {
        Self { crystal_start: 32 * MILLISECOND, has_winbond_flash: false, ..Self::default() }
    }
}

impl Default for Options {
    fn default() -> Self {
        Self {
            microcontroller: Microcontroller::Rp2040,
            seed: 0,
            unique_id: 0xE660_0000_0000_6502,
            usb: UsbTiming::default(),
            plugged: true,
            host_buffer: 4096,
            crystal_start: MILLISECOND,
            has_winbond_flash: true,
            has_worn_flash: false,
            lookup_delay: None,
        }
    }
}

/// What the chip is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    /// It has no power.
    Off,
    /// The boot ROM or the firmware is running.
    Running,
    /// It waits in the USB bootloader (BOOTSEL) until a reset or a power cycle.
    Bootloader,
}

/// An RP2040 or an RP2350 with a 12 MHz crystal, a flash chip and a USB host.
pub struct Mcu {
    pub(crate) chip: Box<Chip>,
    pub(crate) cores: Cores,
    pub(crate) host: UsbHost,
    pub(crate) rtt: Rtt,
    pub(crate) state: State,
    /// The flash step during which the power is to be cut, if there is one.
    pub(crate) cut_at_step: Option<u64>,
    symbols: HashMap<String, u32>,
    random: fastrand::Rng,
    crystal_start: Picos,
    boots: u32,
}

impl Mcu {
    /// Writes `elf` over `flash`, and applies power at time zero.
    pub fn new(elf: &[u8], mut flash: Flash, options: &Options) -> Result<Self, LoadError> {
        let symbols = elf::load(elf, &mut flash)?;
        let mut mcu = Self::from_flash(flash, options);
        mcu.rtt.block = symbols.get("_SEGGER_RTT").copied();
        mcu.symbols = symbols;
        Ok(mcu)
    }

    /// Applies power at time zero to a chip with `flash` as it is. No symbols are known.
    pub fn from_flash(flash: Flash, options: &Options) -> Self {
        let Options { microcontroller, unique_id, has_winbond_flash, .. } = *options;
        let mut mcu = Self {
            chip: Box::new(Chip::new(
                Sram::default(),
                flash.fitted(options.has_worn_flash),
                Board { microcontroller, unique_id, has_winbond_flash },
                0,
                0,
            )),
            cores: Cores::new(microcontroller),
            host: UsbHost::new(options.usb, options.host_buffer, options.plugged),
            rtt: Rtt { block: None, output: Vec::new() },
            state: State::Off,
            cut_at_step: None,
            symbols: HashMap::new(),
            random: fastrand::Rng::with_seed(options.seed),
            crystal_start: options.crystal_start,
            boots: 0,
        };
        mcu.chip.contention = Contention::new(options.lookup_delay, options.seed);
        mcu.power_on();
        mcu
    }

    /// Returns the modelled time that has been reached.
    pub fn now(&self) -> Picos {
        self.chip.now()
    }

    /// Returns what the chip is doing.
    pub fn state(&self) -> State {
        self.state
    }

    /// Returns the system clock's rate.
    pub fn clock_hz(&self) -> u32 {
        self.chip.timebase.hz
    }

    /// Returns the USB host.
    pub fn usb(&mut self) -> &mut UsbHost {
        &mut self.host
    }

    /// Returns the flash chip.
    pub fn flash(&mut self) -> &mut Flash {
        &mut self.chip.flash
    }

    /// Cuts the power half-way through the flash step that has `step` steps before it.
    pub fn cut_power_at_flash_step(&mut self, step: u64) {
        self.cut_at_step = Some(step);
    }

    /// Cuts the power now. A flash step under way leaves its sector or page damaged.
    pub fn power_off(&mut self) {
        let now = self.now();
        self.chip.flash.cut_power(now, &mut self.random);
        self.stop(State::Off);
    }

    /// Applies power. The world hears of this, as of a cut or a reset, when the next run starts.
    pub fn power_on(&mut self) {
        if self.state == State::Off {
            self.chip.sram = Sram::random(self.chip.board.microcontroller, &mut self.random);
            self.chip.clocks.crystal_start = self.crystal_start;
            self.boot();
        }
    }

    /// Resets the chip as the watchdog does: SRAM and the scratch registers survive, and an
    /// isolated pad stays as it is.
    pub fn watchdog_reset(&mut self) {
        if self.state != State::Off {
            let watchdog = self.chip.watchdog.after_reset();
            let regulator = self.chip.regulator;
            let mut gpio = self.chip.gpio.clone();
            gpio.reset_io();
            gpio.reset_pads();
            self.stop(State::Running);
            self.chip.gpio = gpio;
            self.chip.watchdog = watchdog;
            self.chip.regulator = regulator;
            self.boot();
        }
    }

    /// Resets the cores, as a debug probe does with SYSRESETREQ.
    ///
    /// On an RP2350 the other blocks run on, until the boot ROM isolates every pad as it is and
    /// resets the IO and pad banks and the timer. On an RP2040 this is taken to reset the whole chip.
    pub fn reset_cores(&mut self) {
        if !self.chip.is_rp2350() {
            self.watchdog_reset();
        } else if self.state != State::Off {
            self.chip.stop_core(0);
            self.chip.stop_core(1);
            self.set_halted(false);
            self.boot();
        }
    }

    /// Puts every block in reset, and leaves the cores stopped.
    pub(crate) fn stop(&mut self, state: State) {
        let old = &mut *self.chip;
        self.rtt.drain(&mut old.sram);
        let sram = take(&mut old.sram);
        let flash = take(&mut old.flash);
        let fault = old.fault.take();
        let contention = old.contention.clone();
        let reported_pads = old.reported_pads;
        *old = Chip::new(sram, flash, old.board, old.clock, old.now());
        old.fault = fault;
        old.reported_pads = reported_pads;
        old.is_powered = state != State::Off;
        old.contention = contention;
        self.state = state;
        self.set_halted(false);
        self.host.reset_bus();
    }

    fn boot(&mut self) {
        self.boots += 1;
        let chip = &mut self.chip;
        chip.is_powered = true;
        self.state = if holds_firmware(chip.board.microcontroller, &chip.flash) {
            State::Running
        } else {
            State::Bootloader
        };
        if self.state == State::Running {
            chip.scs[0].start(chip.clock + BOOT_CLOCKS);
            chip.reset_core_1(true);
        }
    }

    /// Returns how many times the chip has started, the first included.
    pub fn boots(&self) -> u32 {
        self.boots
    }

    /// Takes the raw bytes that the firmware has logged over RTT, as a probe would.
    pub fn take_rtt(&mut self) -> Vec<u8> {
        self.rtt.drain(&mut self.chip.sram);
        take(&mut self.rtt.output)
    }

    /// Returns the address of a symbol in the ELF.
    pub fn symbol(&self, name: &str) -> Option<u32> {
        self.symbols.get(name).copied()
    }

    /// Reads a word of memory or a register, as a debugger would. What cannot be read is zero.
    pub fn peek(&mut self, address: u32) -> u32 {
        let chip = &mut self.chip;
        match address & address::REGION_MASK {
            address::XIP => Ok(chip.flash.word(address)),
            address::SIO => chip.sio.read(0, register_offset(address), chip.clock),
            address::PRIVATE_BUS => chip.scs[0].read(register_offset(address), chip.clock),
            _ => chip.read(address, &mut 0),
        }
        .unwrap_or(0)
    }

    /// Writes a word of SRAM or a register, as a debugger would. A write that would be a fault for
    /// the firmware ends the next run.
    pub fn poke(&mut self, address: u32, value: u32) {
        let chip = &mut self.chip;
        let outcome = match address & address::REGION_MASK {
            address::SIO => chip.sio.write(0, register_offset(address), value, chip.clock),
            address::PRIVATE_BUS => chip.scs[0].write(register_offset(address), value, chip.clock),
            _ => chip.write(address & !3, value, Width::WORD),
        };
        if let Err(error) = outcome {
            chip.report_access_error(error, address);
        }
    }

    /// Halts both cores or lets them go on, as a debug probe does when it attaches. PIO and the DMA
    /// keep running, and so does the timer if the firmware has cleared `TIMER.DBGPAUSE`.
    pub fn set_halted(&mut self, halted: bool) {
        self.cores.set_halted(halted);
        let tick = self.chip.tick();
        self.chip.timer.set_cores_halted(halted, tick);
    }

    /// Makes a core run on from `address`. At an unmapped one it takes a HardFault.
    pub fn jump(&mut self, core: usize, address: u32) {
        if self.state == State::Running {
            self.cores.jump(core, &mut self.chip, address);
        }
    }

    /// Returns the 32 instruction words of PIO block 0 or 1, or on an RP2350 also 2.
    pub fn pio_program(&self, block: usize) -> [u16; 32] {
        self.chip.pio[block].words()
    }

    /// Replaces one PIO instruction word.
    pub fn set_pio_word(&mut self, block: usize, index: usize, word: u16) {
        self.chip.pio[block].set_word(index, word, self.chip.clock);
    }
}

impl std::fmt::Debug for Mcu {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let mut fields = f.debug_struct("Mcu");
        fields.field("now", &self.now()).field("state", &self.state).finish_non_exhaustive()
    }
}
