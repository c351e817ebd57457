//! The troubles that show without decoding: a bus that is dead, held or floating, and no RAM.

use std::collections::HashMap;

use phi0_bus::{Cycle, Pins, Signals};
use phi0_check::Seen;
use phi0_cpu::{InstructionSet, Role};

use super::Diagnosis;
use super::sample::Sample;
use crate::wiring::Line;

/// A bus that ends in this many equal cycles has stopped.
const STOPPED_CYCLES: usize = 16;
/// The cycles in which a dead chip's bus may settle, as its reset ends.
const SETTLING_CYCLES: usize = 2;
/// The fewest cycles in which anything can be said to float.
const FEWEST_CYCLES: usize = 8;
/// A program spends most of its cycles at or just after the last address. Fewer than one in this
/// many is no program.
const SEQUENTIAL_SHARE: usize = 8;
/// A NOP run that a slow monitor watches rises by less than this from one row to the next.
const LONGEST_STRIDE: u16 = 0x4000;
/// The stack must lose this many bytes, which is one return address, to show that there is no RAM.
const LEAST_LOST_BYTES: usize = 2;

/// The cycles at the end of `sample` in which the chip does not move. With an address bus the data
/// is left out, since nothing may be driving it.
fn still_cycles(sample: &Sample) -> usize {
    let data = if sample.lines().addr == 0 { 0xFF } else { 0 };
    let outputs = sample.lines().intersection(Signals { addr: !0, data, pins: Pins::OUTPUTS });
    let Some(last) = sample.cycles.last().map(|&cycle| outputs.mask(cycle)) else { return 0 };
    sample.cycles.iter().rev().take_while(|&&cycle| outputs.mask(cycle) == last).count()
}

/// RES or RDY, if it is low at the end of `sample`, and the cycles for which it has been.
fn held_input(sample: &Sample) -> Option<(Line, usize)> {
    let low_for =
        |pin| sample.cycles.iter().rev().take_while(|cycle| !cycle.pins.contains(pin)).count();
    let recorded = [Pins::RES, Pins::RDY].into_iter().filter(|&pin| sample.has(pin));
    recorded.map(|pin| (Line::Pin(pin), low_for(pin))).find(|&(_, cycles)| cycles > 0)
}

/// The words to add after saying that `line` is low, if the chip can pull it low itself.
fn wai_remark(sample: &Sample, line: Line) -> &'static str {
    let has_wai = sample.part.variant().set == InstructionSet::Wdc;
    if has_wai && line == Line::Pin(Pins::RDY) {
        ", by the computer or by the chip in WAI"
    } else {
        ""
    }
}

/// Diagnoses a chip that never runs.
pub(super) fn dead_bus(sample: &Sample) -> Option<Diagnosis> {
    let still = still_cycles(sample);
    let is_nop_run = sample.is_nop_run() && sample.lines().addr == 0;
    if still < FEWEST_CYCLES || still + SETTLING_CYCLES < sample.cycles.len() {
        return None;
    }
    let held = held_input(sample).filter(|&(_, cycles)| cycles * 2 > still);
    let (why, suspect) = match held {
        Some((line, _)) => (format!("{line} is held low{}", wai_remark(sample, line)), Some(line)),
        None if is_nop_run && !sample.has(Pins::SYNC) => {
            let why = "with no address bus or SYNC, a NOP run cannot be told from a dead chip";
            (why.to_owned(), None)
        }
        None if sample.has(Pins::RES) && sample.part.signals().pins.contains(Pins::RDY) => {
            let why = "RES is high, so look at RDY on the chip's own pin, and then at its power, \
                       clock and RES";
            (why.to_owned(), Some(Line::Pin(Pins::RDY)))
        }
        None => ("check the chip's power, clock, RES and RDY".to_owned(), None),
    };
    Some(Diagnosis::blaming(format!("the bus never moves: {why}"), suspect))
}

/// Diagnoses a chip that ran, and then stopped with nothing recorded to show why.
pub(super) fn stopped_bus(sample: &Sample) -> Option<Diagnosis> {
    let still = still_cycles(sample);
    if still < STOPPED_CYCLES {
        return None;
    }
    let when = match sample.cycles.len() - still {
        0 => "the bus stands still".to_owned(),
        moving => {
            format!("the bus stands still from cycle {}", sample.first_cycle + moving as u64 + 1)
        }
    };
    let unseen = if sample.has(Pins::RES) { "RDY" } else { "RES or RDY" };
    let cause =
        format!("{when}: {unseen} is held low at the chip, or it has lost its clock or power");
    Some(Diagnosis::blaming(cause, None))
}

