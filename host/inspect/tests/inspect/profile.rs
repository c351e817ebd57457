use phi0_inspect::list::{By, Lister, Row, Selection};
use phi0_inspect::profile::{Profile, Profiler};

use super::*;

fn profile(cycles: &[Cycle]) -> Profile {
    let walked = session(&trace(&[Event::Cycles(cycles)])).walk(0, Profiler::new(0..u64::MAX));
    walked.unwrap().watcher.finish(Variant::ROCKWELL, &Symbols::default())
}

/// The calls, own cycles and total cycles of the routine at `addr`.
fn routine(profile: &Profile, addr: u16) -> (u64, u64, u64) {
    let found = profile.routines.iter().find(|routine| routine.addr == Some(addr)).unwrap();
    (found.calls, found.cycles, found.total_cycles)
}

/// CLI; JSR to ten NOPs, with IRQ low in cycles 11 to 19; the handler is INX; RTI.
fn interrupted() -> Vec<Cycle> {
    let code: &[(u16, &[u8])] =
        &[(0x8000, &[0x58, 0x20, 0x00, 0x81]), (0x810A, &[0x60]), (HANDLER, &[0xE8, 0x40])];
    run(code, 60, |addr| addr, |number| Pins::empty().with(Pins::IRQ, (11..20).contains(&number)))
}

#[test]
fn an_interrupt_is_timed_and_not_charged_to_what_it_interrupted() {
    let profile = profile(&interrupted());
    assert_eq!(routine(&profile, 0x8100), (1, 26, 26));
    assert_eq!(routine(&profile, HANDLER), (1, 15, 15));
    let latency = profile.irq.latency.unwrap();
    let handler = profile.irq.handler.unwrap();
    assert_eq!((profile.irq.count, latency.max, latency.max_cycle, handler.max), (1, 10, 11, 15));
}

#[test]
fn a_listing_can_leave_the_handler_out() {
    for by in [By::Instruction, By::Cycle] {
        let mut selection = Selection::default();
        selection.by = by;
        selection.skip_interrupts = true;
        let walked = session(&trace(&[Event::Cycles(&interrupted())]))
            .walk(0, Lister::new(selection, Vec::<Row>::new()));
        let (rows, _) = walked.unwrap().watcher.finish();
        let listed: Vec<_> =
            rows.iter().map(Row::span).flat_map(|(first, cycles)| first..first + cycles).collect();
        assert_eq!(listed, (0..21).chain(29..60).collect::<Vec<_>>(), "{by:?}");
    }
}

#[test]
fn rts_as_a_jump_is_no_return() {
    // LDA #$81; PHA; LDA #$FF; PHA; RTS goes on at $8200, which returns.
    let jumper = [0xA9, 0x81, 0x48, 0xA9, 0xFF, 0x48, 0x60];
    let cycles =
        run_plainly(&[(0x8000, &[0x20, 0x00, 0x81]), (0x8100, &jumper), (0x8200, &[0x60])], 40);
    assert_eq!(routine(&profile(&cycles), 0x8100), (1, 22, 22));
}

#[test]
fn a_dropped_return_address_ends_both_routines() {
    let code: &[(u16, &[u8])] = &[
        (0x8000, &[0x20, 0x00, 0x81]),
        (0x8100, &[0x20, 0x00, 0x82]),
        (0x8200, &[0x68, 0x68, 0x60]),
    ];
    let profile = profile(&run_plainly(code, 60));
    assert_eq!((routine(&profile, 0x8100), routine(&profile, 0x8200)), ((1, 6, 20), (1, 14, 14)));
}

#[test]
fn recursion_is_counted_once_and_branches_by_the_ways_they_went() {
    // LDX #3; JSR down. down: DEX; BEQ out; JSR down; out: BNE *; RTS
    let down = [0xCA, 0xF0, 0x03, 0x20, 0x00, 0x81, 0xD0, 0xFE, 0x60];
    let profile =
        profile(&run_plainly(&[(0x8000, &[0xA2, 3, 0x20, 0x00, 0x81]), (0x8100, &down)], 80));
    assert_eq!(routine(&profile, 0x8100), (3, 49, 49));
    assert_eq!((profile.coverage.branches, profile.coverage.one_way_branches), (2, vec![0x8106]));
}

#[test]
fn brks_are_counted_by_address_and_apart_from_irqs() {
    // LDX #2; again: BRK; DEX; BNE again; BRK. The handler is RTI.
    let code: &[(u16, &[u8])] =
        &[(0x8000, &[0xA2, 2, 0x00, 0, 0xCA, 0xD0, 0xFB, 0x00, 0]), (HANDLER, &[0x40])];
    let with_brks = profile(&run_plainly(code, 80));
    let places: Vec<_> =
        with_brks.brks.iter().map(|it| (it.addr, it.count, it.first_cycle)).collect();
    assert_eq!(places, [(Some(0x8002), 2, 2), (Some(0x8007), 1, 37)]);
    assert_eq!(with_brks.irq.count, 0);
    assert_eq!(profile(&interrupted()).brks, []);
}
