//! What is known at a cycle is true, and is the same however that cycle was reached.

use std::collections::BTreeMap;

use phi0_bus::{Pins, Signals};
use phi0_check::{Executed, Seen};
use phi0_cpu::Registers;

use super::computer::{Computer, ROM};
use super::{NO_ADDRESS, debug, go, plain_run};
use crate::{Debugger, Frame, Go, Halt};

/// The addresses that the program uses.
fn addresses() -> impl Iterator<Item = u16> {
    (0..0x400).chain(ROM..ROM + 0x40).chain(0xFFFA..=0xFFFF)
}

/// All that a user can see at a halt.
#[derive(PartialEq)]
struct State {
    registers: (Registers, Registers),
    memory: Vec<Option<u8>>,
    frames: Vec<Frame>,
    cycles: Vec<Seen>,
    instructions: Vec<Executed>,
    console: String,
    since_reset: (Vec<u8>, bool),
}

impl State {
    fn of(debugger: &Debugger) -> Self {
        let past = debugger.past();
        Self {
            registers: debugger.registers(),
            memory: addresses().map(|addr| debugger.byte(addr)).collect(),
            frames: past.frames().to_vec(),
            cycles: past.cycles().iter().copied().collect(),
            instructions: past.instructions().iter().copied().collect(),
            console: debugger.transcript().text(),
            since_reset: debugger.output.since_reset(),
        }
    }
}

/// A run with interrupts, gaps, edits, restarts and a divergence.
fn eventful_run(seed: u64, recorded: Signals) -> Computer {
    let mut computer = Computer::new(seed, recorded);
    computer.stalls = seed % 2 == 1 && recorded.pins.contains(Pins::RDY);
    for stretch in 0..12 {
        // Some events fall where one page ends and the next begins.
        let to_page_end = 4500 - computer.truths.len() % 4500;
        let cycles = if stretch % 5 == 4 { to_page_end } else { computer.random.usize(1..5000) };
        computer.run(cycles);
        match (seed + stretch) % 4 {
            0 => computer.lose(300),
            1 => computer.edit(0x0200 + stretch as u16, &[1, 2, 3]),
            2 => computer.restart(),
            _ => drop(computer.diverge()),
        }
    }
    computer.run(2000);
    computer
}

fn random_move(random: &mut fastrand::Rng, end: u64) -> Go {
    let count = random.choice([1, 1, 2, 50, 3000]).unwrap();
    match random.u8(..12) {
        0 => Go::Cycles(count),
        1 => Go::Step(count),
        2 => Go::Over(count),
        3 => Go::On,
        4 | 5 => Go::Back(count),
        6 => Go::BackOver(count),
        7 => Go::BackOn,
        8 => Go::LastWrite(random.u16(0x0200..0x0400)),
        _ => Go::Seek(random.u64(..end + 100)),
    }
}

/// Fails if anything that is said to be known is not what the computer had.
fn assert_true(debugger: &Debugger, computer: &Computer) {
    let cycle = debugger.cycle();
    let memory = computer.memory_at(cycle);
    for addr in addresses() {
        let is_true = debugger.byte(addr).is_none_or(|byte| byte == memory[usize::from(addr)]);
        assert!(is_true, "the byte at {addr:04X} in cycle {cycle}");
    }
    if let Some(real) = computer.truths[cycle as usize].fetch {
        let (values, mut known) = debugger.registers();
        // Two bits of P exist only on the stack.
        known.p &= 0xCF;
        let wrong = (values.to_bits() ^ real.to_bits()) & known.to_bits();
        assert_eq!(wrong, 0, "{values:?} for {real:?} in cycle {cycle}");
    }
}