/// Describes a recording that matches, but that ends with the chip held.
pub(super) fn held_to_the_end(sample: &Sample) -> Option<String> {
    let (line, cycles) = held_input(sample).filter(|&(_, cycles)| cycles >= STOPPED_CYCLES)?;
    let at_least = if cycles == sample.cycles.len() { "at least " } else { "" };
    Some(format!(
        "{line} is low for {at_least}the last {cycles} cycles{}",
        wai_remark(sample, line)
    ))
}

/// Diagnoses an address bus that does not follow from one cycle to the next.
pub(super) fn floating_addresses(sample: &Sample) -> Option<Diagnosis> {
    let steps: Vec<u16> =
        sample.cycles.array_windows().map(|[one, next]| next.addr.wrapping_sub(one.addr)).collect();
    let sequential = steps.iter().filter(|&&step| step <= 1).count();
    if !sample.has_addresses()
        || steps.len() < FEWEST_CYCLES
        || sequential * SEQUENTIAL_SHARE > steps.len()
    {
        return None;
    }
    let is_nop_run = sample.is_nop_run();
    let rising = steps.iter().filter(|&&step| step < LONGEST_STRIDE).count();
    let nine_in_ten_rise = rising * 10 >= steps.len() * 9;
    if is_nop_run && nine_in_ten_rise {
        let cause =
            "the address climbs in strides: the monitor misses most cycles, so slow the clock";
        return Some(Diagnosis::blaming(cause.to_owned(), None));
    }
    // The data bus shows whether the chip runs, and so whether the address lines are to blame.
    let mut without_addresses = sample.with_cycles(Vec::new());
    without_addresses.recorded.addr = 0;
    without_addresses.cycles =
        sample.cycles.iter().map(|&cycle| without_addresses.recorded.mask(cycle)).collect();
    let runs = is_nop_run || without_addresses.is_match();
    let address_bus = Signals { addr: sample.lines().addr, ..Signals::NONE };
    let all_float = runs
        && steps.len() >= STOPPED_CYCLES
        && Line::all_in(address_bus).all(|line| sample.is_noisy(line));
    Some(if all_float {
        let cause =
            "every address line floats: check their wires and the ground, and that BE is high";
        Diagnosis::blaming(cause.to_owned(), Line::all_in(address_bus))
    } else {
        let cause = "the addresses do not follow one another: address lines float, or the monitor \
                     is far slower than the clock";
        Diagnosis::blaming(cause.to_owned(), None)
    })
}

/// Diagnoses a data bus that gives two different bytes when one address is read twice in a row.
pub(super) fn floating_data(sample: &Sample) -> Option<Diagnosis> {
    let reads_twice =
        |[one, next]: &&[Cycle; 2]| one.addr == next.addr && one.is_read() && next.is_read();
    let pairs = sample.cycles.array_windows().filter(reads_twice);
    let changes: Vec<u8> = pairs.map(|[one, next]| one.data ^ next.data).collect();
    let noisy = changes.iter().filter(|bits| bits.count_ones() > 1).count();
    let floats = sample.has_addresses() && noisy >= FEWEST_CYCLES && noisy * 2 > changes.len();
    let cause = "one address gives another byte each time that it is read: the data bus floats";
    floats.then(|| Diagnosis::blaming(cause.to_owned(), None))
}

/// Describes a stack that does not give back what was pushed.
pub(super) fn missing_ram(sample: &Sample) -> Option<String> {
    let mut written = HashMap::new();
    let mut kept = 0;
    let mut lost = 0;
    sample.check(&mut |seen: &Seen| match (seen.addr(), seen.is_read()) {
        (Some(addr), Some(false)) if seen.recorded.data == 0xFF => {
            written.insert(addr, seen.cycle.data);
        }
        (Some(addr), _) if seen.role() == Some(Role::Pull) && !seen.is_stalled() => {
            match written.remove(&addr) {
                Some(byte) if byte == seen.cycle.data => kept += 1,
                Some(_) => lost += 1,
                None => {}
            }
        }
        _ => {}
    });
    let words = "the stack does not give back what was pushed: no RAM answers at $0100 to $01FF, so \
                 a subroutine cannot return";
    (lost >= LEAST_LOST_BYTES && lost > kept).then(|| words.to_owned())
}
