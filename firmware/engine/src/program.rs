//! The PIO programs, assembled, with the host's delays written into them.

use phi0_protocol::{BenchSetup, Controls, Microcontroller, Program, Refusal, Timing};

pub use self::control_words::ControlWords;
pub use self::digest::{digest, digest_for};
pub use self::placed::{direct_read_back, extra_record_clocks, offset_bits};
#[doc(hidden)]
#[allow(deprecated, reason = "the released names stay reachable")]
pub use crate::compat::{bench_witnesses, follow_witnesses, plain_witnesses};

/// Where a table entry sends a bus program. Every program has these at the same addresses.
pub mod target {
    /// Keep the write.
    pub const STORE: u8 = 0;
    /// Ignore the write.
    pub const IGNORE: u8 = 2;
    /// On the bench, ask the processor for another entry. When following a computer, leave the
    /// cycle alone.
    pub const TRAP: u8 = 4;
    /// Drive the byte.
    pub const ANSWER: u8 = 10;
}

/// The addresses of the labels in `latched.pio`.
#[expect(missing_docs, reason = "each is the label of the same name")]
pub mod latched {
    pub const DECIDE: u8 = 5;
    pub const WRITE: u8 = 6;
    pub const FALL: u8 = 13;
    pub const KEEP: u8 = 15;
    pub const CHANGE: u8 = 18;
    pub const QUIET: u8 = 22;
    pub const RISE: u8 = 23;
    pub const READ: u8 = 26;
}

/// The addresses of the labels in `direct.pio`.
#[expect(missing_docs, reason = "each is the label of the same name")]
pub mod direct {
    pub const FALL: u8 = 10;
    pub const RISE: u8 = 15;
    pub const SAMPLE: u8 = 16;
    pub const READ: u8 = 17;
}

/// The addresses of the labels in `muxed.pio`.
#[expect(missing_docs, reason = "each is the label of the same name")]
pub mod muxed {
    pub const FALL: u8 = 11;
    pub const RISE: u8 = 20;
    pub const READ: u8 = 26;
}

/// The addresses of the labels in `follow.pio`'s `rom`.
#[expect(missing_docs, reason = "each is the label of the same name")]
pub mod rom {
    pub const FALL: u8 = 13;
    pub const SAMPLE: u8 = 17;
    /// The label `read`.
    pub const SERVE_READ: u8 = 23;
    pub const SHUT: u8 = 28;
    pub const JOIN: u8 = 31;

    /// Where release 0.1.0's program had `read`, as the delays that it planned still do.
    #[deprecated(note = "today's program has that label at `SERVE_READ`")]
    pub const READ: u8 = 24;
}

/// The longest that Φ0 may be low, in an RP2040's system clocks.
pub const MAX_LOW_CLOCKS: u32 = max_low_clocks(Microcontroller::Rp2040);

/// The longest that Φ0 may be low, in system clocks: 5 µs, less the board's share.
pub(crate) const fn max_low_clocks(microcontroller: Microcontroller) -> u32 {
    microcontroller.system_hz() / 200_000 - 10
}

/// The system clocks by which the status bank is read later for a chip that divides its clock. Such
/// a chip's cycle lags the bus machine's by about as much.
pub const QUARTERED_READ_BACK_DELAY: u8 = 12;

/// The upper half of every control word. Its ones make the lanes outputs.
pub const CONTROL_HIGH: u32 = 0x00FF_0000;

/// The instruction `set pins, 0`.
const SET_PINS: u32 = 0xE000;
/// The instruction `mov y, y`, which does nothing.
const NOP: u16 = 0xA042;
/// The bits of an instruction that hold its opcode. They are all clear in a `jmp`.
const OPCODE: u16 = 0xE000;
/// The bits of an instruction that hold its side-set and its delay.
const SIDE_AND_DELAY: u16 = 0x1F00;
const DELAY_SHIFT: u16 = 8;
/// The longest delay in a program with one side-set pin, and in a program with none.
const MAX_DELAY_WITH_SIDE_SET: u8 = 15;
const MAX_DELAY: u8 = 31;
/// The side-set bit. In the reference board's program and an RP2350's, Φ0 is low while it is set.
const CLOCK_LOW: u16 = 0x1000;
/// The bits of a `wait gpio` that hold the pin's number.
const WAIT_PIN: u16 = 0x001F;
/// The clock's pin in `direct.pio` and in `muxed.pio`.
const DIRECT_CLOCK_PIN: u8 = 25;
const MUXED_CLOCK_PIN: u8 = 21;
/// Bits 3 to 15 of a control word for `muxed.pio`, which are always set.
const MUXED_CONTROL_ONES: u32 = 0xFFF8;

/// An assembled program. Jumps count from address 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Assembled {
    code: [u16; 32],
    len: u8,
    /// The address of the last instruction before the program wraps.
    pub wrap_top: u8,
    /// The address that it wraps to.
    pub wrap_bottom: u8,
    /// Whether the program's side-set makes the clock.
    pub clocks: bool,
    /// Whether its `out` takes the highest bits first.
    pub out_shifts_left: bool,
}

