//! One state machine's registers, and the clocks in which it runs.

use super::decode::{Instruction, Settings};
use super::fifo::Fifo;

use super::sampling_loop::SamplingLoop;
use crate::NEVER;
use crate::register::bit;
use crate::time::Clock;

const CLKDIV_RESET: u32 = 0x0001_0000;
const EXECCTRL_RESET: u32 = 0x0001_F000;
const SHIFTCTRL_RESET: u32 = 0x000C_0000;
const PINCTRL_RESET: u32 = 0x1400_0000;

// The positions of the bits of SHIFTCTRL that join the FIFOs.
const FJOIN_TX: u32 = 30;
const FJOIN_RX: u32 = 31;

/// What a stalled instruction waits for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stall {
    None,
    TxData,
    RxRoom,
    Flag,
    /// A change on the pin with this mask.
    Pin(u32),
    /// The next tick, because the OSR has only just been refilled or a flag only just raised.
    Tick,
}

/// How an instruction ended.
#[derive(Clone, Copy, Debug)]
pub(super) enum Outcome {
    Next,
    Jump(u8),
    Exec(u16),
    Stall(Stall),
}

/// An instruction that does not come from the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Injected {
    None,
    /// From `out exec` or `mov exec`.
    Exec(u16),
    /// From SMx_INSTR. It ignores the divider, the enable and any delay.
    Forced(u16),
}

/// The divisor of a state machine that ticks in every clock.
pub(super) const DIVIDE_BY_ONE: u64 = 256;

#[derive(Clone, Debug)]
pub(super) struct Machine {
    /// The next clock in which there is anything to do.
    pub due: Clock,
    /// The clock in which the delay ends; while disabled, the clocks that are left of it.
    pub resume: Clock,
    /// The clock of the last pass of the loop that was skipped last.
    pub loop_ends: Clock,
    /// The sampling loop whose passes are being skipped, if there is one.
    pub sampling_loop: Option<SamplingLoop>,
    pub enabled: bool,
    pub stall: Stall,
    pub injected: Injected,
    /// An `irq wait` has raised its flag, and waits for it to be cleared.
    pub awaits_flag_clear: bool,
    pub pc: u8,
    pub x: u32,
    pub y: u32,
    pub isr: u32,
    pub osr: u32,
    pub isr_count: u32,
    pub osr_count: u32,
    pub tx: Fifo,
    pub rx: Fifo,
    /// The clock of the last push, which the bus sees only from the next.
    pub pushed_at: Clock,
    /// Its number in its block.
    pub index: u32,
    /// The clocks in a tick, in 256ths.
    pub divisor: u64,
    /// The clock from which the divider counts.
    first_tick: Clock,
    pub clkdiv: u32,
    pub settings: Settings,
    /// The block's instructions, decoded under this machine's settings.
    pub program: [Instruction; 32],
}

impl Machine {
    pub fn new(index: u32, is_version_1: bool) -> Self {
        let settings = Settings::new(EXECCTRL_RESET, SHIFTCTRL_RESET, PINCTRL_RESET, is_version_1);
        Self {
            due: NEVER,
            resume: 0,
            loop_ends: 0,
            sampling_loop: None,
            enabled: false,
            stall: Stall::None,
            injected: Injected::None,
            awaits_flag_clear: false,
            pc: 0,
            x: 0,
            y: 0,
            isr: 0,
            osr: 0,
            isr_count: 0,
            osr_count: 32,
            tx: Fifo::new(4),
            rx: Fifo::new(4),
            pushed_at: NEVER,
            index,
            divisor: DIVIDE_BY_ONE,
            first_tick: 0,
            clkdiv: CLKDIV_RESET,
            settings,
            program: [Instruction::decode(0, &settings, index); 32],
        }
    }

    /// Makes the next instruction run after this one's tick and `ticks` more.
    #[inline]
    pub fn delay(&mut self, clock: Clock, ticks: u32) {
        self.resume = self.tick(clock + 1, ticks);
        self.due = self.resume;
    }

