//! The RP2350's programs, with a board's pins and the host's delays written into them.

use phi0_protocol::{
    BenchSetup, DirectPins, Layout, Microcontroller, Program, Refusal, Timing, Wiring,
};

use super::placed::ADDRESS_BITS;
use super::{Assembled, MAX_DELAY, align, max_low_clocks, pulses_of, pulses_within};

/// A wide board's GPIOs, apart from those in its [`DirectPins`].
pub mod pin {
    /// SYNC.
    pub const SYNC: u8 = 25;
    /// RDY.
    pub const RDY: u8 = 29;
    /// ML.
    pub const ML: u8 = 30;
    /// Senses Φ2.
    pub const PHI2: u8 = 31;
    /// SO.
    pub const SO: u8 = 32;
    /// BE.
    pub const BE: u8 = 33;
    /// VP.
    pub const VP: u8 = 35;
    /// A computer's RES is held low until this is driven low. It is never driven high.
    pub const RELEASE: u8 = 37;
    /// Low turns the buffer on.
    pub const BUFFER_ENABLE: u8 = 38;
    /// Nothing is wired to this. It falls once a cycle while the clock's pin makes four pulses.
    pub const CYCLE_CLOCK: u8 = 39;
    /// The first of the buffer's eight inputs, which is D7's.
    pub const BUFFER_DATA: u8 = 40;
}

/// The addresses of the labels in `bench.pio`'s `bus`.
#[expect(missing_docs, reason = "each is the label of the same name")]
pub mod bus {
    pub const DECIDE: u8 = 5;
    pub const WRITE: u8 = 6;
    pub const RECORD: u8 = 10;
    pub const FALL: u8 = 11;
    pub const INPUTS: u8 = 12;
    pub const RELEASE: u8 = 13;
    pub const RISE: u8 = 14;
    pub const READ: u8 = 15;
}

/// The addresses of the labels in `fed.pio`. From `RECORD` to `RISE` it has those of [`bus`].
#[expect(missing_docs, reason = "each is the label of the same name")]
pub mod fed {
    pub const TAKE_ENTRY: u8 = 0;
    pub const BRANCH: u8 = 3;
    pub const EARLY: u8 = 4;
    pub const CHECK: u8 = 5;
    pub const READ: u8 = 9;
    pub const UNPROMISED: u8 = 15;
    pub const DECIDE: u8 = 16;
    pub const WRITE: u8 = 17;

    /// No instruction has this address. A delay here puts off each change of the chip's inputs.
    pub const INPUTS_WAIT: u8 = 31;
}

/// The addresses of the labels in `follow.pio`'s `rom`.
#[expect(missing_docs, reason = "each is the label of the same name")]
pub mod rom {
    pub const JOIN: u8 = 5;
    pub const READ: u8 = 7;
    pub const DATA: u8 = 8;
    pub const DISPATCH: u8 = 9;
    pub const HELD: u8 = 11;
    pub const FALL: u8 = 12;
    pub const RELEASE: u8 = 13;
    pub const RISE: u8 = 14;
    pub const CUE: u8 = 15;
    pub const DECIDE: u8 = 16;
    pub const WRITE: u8 = 17;

    /// No instruction has this address. A delay here is that of `close_capture`, and asks for it.
    pub const CLOSE_CAPTURE: u8 = 31;
}

/// The address of the label in `close_capture`.
mod close_capture {
    pub const CHOOSE: u8 = 10;
}

/// The addresses of the labels in `address`.
mod address {
    pub const CUED: u8 = 1;
    pub const SAMPLE: u8 = 2;
}

/// The addresses of the labels in the bench's `store`.
mod store {
    pub const ADDRESS: u8 = 3;
    pub const SKIP_TO_DATA: u8 = 5;
}

/// The addresses of the labels in `gather`.
mod gather {
    pub const ADDRESS: u8 = 2;
    pub const PAD_ADDRESS: u8 = 3;
    pub const SKIP_TO_DATA: u8 = 5;
    pub const SKIP_TO_RW: u8 = 8;
}