macro_rules! assemble {
    ($file:tt, $name:tt) => {
        Assembled::new(&pio::pio_file!($file, select_program($name)).program)
    };
}

// These come after the macro, so that they can use it.
mod control_words;
mod digest;
mod placed;
mod released_rom;
pub mod rp2350;

impl Assembled {
    fn new(program: &pio::Program<32>) -> Self {
        let mut code = [0; 32];
        code[..program.code.len()].copy_from_slice(&program.code);
        Self {
            code,
            len: program.code.len() as u8,
            wrap_top: program.wrap.source,
            wrap_bottom: program.wrap.target,
            clocks: program.side_set.bits() > 0,
            out_shifts_left: false,
        }
    }

    /// The instructions.
    pub fn words(&self) -> &[u16] {
        &self.code[..usize::from(self.len)]
    }

    /// The instructions, with their jumps moved for loading at `origin`.
    pub fn words_at(&self, origin: u8) -> impl Iterator<Item = u16> {
        self.words().iter().map(move |&word| {
            let is_jump = word & OPCODE == 0;
            if is_jump { word + u16::from(origin) } else { word }
        })
    }

    /// The longest delay that an instruction can have.
    pub const fn max_delay(&self) -> u8 {
        if self.clocks { MAX_DELAY_WITH_SIDE_SET } else { MAX_DELAY }
    }

    /// The instructions during which Φ0 is low, in a latched board's program or an RP2350's.
    pub fn while_low(&self) -> impl Iterator<Item = u16> {
        self.words().iter().copied().filter(|word| self.clocks && word & CLOCK_LOW != 0)
    }

    /// Replaces an instruction with one that does nothing, but takes as long.
    fn make_nop(&mut self, address: u8) {
        let word = &mut self.code[usize::from(address)];
        *word = *word & SIDE_AND_DELAY | NOP;
    }

    /// Writes a delay into one instruction, or the longest that it can have.
    fn set_delay(&mut self, address: u8, delay: u8) {
        self.code[usize::from(address)] |= u16::from(delay.min(self.max_delay())) << DELAY_SHIFT;
    }

    /// Writes a delay into each instruction, unless one is too long or there is no divider.
    fn set_delays(&mut self, delays: [u8; 32], divider: u16) -> Result<(), Refusal> {
        if divider == 0 || delays.iter().any(|&delay| delay > self.max_delay()) {
            return Err(Refusal::OutOfRange);
        }
        for (word, delay) in self.code.iter_mut().zip(delays) {
            *word |= u16::from(delay) << DELAY_SHIFT;
        }
        Ok(())
    }

    /// Refuses if Φ0 could be low for too long.
    fn check_low_phase(&self, divider: u16, most_clocks: u32) -> Result<(), Refusal> {
        // No instruction runs twice in one low phase, so their sum bounds it.
        let delay_of = |word: u16| (word & SIDE_AND_DELAY & !CLOCK_LOW) >> DELAY_SHIFT;
        let ticks: u32 = self.while_low().map(|word| 1 + u32::from(delay_of(word))).sum();
        if ticks * u32::from(divider) > most_clocks {
            return Err(Refusal::UnsafeTiming);
        }
        Ok(())
    }
}

/// A bus program with no delays.
pub fn bare(program: Program) -> Assembled {
    match program {
        Program::Latched | Program::Quartered => assemble!("pio/latched.pio", "latched"),
        Program::Direct => assemble!("pio/direct.pio", "direct"),
        Program::Muxed => assemble!("pio/muxed.pio", "muxed"),
        Program::Listen => assemble!("pio/follow.pio", "listen"),
        Program::Rom | Program::RomEarly => {
            let mut assembled = assemble!("pio/follow.pio", "rom");
            assembled.out_shifts_left = true;
            if program == Program::RomEarly {
                assembled.make_nop(rom::SAMPLE);
            }
            assembled
        }
    }
}

/// A bus program ready to load, unless its timing could harm a chip. `steady` is
/// [`phi0_protocol::BenchSetup::steady`].
pub fn bus(timing: &Timing, steady: bool) -> Result<Assembled, Refusal> {
    let mut assembled = bare(timing.program);
    let delays = match timing.program {
        Program::Rom | Program::RomEarly => released_rom::migrate(timing.delays),
        _ => timing.delays,
    };
    assembled.set_delays(delays, timing.divider)?;
    if matches!(timing.program, Program::Latched | Program::Quartered) && !steady {
        assembled.make_nop(latched::KEEP);
    }
    if matches!(timing.program, Program::Direct | Program::Muxed) {
        // These boards rest with the clock low, so they take only static chips, which no
        // low phase can harm.
        return Ok(assembled);
    }
    assembled.check_low_phase(timing.divider, MAX_LOW_CLOCKS)?;
    Ok(assembled)
}

/// The programs that read the reference board's bench back: capture, store and lateness.
#[inline(never)]
pub fn bench_read_back() -> [Assembled; 3] {
    [
        assemble!("pio/capture.pio", "capture"),
        assemble!("pio/capture.pio", "store"),
        assemble!("pio/capture.pio", "lateness"),
    ]
}

