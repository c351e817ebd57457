//! The sequencer's account of a run, cycle by cycle.

use std::boxed::Box;
use std::vec::Vec;

use phi0_bus::Pins;
use phi0_protocol::{Change, Region, Regions};

use super::*;
use crate::{Entry, Table};

const RAM: u16 = 0x0200;
const DEVICE: u16 = 0x6000;
const ROM: u16 = 0x8000;
/// More cycles than any of these runs has.
const ROOM: u32 = 10_000;
const IRQ_LOW: Controls = Controls::from_pins(Pins::INPUTS.difference(Pins::IRQ));
const NMI_LOW: Controls = Controls::from_pins(Pins::INPUTS.difference(Pins::NMI));

/// A device that reads as the number of the cycle, and ends the run when $FF is written to it.
#[derive(Default)]
struct TestDevice {
    irq_from: Option<u64>,
    writes: Vec<(u16, u8)>,
    resets: Vec<u64>,
}

impl Devices for TestDevice {
    fn read(&mut self, now: u64, _addr: u16) -> u8 {
        now as u8
    }

    fn write(&mut self, _now: u64, addr: u16, data: u8) -> Option<u8> {
        self.writes.push((addr, data));
        (data == 0xFF).then_some(data)
    }

    fn levels(&mut self, now: u64) -> (Controls, u64) {
        match self.irq_from {
            Some(from) if now >= from => (IRQ_LOW, u64::MAX),
            Some(from) => (Controls::RELEASED, from),
            None => (Controls::RELEASED, u64::MAX),
        }
    }

    fn reset(&mut self, now: u64) {
        self.resets.push(now);
    }
}

/// RAM up to $3FFF, and ROM from $8000.
fn memory() -> Memory<'static> {
    let entries: Box<[Entry]> = (0..0x1_0000).map(|_| Entry::default()).collect();
    let table: Box<Table> = entries.try_into().unwrap();
    let regions = Regions::from_iter([
        Region { first: 0, last: 0x3FFF, kind: Kind::Ram },
        Region { first: ROM, last: 0xFFFF, kind: Kind::Rom },
    ]);
    let memory = Memory { table: Box::leak(table), regions: Box::leak(Box::new(regions)) };
    memory.apply_map();
    memory
}

/// A sequencer that has let the chip out of reset, in a run of one fed cycle.
fn released() -> Sequencer<TestDevice> {
    let mut sequencer = Sequencer::new(TestDevice::default());
    sequencer.schedule.push(Change::new(1, Controls::RELEASED)).unwrap();
    sequencer.begin(Start { cycles: 1, repeat_from: None }, 1);
    assert_eq!(sequencer.advance(), Some(Controls::RELEASED));
    sequencer.schedule.clear();
    sequencer
}

/// The same, at the start of a second run of 100 cycles, with this schedule.
fn running(changes: &[Change]) -> Sequencer<TestDevice> {
    let mut sequencer = released();
    for &change in changes {
        sequencer.schedule.push(change).unwrap();
    }
    sequencer.begin(Start { cycles: 100, repeat_from: None }, 0);
    sequencer
}

/// Answers and finishes one cycle, and returns whether that ended the run.
fn run_cycle(sequencer: &mut Sequencer<TestDevice>, memory: Memory, cycle: Cycle) -> Option<End> {
    sequencer.answer(memory, cycle.addr, cycle.is_read());
    if sequencer.step(ROOM) == Step::Finish {
        sequencer.finish(cycle);
    }
    match sequencer.step(ROOM) {
        Step::End(end) => Some(end),
        _ => None,
    }
}

fn read(addr: u16) -> Cycle {
    Cycle { addr, data: 0, pins: Pins::RW }
}

fn fetch(addr: u16) -> Cycle {
    Cycle { addr, data: 0, pins: Pins::RW | Pins::SYNC }
}

fn write(addr: u16, data: u8) -> Cycle {
    Cycle { addr, data, pins: Pins::empty() }
}

#[test]
fn the_table_answers_as_many_cycles_as_there_is_room_for_up_to_the_limit() {
    let mut sequencer = running(&[]);
    assert_eq!(sequencer.step(60), Step::Free(60));
    sequencer.pass(60);
    assert_eq!(sequencer.step(60), Step::Free(40));
    sequencer.pass(40);
    assert_eq!(sequencer.step(60), Step::End(End::Limit));
    assert_eq!(sequencer.now(), 101);
}

#[test]
fn the_feed_comes_before_the_table() {
    let mut sequencer = released();
    sequencer.begin(Start { cycles: 10, repeat_from: None }, 4);
    assert_eq!(sequencer.step(3), Step::Feed(3));
    sequencer.pass(3);
    assert_eq!(sequencer.step(ROOM), Step::Feed(1));
    assert_eq!(sequencer.advance(), None);
    assert_eq!(sequencer.step(ROOM), Step::Free(6));
}