fn wander(seed: u64, recorded: Signals) {
    let computer = eventful_run(seed, recorded);
    let mut random = fastrand::Rng::with_seed(seed);
    let mut wanderer = debug(&computer);
    let mut visits = BTreeMap::<u64, Vec<(Go, State)>>::new();
    for _ in 0..30 {
        let chosen = random_move(&mut random, computer.truths.len() as u64);
        go(&mut wanderer, chosen);
        visits.entry(wanderer.cycle()).or_default().push((chosen, State::of(&wanderer)));
    }
    assert!(visits.len() > 15, "seed {seed} hardly moved");

    // Short moves forward carry on from where they are, and use no copy.
    let mut plain = debug(&computer);
    let start = plain.cycle();
    for (&cycle, states) in visits.range(start..) {
        while plain.cycle() < cycle {
            let cycles = (cycle - plain.cycle()).min(8000);
            go(&mut plain, Go::Cycles(cycles));
        }
        // With neither an address bus nor SYNC, the checker's reading is only the likeliest.
        if recorded != DATA_ONLY {
            assert_true(&plain, &computer);
        }
        for (reached_by, state) in states {
            assert!(
                *state == State::of(&plain),
                "seed {seed}, cycle {cycle}, after {reached_by:?}"
            );
        }
    }
}

const DATA_ONLY: Signals = Signals { addr: 0, data: 0xFF, pins: Pins::empty() };
const NO_SYNC: Signals = Signals { pins: Pins::RW, ..Signals::ALL };

#[test]
fn a_cycle_is_the_same_however_it_is_reached() {
    for (seed, recorded) in (0..).zip([Signals::ALL, Signals::ALL, DATA_ONLY, NO_SYNC, NO_ADDRESS])
    {
        wander(seed, recorded);
    }
}

#[test]
#[ignore = "takes half a minute"]
fn a_cycle_is_the_same_however_it_is_reached_with_many_seeds() {
    let kinds = [Signals::ALL, DATA_ONLY, NO_SYNC, NO_ADDRESS, Signals::ALL];
    for (seed, recorded) in (5..65).zip(kinds.into_iter().cycle()) {
        wander(seed, recorded);
    }
}

#[test]
fn what_the_bus_has_shown_is_known_and_nothing_else() {
    let computer = plain_run(1, 20_000);
    let mut debugger = debug(&computer);
    go(&mut debugger, Go::Seek(u64::MAX));
    go(&mut debugger, Go::Seek(9000));
    go(&mut debugger, Go::Step(1));
    let cycle = debugger.cycle();
    assert_true(&debugger, &computer);
    let (_, known) = debugger.registers();
    assert_eq!([known.a, known.x, known.y, known.s], [0xFF; 4]);
    for addr in 0x0200..0x0400 {
        let mut cycles = computer.truths[..=cycle as usize].iter().map(|truth| truth.cycle);
        let was_written = cycles.any(|cycle| cycle.addr == addr && !cycle.is_read());
        assert_eq!(debugger.byte(addr).is_some(), was_written, "{addr:04X}");
    }
    assert_eq!(debugger.past().frames().len(), computer.truths[cycle as usize].depth);
    assert_eq!(debugger.transcript().text(), computer.printed_by(cycle));
    assert_ne!(computer.printed_by(cycle), computer.printed_by(19_999));
}

#[test]
fn code_is_known_before_it_is_reached_but_memory_is_not() {
    let debugger = debug(&plain_run(1, 3000));
    assert_eq!(debugger.past().pc(), Some(ROM));
    assert_eq!(debugger.byte(ROM + 4), None);
    assert_eq!(debugger.known_instruction_at(ROM + 4).unwrap().operand, [0x00, 0x40]);
    assert_eq!(debugger.known_instruction_at(ROM + 0x100), None);
}

#[test]
fn a_gap_makes_ram_and_the_calls_unknown_until_it_is_crossed_again() {
    let mut computer = plain_run(2, 5000);
    while computer.truths.last().unwrap().depth < 3 {
        computer.run(1);
    }
    let last = computer.truths.len() as u64 - 1;
    computer.lose(1000);
    computer.run(5000);
    let mut debugger = debug(&computer);
    for _ in 0..2 {
        go(&mut debugger, Go::Seek(last));
        assert!(debugger.byte(0x10).is_some() && debugger.past().frames().len() == 3);
        debugger.take_notes();
        assert_eq!(go(&mut debugger, Go::Cycles(1)), Halt::Arrived);
        assert!(debugger.take_notes()[0].starts_with("passed 1 gap"));
        assert_eq!(debugger.byte(0x10), None);
        assert!(debugger.past().frames().is_empty());
        assert_eq!(debugger.byte(ROM), Some(0xA2));
        assert!(debugger.transcript().text().ends_with("[...]"));
    }
}