/// The same, for a chip that divides its clock.
#[inline(never)]
pub fn quartered_read_back() -> [Assembled; 3] {
    /// The instruction `wait 0 gpio 17`, which waits for /STAT.
    const WAIT_FOR_STATUS: u16 = 0x2011;
    let [mut capture, mut store, lateness] = bench_read_back();
    for word in capture.code.iter_mut().chain(&mut store.code) {
        if *word & !SIDE_AND_DELAY == WAIT_FOR_STATUS {
            *word += u16::from(QUARTERED_READ_BACK_DELAY) << DELAY_SHIFT;
        }
    }
    [capture, store, lateness]
}

/// The programs that read back a board with no latches, in another order: capture, lateness and
/// store.
pub fn plain_read_back(program: Program) -> [Assembled; 3] {
    let (clock_pin, capture, store) = match program {
        Program::Direct => (
            DIRECT_CLOCK_PIN,
            assemble!("pio/direct.pio", "capture"),
            assemble!("pio/direct.pio", "store"),
        ),
        _ => (
            MUXED_CLOCK_PIN,
            assemble!("pio/muxed.pio", "capture"),
            assemble!("pio/muxed.pio", "store"),
        ),
    };
    // The lateness program begins by waiting for a pin that falls once in each cycle. These boards
    // have no /STAT, so it waits for the clock.
    let [_, _, mut lateness] = bench_read_back();
    lateness.wait_first_for(clock_pin);
    [capture, lateness, store]
}

/// The programs that read back a computer that is being followed: capture, store and count.
pub fn follow_read_back() -> [Assembled; 3] {
    [
        assemble!("pio/follow.pio", "capture"),
        assemble!("pio/follow.pio", "store"),
        assemble!("pio/follow.pio", "count"),
    ]
}

/// The program that brings a chip which divides its clock to the quarter in which it may rest.
pub fn align() -> Assembled {
    assemble!("pio/quartered.pio", "align")
}

/// The program that makes such a chip's four pulses, unless their timing could harm it.
pub fn pulses(setup: &BenchSetup) -> Result<Assembled, Refusal> {
    pulses_within(setup, MAX_LOW_CLOCKS)
}

fn pulses_within(setup: &BenchSetup, most_low_clocks: u32) -> Result<Assembled, Refusal> {
    let [low_ticks, high_ticks] = setup.pulse.map(u16::from);
    let one_instruction = 1..=1 + u16::from(MAX_DELAY_WITH_SIDE_SET);
    if !one_instruction.contains(&low_ticks) || !one_instruction.contains(&high_ticks) {
        return Err(Refusal::OutOfRange);
    }
    let quarter_clocks = u32::from(low_ticks + high_ticks) * u32::from(setup.timing.divider);
    if 4 * quarter_clocks > setup.period {
        return Err(Refusal::OutOfRange);
    }
    // The chip's Φ2 is low for two of the quarters.
    if 2 * quarter_clocks > most_low_clocks {
        return Err(Refusal::UnsafeTiming);
    }
    // The rests take what the wait and the pulses leave of the period, as far as they can.
    let period_ticks = setup.period / u32::from(setup.timing.divider.max(1));
    let busy_ticks = u32::from(1 + low_ticks + 3 * (low_ticks + high_ticks));
    let rest_ticks =
        period_ticks.saturating_sub(busy_ticks).min(2 * u32::from(*one_instruction.end()));
    if rest_ticks < 2 {
        return Err(Refusal::OutOfRange);
    }
    Ok(pulses_of(low_ticks, high_ticks, rest_ticks as u16))
}

fn pulses_of(low_ticks: u16, high_ticks: u16, rest_ticks: u16) -> Assembled {
    let lengths = [1, low_ticks, high_ticks, low_ticks, rest_ticks.div_ceil(2), rest_ticks / 2];
    let mut assembled = assemble!("pio/quartered.pio", "pulses");
    for (word, ticks) in assembled.code.iter_mut().zip(lengths) {
        *word |= (ticks - 1) << DELAY_SHIFT;
    }
    assembled
}

/// The word that follows an entry, and gives the next cycle's inputs. Each program's file describes
/// its layout. On the reference board the inputs change only if `latch` is true.
#[inline]
pub const fn control_word(program: Program, levels: Controls, latch: bool) -> u32 {
    let bits = levels.bits() as u32;
    let res = bits & 1;
    let irq = bits >> 1 & 1;
    let nmi = bits >> 2 & 1;
    let low_half = match program {
        Program::Direct => SET_PINS | res << 2 | nmi << 1 | irq,
        Program::Muxed => MUXED_CONTROL_ONES | nmi << 2 | res << 1 | irq,
        _ => {
            let jump_to = if latch { latched::CHANGE } else { latched::QUIET };
            bits << 8 | jump_to as u32
        }
    };
    CONTROL_HIGH | low_half
}

#[cfg(test)]
mod tests;
