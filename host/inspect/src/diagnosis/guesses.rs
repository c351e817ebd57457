//! The wiring faults that a sample could have, and the sample as it would be without them.

use phi0_bus::{Cycle, Pins, Signals};

use super::sample::Sample;
use crate::wiring::{Line, Miswiring};

/// The runs of lines that a ribbon cable or a row of jumpers can turn round.
const DATA_RUNS: [(u8, u8); 3] = [(0, 7), (0, 3), (4, 7)];
const ADDRESS_RUNS: [(u8, u8); 8] =
    [(0, 15), (0, 7), (8, 15), (0, 11), (0, 3), (4, 7), (8, 11), (12, 15)];

/// Two lines must change together this often before they are taken to be shorted.
const SHORTED_EDGES: usize = 4;

/// Every single fault that fits what the lines of `sample` do.
pub(super) fn single_faults(sample: &Sample) -> Vec<Miswiring> {
    let lines: Vec<Line> = Line::all_in(sample.lines()).collect();
    let changes = |line: Line| line.is_in(sample.changing);
    // With BE low nothing is compared, so it must never be made so.
    let movable = || lines.iter().copied().filter(|&line| line != Line::Pin(Pins::BE));

    let data_runs = DATA_RUNS.map(|(first, last)| (Line::Data(first), Line::Data(last)));
    let address_runs = ADDRESS_RUNS.map(|(first, last)| (Line::Addr(first), Line::Addr(last)));
    let runs = data_runs.into_iter().chain(address_runs);
    let runs = runs.filter(|(first, last)| lines.contains(first) && lines.contains(last));
    let mut faults: Vec<_> = runs.map(|(first, last)| Miswiring::Reversed(first, last)).collect();
    if sample.lines().addr == u16::MAX {
        faults.push(Miswiring::AddressBytes);
    }

    for (index, one) in movable().enumerate() {
        for other in movable().skip(index + 1) {
            let are_alike = are_alike(sample, one, other);
            let either_changes = changes(one) || changes(other);
            if are_alike && sample.edges(one) >= SHORTED_EDGES {
                faults.push(Miswiring::Shorted(one, other));
            } else if !are_alike && (either_changes || are_on_one_bus(one, other)) {
                faults.push(Miswiring::Swapped(one, other));
            }
        }
    }
    let pins = movable().filter(|&line| matches!(line, Line::Pin(_)) && changes(line));
    faults.extend(pins.map(Miswiring::Inverted));
    for &line in lines.iter().filter(|&&line| matches!(line, Line::Data(_)) && changes(line)) {
        faults.extend([false, true].map(|high| Miswiring::StuckAtCpu(line, high)));
    }
    faults.extend(lines.iter().map(|&line| match sample.steady_level(line) {
        Some(level) => Miswiring::Stuck(line, level),
        None => Miswiring::Unrelated(line),
    }));
    faults
}

/// The shorts within a bus that would leave two lines as they are, seldom or never changing.
pub(super) fn quiet_shorts(sample: &Sample) -> Vec<Miswiring> {
    let is_quiet = |&line: &Line| sample.edges(line) < SHORTED_EDGES;
    let lines: Vec<_> = Line::all_in(sample.lines()).filter(is_quiet).collect();
    let mut shorts = Vec::new();
    for (index, &one) in lines.iter().enumerate() {
        for &other in &lines[index + 1..] {
            if are_on_one_bus(one, other) && are_alike(sample, one, other) {
                shorts.push(Miswiring::Shorted(one, other));
            }
        }
    }
    shorts
}

/// Whether two lines have the same level in every cycle.
fn are_alike(sample: &Sample, one: Line, other: Line) -> bool {
    sample.cycles.iter().all(|&cycle| one.is_high(cycle) == other.is_high(cycle))
}

fn are_on_one_bus(one: Line, other: Line) -> bool {
    matches!((one, other), (Line::Addr(_), Line::Addr(_)) | (Line::Data(_), Line::Data(_)))
}

/// Returns `sample` as it would be without any of `faults`.
pub(super) fn mended_of_all(sample: &Sample, faults: &[Miswiring]) -> Sample {
    faults.iter().fold(sample.clone(), |rest, &fault| mended(&rest, fault))
}

/// Returns `sample` as it would be without `fault`. The checker has to work out what a lost address
/// or data line carried, and to do without a lost control pin.
pub(super) fn mended(sample: &Sample, fault: Miswiring) -> Sample {
    let lines = fault.lines();
    let mend = |cycle: Cycle| match fault {
        Miswiring::Reversed(..) | Miswiring::Swapped(..) => {
            let pairs = lines.iter().zip(lines.iter().rev()).take(lines.len() / 2);
            pairs.fold(cycle, |cycle, (low, &high)| low.swap(high, cycle))
        }
        Miswiring::AddressBytes => Cycle { addr: cycle.addr.swap_bytes(), ..cycle },
        Miswiring::Inverted(line) => line.toggle(cycle),
        Miswiring::StuckAtCpu(line, high) if cycle.is_read() && line.is_high(cycle) != high => {
            line.toggle(cycle)
        }
        Miswiring::StuckAtCpu(..)
        | Miswiring::Stuck(..)
        | Miswiring::Unrelated(_)
        | Miswiring::Shorted(..) => cycle,
    };
    let mut mended = sample.with_cycles(Vec::new());
    if fault.loses_levels() {
        let lost = lines.iter().fold(Signals::NONE, |all, line| all.union(line.alone()));
        mended.options.distrusted = sample.options.distrusted.union(lost);
        mended.recorded.pins -= lost.pins;
    }
    if let Miswiring::StuckAtCpu(line, _) = fault {
        // What the CPU writes on that line does not reach the bus.
        mended.ignored_write_bits |= line.alone().data;
    }
    mended.cycles = sample.cycles.iter().map(|&cycle| mended.recorded.mask(mend(cycle))).collect();
    mended
}
