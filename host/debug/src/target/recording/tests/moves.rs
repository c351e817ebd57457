//! Each move ends where the computer's own account says that it should.

use phi0_bus::{Event, Pins, Signals};
use phi0_cpu::Registers;

use super::computer::{Computer, DESCEND, ROM, Truth, machine};
use super::{NO_ADDRESS, debug, go, plain_run};
use crate::{Debugger, Error, Go, Halt, Monitor, Point, Trigger};

const START: u64 = 2;

/// The numbers of the cycles that pass a test.
fn cycles_where(computer: &Computer, test: impl Fn(&Truth) -> bool) -> Vec<u64> {
    (0..).zip(&computer.truths).filter(|(_, truth)| test(truth)).map(|(cycle, _)| cycle).collect()
}

fn writes_to(computer: &Computer, addr: u16) -> Vec<u64> {
    cycles_where(computer, |truth| truth.cycle.addr == addr && !truth.cycle.is_read())
}

/// The byte of page 3 that is written most often, and the cycles in which it is.
fn busiest_sum(computer: &Computer) -> (u16, Vec<u64>) {
    let all = (0x0300..0x0320).map(|addr| (addr, writes_to(computer, addr)));
    let (addr, writes) = all.max_by_key(|(_, writes)| writes.len()).unwrap();
    assert!(writes.len() > 4);
    (addr, writes)
}

/// Makes a move until it ends otherwise than with this kind of halt, and gives where each did.
fn halts(debugger: &mut Debugger, repeated: Go, kind: &str) -> Vec<u64> {
    std::iter::from_fn(|| (go(debugger, repeated).name() == kind).then(|| debugger.cycle()))
        .collect()
}

fn reversed(mut cycles: Vec<u64>) -> Vec<u64> {
    cycles.reverse();
    cycles
}

#[test]
fn steps_in_both_directions_end_at_the_right_fetch() {
    let mut computer = Computer::new(3, Signals::ALL);
    computer.stalls = true;
    computer.run(30_000);
    let mut random = fastrand::Rng::with_seed(3);
    let mut debugger = debug(&computer);
    for _ in 0..8 {
        let from = random.u64(3000..27_000);
        let depth = computer.truths[from as usize].depth;
        // The nearest fetches before and after it with no more than this many calls open.
        let around = |most: usize, distance: usize| {
            let fetches = cycles_where(&computer, |it| it.fetch.is_some() && it.depth <= most);
            let before = fetches.iter().rev().filter(|&&it| it < from).nth(distance - 1);
            let after = fetches.iter().filter(|&&it| it > from).nth(distance - 1);
            [*before.unwrap(), *after.unwrap()]
        };
        let mut cases = vec![
            ([Go::Back(1), Go::Step(1)], around(usize::MAX, 1)),
            ([Go::Back(500), Go::Step(500)], around(usize::MAX, 500)),
            ([Go::BackOver(1), Go::Over(1)], around(depth, 1)),
        ];
        if depth > 0 {
            cases.push(([Go::BackOut, Go::Out], around(depth - 1, 1)));
        }
        for (step, end) in cases.into_iter().flat_map(|(steps, ends)| steps.into_iter().zip(ends)) {
            go(&mut debugger, Go::Seek(from));
            assert_eq!(go(&mut debugger, step), Halt::Arrived);
            assert_eq!(debugger.cycle(), end, "{step:?} from {from}");
        }
    }
}

#[test]
fn a_watchpoint_is_met_at_the_same_cycles_in_both_directions() {
    let computer = plain_run(4, 60_000);
    let (addr, writes) = busiest_sum(&computer);
    let mut debugger = debug(&computer);
    debugger.add_point(Point::new(Trigger::Write, addr..=addr)).unwrap();
    // The second time, spans are passed over.
    for _ in 0..2 {
        assert_eq!(halts(&mut debugger, Go::On, "watchpoint"), writes);
        assert_eq!(debugger.cycle(), 59_999);
        assert_eq!(halts(&mut debugger, Go::BackOn, "watchpoint"), reversed(writes.clone()));
        assert_eq!(debugger.cycle(), START);
    }
}

#[test]
fn a_condition_is_judged_by_the_state_at_its_own_cycle() {
    let computer = plain_run(5, 30_000);
    let is_met = |cycle: &u64| {
        let fetch = computer.truths[*cycle as usize].fetch;
        fetch.is_some_and(|it| it.y == 7) && computer.memory_at(*cycle)[0x10] > 0x20
    };
    let mut expected = cycles_where(&computer, |it| it.fetch.is_some_and(|it| it.pc == DESCEND));
    expected.retain(is_met);
    assert!(expected.len() > 2);
    let machine = machine();
    let mut monitor = Monitor::new(debug(&computer), &machine, Default::default());
    monitor.execute(&format!("break {DESCEND:X} if y == 7 && [10] > 20")).unwrap();
    assert_eq!(halts(&mut monitor.debugger, Go::On, "breakpoint"), expected);
    assert_eq!(halts(&mut monitor.debugger, Go::BackOn, "breakpoint"), reversed(expected));
}

