//! The divergence in a program that was fed to a chip.

use phi0_bus::Signals;
use phi0_check::{Divergence, Row};
use phi0_parts::{Behaviour, Part};

use crate::compare::ComparedCycle;

/// The cycles either side of the wrong one that are enough for a divergence's window.
const CONTEXT: usize = 32;

/// The divergence at `cycles[at]`, whose number is `number`, where `signals` were compared. Its
/// window begins after the last cycle that does not count.
pub(crate) fn divergence_at(
    part: Part,
    signals: Signals,
    cycles: &[ComparedCycle],
    at: usize,
    number: u64,
    behaviour: Behaviour,
) -> Divergence {
    let earliest = at.saturating_sub(CONTEXT);
    let uncounted = (earliest..at).rfind(|&index| !cycles[index].counts);
    let first = uncounted.map_or(earliest, |index| index + 1);
    let row = |index: usize| {
        let ComparedCycle { expected, actual, wrong, role, .. } = cycles[index];
        Row::new(number + index as u64 - at as u64, role, expected, actual, wrong)
    };
    let rows: Vec<Row> = (first..cycles.len().min(at + CONTEXT)).map(row).collect();
    Divergence::among(&rows, at - first, part, signals, behaviour)
}