/// The flag, in the block that reads, which is set while VP is high.
pub const VP_FLAG: u8 = 3;
/// The flags with which a ROM cues the address and store machines, a bit for each.
pub const FOLLOWING_CUES: u8 = 1 << 4 | 1 << 5;

/// The bit of an entry with which `fed.pio` is promised a read.
pub(crate) const PROMISED_READ: u32 = 1 << 8;

const MOST_LOW_CLOCKS: u32 = max_low_clocks(Microcontroller::Rp2350B);

/// The bench's bus program, unless the board cannot run it or its timing could harm a chip.
pub fn bench(setup: &BenchSetup, wiring: &Wiring) -> Result<Assembled, Refusal> {
    timed_for_bench(assemble!("pio/rp2350/bench.pio", "bus"), setup, wiring)
}

/// The same, for runs in which every cycle is fed.
pub fn fed_bench(setup: &BenchSetup, wiring: &Wiring) -> Result<Assembled, Refusal> {
    timed_for_bench(assemble!("pio/rp2350/fed.pio", "fed"), setup, wiring)
}

fn timed_for_bench(
    mut assembled: Assembled,
    setup: &BenchSetup,
    wiring: &Wiring,
) -> Result<Assembled, Refusal> {
    let timing = &setup.timing;
    assembled.set_delays(timing.delays, timing.divider)?;
    if setup.address_wait > MAX_DELAY.into() {
        return Err(Refusal::OutOfRange);
    }
    match timing.program {
        Program::Direct => assembled.check_low_phase(timing.divider, MOST_LOW_CLOCKS)?,
        // Only a wide board senses Φ2, without which the chip cannot be brought to rest.
        Program::Quartered if wiring.is_wide() => _ = pulses(setup)?,
        _ => return Err(Refusal::OutOfRange),
    }
    Ok(assembled)
}

/// The program that drives the chip's inputs, `wait` ticks later than it could.
pub fn inputs(wait: u8) -> Assembled {
    let mut program = assemble!("pio/rp2350/bench.pio", "inputs");
    program.set_delay(0, wait);
    program
}

/// The program that makes four pulses a cycle for a chip that divides its clock, unless their
/// timing could harm it.
pub fn pulses(setup: &BenchSetup) -> Result<Assembled, Refusal> {
    pulses_within(setup, MOST_LOW_CLOCKS).map(cued)
}

fn cued(mut pulses: Assembled) -> Assembled {
    pulses.code[0] = assemble!("pio/rp2350/bench.pio", "pulse_cue").code[0];
    pulses
}

/// The program that asks for each address's entry. It samples `wait` ticks later than it could.
pub fn address(pins: &DirectPins, wait: u8) -> Assembled {
    let mut program = assemble!("pio/rp2350/bench.pio", "address");
    program.set_delay(address::CUED, wait);
    program.set_bit_count(address::SAMPLE, pins.address_lines);
    program
}

/// The programs that read the bench back: capture and store.
pub fn bench_read_back(wiring: &Wiring) -> [Assembled; 2] {
    let pins = &wiring.pins;
    let mut store = assemble!("pio/rp2350/bench.pio", "store");
    store.set_bit_count(store::ADDRESS, pins.address_lines);
    store.set_bit_count(store::SKIP_TO_DATA, pins.data);
    if wiring.is_wide() {
        [assemble!("pio/rp2350/bench.pio", "capture"), store]
    } else {
        [gather(pins), store]
    }
}

