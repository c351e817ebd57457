//! Gaps, divergences, and streams that are no chip at all.

use phi0_check::Seen;
use proptest::prelude::*;

use super::*;

#[test]
fn checking_locks_on_again_after_a_gap_and_after_a_divergence() {
    let mut cycles = Chip::new(Part::R65C02, 7).run(3000, Pins::empty());
    let wrong = (1000..).find(|&at| cycles[at].is_sync()).unwrap();
    cycles[wrong].addr ^= 0x100;
    let mut checker = checker(Part::R65C02, Dummies::Measured, Signals::ALL);
    for event in [
        Event::Line(10),
        Event::Cycles(&cycles[..2000]),
        Event::Gap(Some(13)),
        Event::Cycles(&cycles[2013..]),
    ] {
        checker.feed(event);
    }
    let report = checker.finish();
    let found: Vec<_> = report.divergences.iter().map(|it| (it.cycle, it.line)).collect();
    assert_eq!(found, [(wrong as u64, Some(wrong as u64 + 10))]);
    assert_eq!((report.cycles, report.gaps, report.lost), (2987, 1, 13));
    assert!(report.checked >= 2987 - 16);
}

#[test]
fn cycles_that_are_fed_one_by_one_are_never_held_back_for_long() {
    let cycles = Chip::new(Part::R65C02, 7).run(3000, Pins::empty());
    let mut checker = checker(Part::R65C02, Dummies::Measured, Signals::ALL);
    for cycle in cycles.chunks(1) {
        checker.feed(Event::Cycles(cycle));
        assert!(checker.fed() - checker.report().cycles < 64, "at cycle {}", checker.fed());
    }
    let report = checker.finish();
    assert_eq!((report.cycles, report.divergence_count), (3000, 0));
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(64))]

    /// Settling after every few cycles keeps the checker on its slow path.
    #[test]
    fn the_fast_path_and_the_slow_one_agree(family in 0..4usize, seed: u64, flip in 0..2000usize, bit in 0..26) {
        let part = Part::FAMILIES[family];
        let mut cycles = Chip::new(part, seed).run(2000, Pins::RDY);
        cycles[flip] = Cycle::from_record(cycles[flip].to_record() ^ 1u32 << bit);
        let reports = [2000, 20].map(|batch| {
            let mut checker = checker(part, Dummies::Strict, Signals::ALL);
            for batch in cycles.chunks(batch) {
                checker.feed(Event::Cycles(batch));
                if batch.len() < 2000 {
                    checker.settle(&mut ());
                }
            }
            let report = checker.finish();
            let found: Vec<_> = report.divergences.iter().map(|it| (it.cycle, it.signal, it.expected)).collect();
            (found, report.checked)
        });
        prop_assert_eq!(&reports[0], &reports[1]);
    }

    #[test]
    fn any_stream_is_taken_whole_and_in_order(
        part in prop::sample::select(Part::all().collect::<Vec<_>>()),
        pieces in prop::collection::vec((any::<u32>(), prop::collection::vec(any::<u32>(), 0..200)), 0..8),
    ) {
        let mut checker = Checker::new(part, Dummies::Measured.into());
        let mut next = 0;
        let mut observer = |seen: &Seen| {
            assert_eq!(seen.number, next);
            next += 1;
        };
        let mut total = 0;
        for (choice, records) in pieces {
            let Cycle { addr, pins, .. } = Cycle::from_record(choice);
            let recorded = Signals { addr, data: if choice % 8 == 0 { 0x0F } else { 0xFF }, pins };
            let cycles: Vec<_> = records.iter().map(|&record| Cycle::from_record(record | choice << 24)).collect();
            let between = [Event::Gap(None), Event::Restart, Event::Trigger][choice as usize % 3];
            for event in [Event::Recorded(recorded), between, Event::Cycles(&cycles)] {
                checker.feed_with(event, &mut observer);
            }
            total += cycles.len() as u64;
        }
        let report = checker.finish_with(&mut observer);
        prop_assert_eq!((report.cycles, next), (total, total));
        for divergence in &report.divergences {
            prop_assert!(divergence.explain(part, |_| None).to_string().contains("expected"));
        }
    }
}
