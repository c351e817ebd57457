//! The datasheet limits that a rig has broken, which only a simulated one can count.

use phi0_check::Verdict;
use phi0_rig::{Bench, Violation};

/// What the rig has counted by now, less `earlier`.
pub(crate) fn since(bench: &Bench, earlier: &[Violation]) -> Vec<Violation> {
    without(bench.rig().violations(), earlier)
}

/// `all`, less the counts in `discounted`.
pub(crate) fn without(mut all: Vec<Violation>, discounted: &[Violation]) -> Vec<Violation> {
    for violation in &mut all {
        let same = discounted.iter().find(|it| it.name == violation.name);
        violation.count = violation.count.saturating_sub(same.map_or(0, |it| it.count));
    }
    all.retain(|violation| violation.count > 0);
    all
}

/// The names of the limits, as a list.
pub(crate) fn names(violations: &[Violation]) -> String {
    let names: Vec<_> = violations.iter().map(|it| it.name.as_str()).collect();
    names.join(", ")
}

/// Why a chip that was put through `violations` has no verdict.
pub(crate) fn summary(violations: &[Violation]) -> String {
    format!("{} ({})", Verdict::TIMING_NOT_KEPT, names(violations))
}