#[test]
fn the_last_write_is_found_and_then_each_one_before_it() {
    let computer = plain_run(4, 60_000);
    let mut debugger = debug(&computer);
    debugger.add_point(Point::new(Trigger::Fetch, DESCEND..=DESCEND)).unwrap();
    assert_eq!(go(&mut debugger, Go::Seek(u64::MAX)), Halt::End);
    assert_eq!(go(&mut debugger, Go::LastWrite(0x0500)), Halt::NeverWritten(0x0500));
    assert_eq!(debugger.cycle(), 59_999);
    let (addr, writes) = busiest_sum(&computer);
    assert_eq!(halts(&mut debugger, Go::LastWrite(addr), "written"), reversed(writes));
    assert_eq!(debugger.past().pc(), Some(0x802F));
    assert_eq!(debugger.take_notes(), [""; 0]);
}

#[test]
fn the_last_write_may_be_an_edit_or_hidden_in_a_gap() {
    let mut computer = plain_run(6, 9000);
    computer.edit(0x04FF, &[1, 2]);
    computer.run(9000);
    computer.lose(100);
    computer.run(9000);
    let mut debugger = debug(&computer);
    go(&mut debugger, Go::Seek(u64::MAX));
    debugger.take_notes();
    assert_eq!(go(&mut debugger, Go::LastWrite(0x0501)), Halt::NeverWritten(0x0501));
    assert_eq!(debugger.take_notes(), ["1 gap in the recording may hide one"]);
    assert_eq!(go(&mut debugger, Go::LastWrite(0x0500)), Halt::Edited(0x0500));
    assert_eq!(debugger.take_notes(), ["1 gap in the recording may hide a later write"]);
    assert_eq!((debugger.cycle(), debugger.byte(0x0500)), (8999, None));
    go(&mut debugger, Go::Cycles(1));
    assert_eq!(debugger.byte(0x0500), Some(2));
}

#[test]
fn a_capture_with_no_address_bus_has_addresses_to_watch() {
    let mut computer = Computer::new(4, NO_ADDRESS);
    computer.run(20_000);
    let mut debugger = debug(&computer);
    debugger.add_point(Point::new(Trigger::Access, 0..=0)).unwrap();
    debugger.add_point(Point::new(Trigger::Write, 0x12..=0x12)).unwrap();
    assert_eq!(halts(&mut debugger, Go::On, "watchpoint"), writes_to(&computer, 0x12));
}

#[test]
fn a_divergence_is_a_halt_in_both_directions_and_no_end() {
    let mut computer = plain_run(7, 10_000);
    let wrong = computer.diverge();
    computer.run(10_000);
    let mut debugger = debug(&computer);
    for (way, end) in [(Go::On, Halt::End), (Go::BackOn, Halt::Start), (Go::On, Halt::End)] {
        let Halt::Diverged(divergence) = go(&mut debugger, way) else { panic!("no divergence") };
        assert_eq!((divergence.cycle, debugger.cycle()), (wrong, wrong));
        assert_eq!(go(&mut debugger, way), end);
    }
    let report = debugger.finish().unwrap();
    assert_eq!((report.divergence_count, report.divergences.len()), (1, 1));
}

#[test]
fn the_start_the_end_and_the_trigger_can_be_sought() {
    let mut computer = plain_run(8, 20_000);
    let mut debugger = debug(&computer);
    assert_eq!(go(&mut debugger, Go::SeekTrigger), Halt::NoTrigger);
    assert_eq!(go(&mut debugger, Go::Back(1)), Halt::Start);
    assert_eq!(debugger.cycle(), START);

    computer.mark(Event::Trigger);
    computer.run(20_000);
    let mut debugger = debug(&computer);
    let seeks = [
        (Go::SeekTrigger, 20_000),
        (Go::Seek(u64::MAX), 39_999),
        (Go::Step(1), 39_999),
        (Go::SeekTrigger, 20_000),
        (Go::SeekStart, START),
        (Go::Seek(0), 0),
    ];
    for (seek, cycle) in seeks {
        go(&mut debugger, seek);
        assert_eq!(debugger.cycle(), cycle, "{seek:?}");
    }
}

#[test]
fn an_interrupted_run_halts_at_an_instruction_and_any_other_move_is_given_up() {
    let mut debugger = debug(&plain_run(9, 20_000));
    go(&mut debugger, Go::Seek(10_000));
    let mut interrupt = |way| {
        debugger.go(way).unwrap();
        debugger.interrupt();
        let halt = std::iter::repeat_with(|| debugger.poll().unwrap()).flatten().next();
        assert_eq!(halt, Some(Halt::Interrupted));
        (debugger.cycle(), debugger.past().fetch().is_some())
    };
    for way in [Go::BackOn, Go::LastWrite(0x0500), Go::Seek(u64::MAX)] {
        assert_eq!(interrupt(way).0, 10_000);
    }
    assert!(matches!(interrupt(Go::On), (10_001..10_020, true)));
}

#[test]
fn a_limit_halts_a_move_forward() {
    let mut debugger = debug(&plain_run(9, 20_000));
    go(&mut debugger, Go::Seek(u64::MAX));
    go(&mut debugger, Go::SeekStart);
    debugger.limits.command = Some(15_000);
    assert_eq!(go(&mut debugger, Go::On), Halt::Limit);
    assert_eq!(debugger.cycle(), START + 15_000);
}

#[test]
fn the_past_cannot_be_changed() {
    let mut debugger = debug(&plain_run(9, 100));
    let refusals = [
        debugger.write(ROM, &[0]),
        debugger.set_registers(Registers::default(), Registers::ALL),
        debugger.pulse(Pins::IRQ, 10),
    ];
    for refusal in refusals {
        assert!(matches!(refusal, Err(Error::Command(why)) if why.starts_with("a recording's")));
    }
    assert_eq!(debugger.byte(ROM), Some(0xA2));
}