#[test]
fn a_scheduled_change_is_given_with_the_cycle_before_it() {
    let mut sequencer = running(&[Change::new(5, NMI_LOW)]);
    assert_eq!(sequencer.step(ROOM), Step::Free(4));
    sequencer.pass(4);
    assert_eq!(sequencer.step(ROOM), Step::Serve);
    assert_eq!(sequencer.answer(memory(), ROM, true).levels, Some(NMI_LOW));
    assert_eq!(sequencer.step(ROOM), Step::Free(95));
}

#[test]
fn a_schedule_repeats_from_the_entry_that_the_run_names() {
    let mut sequencer = released();
    for (after, levels) in [(1, IRQ_LOW), (2, NMI_LOW), (3, Controls::RELEASED)] {
        sequencer.schedule.push(Change::new(after, levels)).unwrap();
    }
    sequencer.begin(Start { cycles: 12, repeat_from: Some(1) }, 12);
    let changes: Vec<_> = (1..=12).filter_map(|next| Some((next, sequencer.advance()?))).collect();
    let high = Controls::RELEASED;
    assert_eq!(changes, [(1, IRQ_LOW), (3, NMI_LOW), (6, high), (8, NMI_LOW), (11, high)]);
}

#[test]
fn a_devices_interrupt_joins_the_scheduled_levels_on_its_cycle() {
    let memory = memory();
    let mut sequencer = running(&[Change::new(1, NMI_LOW)]);
    sequencer.devices.irq_from = Some(10);
    sequencer.answer(memory, ROM, true);
    assert_eq!(sequencer.step(ROOM), Step::Free(7));
    sequencer.pass(7);
    assert_eq!(sequencer.step(ROOM), Step::Serve);
    assert_eq!(sequencer.answer(memory, ROM, true).levels, Some(NMI_LOW.wired_and(IRQ_LOW)));
    assert_eq!(sequencer.now(), 10);
}

#[test]
fn a_scheduled_reset_resets_the_devices() {
    let mut sequencer = running(&[Change::new(1, Controls::RESET)]);
    sequencer.answer(memory(), ROM, true);
    assert_eq!(sequencer.devices.resets, [2]);
}

#[test]
fn ram_keeps_a_write_and_rom_does_not_even_at_a_stop() {
    let memory = memory();
    memory.poke(ROM, 0xA9);
    for stops in [Stops::NONE, Stops { fetch: true, read: true, write: true }] {
        memory.set_stops(0..=0xFFFF, stops);
        assert!(running(&[]).answer(memory, RAM, false).store);
        assert!(!running(&[]).answer(memory, ROM, false).store);
        assert_eq!(running(&[]).answer(memory, ROM, true).data, 0xA9);
    }
}

#[test]
fn a_device_answers_a_read_at_once_and_takes_a_write_from_its_record() {
    let memory = memory();
    let mut sequencer = running(&[]);
    sequencer.pass(41);
    assert_eq!(sequencer.answer(memory, DEVICE, true).data, 42);
    assert_ne!(sequencer.step(ROOM), Step::Finish);
    assert_eq!(run_cycle(&mut sequencer, memory, write(DEVICE, 7)), None);
    assert_eq!(run_cycle(&mut sequencer, memory, write(DEVICE, 0xFF)), Some(End::Exited(0xFF)));
    assert_eq!(sequencer.devices.writes, [(DEVICE, 7), (DEVICE, 0xFF)]);
}

#[test]
fn each_stop_ends_the_run_at_its_own_kind_of_access() {
    let memory = memory();
    for addr in [RAM, DEVICE, ROM] {
        let hits = |stops| {
            memory.set_stops(addr..=addr, stops);
            [fetch(addr), read(addr), write(addr, 0)]
                .map(|cycle| run_cycle(&mut running(&[]), memory, cycle) == Some(End::Hit))
        };
        assert_eq!(hits(Stops::FETCH), [true, false, false]);
        assert_eq!(hits(Stops { read: true, ..Stops::NONE }), [true, true, false]);
        assert_eq!(hits(Stops { write: true, ..Stops::NONE }), [false, false, true]);
        assert_eq!(hits(Stops::NONE), [false; 3]);
    }
}

#[test]
fn without_sync_any_read_counts_as_a_fetch() {
    let memory = memory();
    memory.set_stops(ROM..=ROM, Stops::FETCH);
    let mut sequencer = running(&[]);
    sequencer.has_sync = false;
    assert_eq!(run_cycle(&mut sequencer, memory, read(ROM)), Some(End::Hit));
}

#[test]
fn stopping_ends_the_run_but_does_not_hide_another_ending() {
    let mut sequencer = running(&[]);
    sequencer.stop();
    assert_eq!(sequencer.step(ROOM), Step::End(End::Stopped));

    let mut sequencer = running(&[]);
    run_cycle(&mut sequencer, memory(), write(DEVICE, 0xFF));
    sequencer.stop();
    assert_eq!(sequencer.step(ROOM), Step::End(End::Exited(0xFF)));
}