fn gather(pins: &DirectPins) -> Assembled {
    let mut program = assemble!("pio/rp2350/bench.pio", "gather");
    program.set_bit_count(gather::ADDRESS, pins.address_lines);
    program.set_bit_count(gather::PAD_ADDRESS, ADDRESS_BITS - pins.address_lines);
    program.set_bit_count(gather::SKIP_TO_DATA, pins.data);
    program.set_bit_count(gather::SKIP_TO_RW, pins.rw);
    if pins.address_lines == ADDRESS_BITS {
        // A count of zero would shift 32 bits.
        program.make_nop(gather::PAD_ADDRESS);
    }
    program
}

/// The program that counts late cycles, by the pin of its block that falls once in each.
pub fn lateness(pin: u8) -> Assembled {
    let mut program = assemble!("pio/capture.pio", "lateness");
    program.wait_first_for(pin);
    program
}

/// The program that copies VP to [`VP_FLAG`].
pub fn mirror() -> Assembled {
    assemble!("pio/rp2350/bench.pio", "mirror")
}

/// The bus program for a computer, unless the board cannot follow one. To listen, it is not run.
pub fn follow(timing: &Timing, wiring: &Wiring) -> Result<Assembled, Refusal> {
    if !wiring.is_wide() {
        return Err(Refusal::OutOfRange);
    }
    let mut assembled = rom(timing.program, wiring.layout);
    assembled.set_delays(timing.delays, timing.divider)?;
    Ok(assembled)
}

fn rom(program: Program, layout: Layout) -> Assembled {
    let mut assembled = assemble!("pio/rp2350/follow.pio", "rom");
    if program == Program::RomEarly {
        assembled.code.swap(rom::HELD.into(), rom::RISE.into());
        assembled.code.swap(rom::RISE.into(), rom::CUE.into());
    }
    if layout == Layout::Buffered {
        let replacements = assemble!("pio/rp2350/follow.pio", "buffered");
        for (address, word) in
            [rom::DATA, rom::DISPATCH, rom::RELEASE].iter().zip(replacements.code)
        {
            assembled.code[usize::from(*address)] = word;
        }
    }
    assembled
}

/// Whether `timing` has a computer's cycles recorded by `close_capture`.
pub fn captures_closely(timing: &Timing) -> bool {
    timing.delays[usize::from(rom::CLOSE_CAPTURE)] != 0
}

/// The program that records a computer's cycles.
pub fn follow_capture(timing: &Timing) -> Assembled {
    if !captures_closely(timing) {
        return assemble!("pio/rp2350/follow.pio", "capture");
    }
    close_capture(timing.delays[usize::from(rom::CLOSE_CAPTURE)])
}

fn close_capture(delay: u8) -> Assembled {
    let mut program = assemble!("pio/rp2350/follow.pio", "close_capture");
    program.set_delay(close_capture::CHOOSE, delay);
    program
}

/// The other programs that read back a computer that is being followed: store, count and mirror.
pub fn follow_read_back() -> [Assembled; 3] {
    [
        assemble!("pio/rp2350/follow.pio", "store"),
        assemble!("pio/rp2350/follow.pio", "count"),
        assemble!("pio/rp2350/follow.pio", "mirror"),
    ]
}

/// Gives `visit` every program, for their digest.
pub(super) fn for_each_program(visit: &mut impl FnMut(&Assembled)) {
    let wide = Wiring::wide(ADDRESS_BITS, false);
    visit(&assemble!("pio/rp2350/bench.pio", "bus"));
    visit(&assemble!("pio/rp2350/fed.pio", "fed"));
    visit(&rom(Program::Rom, Layout::Wide));
    visit(&rom(Program::RomEarly, Layout::Buffered));
    visit(&assemble!("pio/rp2350/follow.pio", "capture"));
    visit(&close_capture(1));
    let others = [inputs(0), address(&wide.pins, 0), gather(&wide.pins), lateness(0), mirror()];
    let quartered = [align(), cued(pulses_of(2, 3, 9))];
    for programs in [&others[..], &quartered, &bench_read_back(&wide), &follow_read_back()] {
        programs.iter().for_each(&mut *visit);
    }
}

#[cfg(test)]
mod tests;
