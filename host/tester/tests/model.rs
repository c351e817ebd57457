//! The default test, on good chips and on broken ones.

use std::ops::ControlFlow;

use phi0_parts::Part;
use phi0_rig::{Bench, SoftRig};
use phi0_sim::{Chip, Model};
use phi0_tester::catalogue::{self, Kind};
use phi0_tester::{Options, Progress, Report, Verdict};

fn test(part: Part, seed: u64, watch: impl FnMut(Progress) -> ControlFlow<()>) -> Report {
    let chip = Chip::new(part.variant(), part.signals(), seed, &[]);
    let mut options = Options::default();
    options.seed = seed;
    options.dummies = phi0_check::Dummies::Strict;
    let mut bench = Bench::new(SoftRig::new(Model::new(Some(chip))));
    phi0_tester::test(&mut bench, part, &options, watch).unwrap()
}

#[test]
fn every_part_passes_as_itself_from_20_power_ups() {
    for (part, seed) in Part::all().flat_map(|part| (0..20).map(move |seed| (part, seed))) {
        let report = test(part, seed, |_| ControlFlow::Continue(()));
        assert_eq!(report.verdict(), Verdict::Pass, "{part}, seed {seed}: {}", report.summary());
        assert!(report.checked > 10_000 && report.identity.candidates.contains(&part.model()));
    }
}

#[test]
fn a_test_that_is_stopped_is_no_pass() {
    let stop = |at: Progress| {
        if at.done == 3 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let report = test(Part::R65C02, 0, stop);
    assert_eq!((report.verdict(), report.good_hz()), (Verdict::Inconclusive, None));
}

#[test]
fn a_sample_of_the_catalogue_is_caught_in_each_family() {
    for (first, part) in Part::FAMILIES.into_iter().enumerate() {
        for fault in catalogue::faults(part).into_iter().skip(first * 9).step_by(37) {
            let finding = catalogue::try_fault(part, fault, 1).unwrap();
            let must_name = matches!(Kind::of(fault), Kind::Pin | Kind::Register | Kind::Carry);
            assert!(finding.caught && (finding.named || !must_name), "{part}: {finding:?}");
        }
    }
}