    /// Returns the tick that comes `skip` ticks after the first one at or after `clock` (3.5.5).
    #[inline]
    pub fn tick(&self, clock: Clock, skip: u32) -> Clock {
        if self.divisor == DIVIDE_BY_ONE {
            return clock + u64::from(skip);
        }
        let passed = (clock.saturating_sub(self.first_tick) * DIVIDE_BY_ONE).div_ceil(self.divisor);
        self.first_tick + (passed + u64::from(skip)) * self.divisor / DIVIDE_BY_ONE
    }

    /// Says whether `other` ticks in the same clocks.
    pub fn keeps_step_with(&self, other: &Self) -> bool {
        let lead = self.first_tick.abs_diff(other.first_tick) * DIVIDE_BY_ONE;
        self.divisor == other.divisor && lead.is_multiple_of(self.divisor)
    }

    /// Returns the first clock, from `clock` on, in which the machine can run an instruction.
    #[inline]
    pub fn next_tick(&self, clock: Clock) -> Clock {
        match self.injected {
            Injected::Forced(_) => clock,
            _ if self.enabled && clock != NEVER => self.tick(clock, 0),
            _ => NEVER,
        }
    }

    /// Has the machine look again at what it waits for, at its first tick from `clock` on.
    #[inline]
    pub fn wake(&mut self, clock: Clock) {
        let clock = self.sampling_loop.map_or(clock, |sampling_loop| sampling_loop.ahead_of(clock));
        self.due = self.due.min(self.next_tick(clock));
    }

    pub fn set_enabled(&mut self, enabled: bool, clock: Clock) {
        if enabled == self.enabled {
            return;
        }
        self.enabled = enabled;
        self.resume = if enabled {
            self.tick(clock + 1 + self.resume, 0)
        } else {
            self.resume.saturating_sub(clock + 1)
        };
        self.due = self.next_tick(clock + 1);
    }

    /// Does CTRL.SM_RESTART, which keeps the program counter, X, Y and the contents of the OSR.
    pub fn restart(&mut self, clock: Clock) {
        self.isr = 0;
        self.isr_count = 0;
        self.osr_count = 32;
        self.injected = Injected::None;
        self.stall = Stall::None;
        self.awaits_flag_clear = false;
        self.resume = 0;
        self.due = self.next_tick(clock + 1);
    }

    /// Sets CLKDIV, and starts the divider afresh.
    pub fn set_divider(&mut self, clkdiv: u32, clock: Clock) {
        self.clkdiv = clkdiv & !0xFF;
        self.divisor = if clkdiv >> 16 == 0 { DIVIDE_BY_ONE << 16 } else { u64::from(clkdiv >> 8) };
        self.first_tick = clock + 1;
        if self.enabled {
            self.resume = self.tick(self.resume.max(clock + 1), 0);
            self.due = self.next_tick(clock + 1);
        }
    }

    /// Takes an instruction that was written to SMx_INSTR.
    pub fn force(&mut self, word: u16, clock: Clock) {
        self.injected = Injected::Forced(word);
        self.stall = Stall::None;
        self.due = clock + 1;
    }

    /// Takes new settings. A change to the joining of the FIFOs empties both (3.5.3).
    pub fn configure(&mut self, settings: Settings, words: &[u16; 32], clock: Clock) {
        if (settings.shiftctrl ^ self.settings.shiftctrl) >> FJOIN_TX != 0 {
            let (tx, rx) =
                match (bit(settings.shiftctrl, FJOIN_TX), bit(settings.shiftctrl, FJOIN_RX)) {
                    (false, false) => (4, 4),
                    (true, false) => (8, 0),
                    (false, true) => (0, 8),
                    (true, true) => (0, 0),
                };
            self.tx = Fifo::new(tx);
            self.rx = Fifo::new(rx);
        }
        self.settings = settings;
        self.program = words.map(|word| Instruction::decode(word, &settings, self.index));
        self.wake(clock + 1);
    }
}
