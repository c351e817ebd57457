//! What the programs' words must guarantee, whatever delays the host sends.

use pio::{Instruction, InstructionOperands as Op, MovDestination, OutDestination, SideSet};

use super::*;

const CLOCKING: [Program; 2] = [Program::Latched, Program::Quartered];

pub(super) fn decode(word: u16) -> Op {
    Instruction::decode(word, SideSet::new(false, 1, false)).unwrap().operands
}

/// Whether an instruction can stall. The programs use autopush, so every `in` can. None uses
/// autopull, so an `out` can only by executing something else.
pub(super) fn can_block(word: u16) -> bool {
    match decode(word) {
        Op::WAIT { .. } | Op::IN { .. } => true,
        Op::PUSH { block, .. } | Op::PULL { block, .. } => block,
        Op::IRQ { wait, .. } => wait,
        Op::OUT { destination, .. } => destination == OutDestination::EXEC,
        Op::MOV { destination, .. } => destination == MovDestination::EXEC,
        _ => false,
    }
}

#[test]
fn nothing_can_block_while_phi0_is_low() {
    for program in CLOCKING {
        let assembled = bare(program);
        assert!(assembled.while_low().count() > 0);
        assert_eq!(assembled.while_low().find(|&word| can_block(word)), None, "{program:?}");
        // The same test finds the places where the bus rests, all with Φ0 high.
        assert!(assembled.words().iter().any(|&word| can_block(word)));
    }
}

#[test]
fn nothing_can_loop_while_phi0_is_low() {
    for program in CLOCKING {
        let assembled = bare(program);
        for (address, &word) in (0..).zip(assembled.words()) {
            if word & CLOCK_LOW == 0 {
                continue;
            }
            assert_ne!(address, assembled.wrap_top);
            match decode(word) {
                Op::JMP { address: to, .. } => assert!(to > address),
                Op::MOV { destination: MovDestination::PC, .. } => panic!("a computed jump"),
                Op::OUT { destination: OutDestination::PC, .. } => {
                    let targets = [true, false]
                        .map(|latch| control_word(program, Controls::RESET, latch) as u8);
                    assert!(targets.iter().all(|&to| to > address));
                }
                _ => {}
            }
        }
    }
}

#[test]
fn a_low_phase_over_5_microseconds_is_refused() {
    let timing = |divider| Timing { program: Program::Latched, divider, delays: [0; 32] };
    assert!(bus(&timing(99), true).is_ok());
    assert_eq!(bus(&timing(100), true), Err(Refusal::UnsafeTiming));
    assert_eq!(bus(&timing(0), true), Err(Refusal::OutOfRange));
}

#[test]
fn a_delay_cannot_reach_the_side_set_bit() {
    let timing = Timing { program: Program::Latched, divider: 1, delays: [16; 32] };
    assert_eq!(bus(&timing, true), Err(Refusal::OutOfRange));
}

#[test]
fn the_delays_that_release_0_1_0_saved_move_with_their_instructions() {
    let with = |pairs: &[(usize, u8)]| {
        let mut delays = [0; 32];
        for &(address, delay) in pairs {
            delays[address] = delay;
        }
        bus(&Timing { program: Program::Rom, divider: 1, delays }, false).unwrap()
    };
    // These are for slow latches and buffers, so that every instruction that can has a delay.
    let released = [(10, 2), (11, 1), (14, 7), (16, 8), (19, 2), (24, 5), (26, 1), (30, 3)];
    let moved = [(28, 2), (29, 1), (14, 7), (16, 8), (19, 3), (23, 5), (12, 4)];
    assert_eq!(with(&released), with(&moved));
}

#[test]
fn the_constants_are_the_labels() {
    let targets = [target::STORE, target::IGNORE, target::TRAP, target::ANSWER].map(i32::from);
    let label = pio::pio_file!("pio/latched.pio", select_program("latched")).public_defines;
    assert_eq!([label.store, label.ignore, label.trap, label.answer], targets);
    use latched::*;
    assert_eq!(
        [
            label.decide,
            label.write,
            label.fall,
            label.keep,
            label.change,
            label.quiet,
            label.rise,
            label.read
        ],
        [DECIDE, WRITE, FALL, KEEP, CHANGE, QUIET, RISE, READ].map(i32::from)
    );
    let label = pio::pio_file!("pio/direct.pio", select_program("direct")).public_defines;
    assert_eq!([label.store, label.ignore, label.trap, label.answer], targets);
    assert_eq!(
        [label.fall, label.rise, label.read],
        [direct::FALL, direct::RISE, direct::READ].map(i32::from)
    );
    let label = pio::pio_file!("pio/muxed.pio", select_program("muxed")).public_defines;
    assert_eq!([label.store, label.ignore, label.trap, label.answer], targets);
    assert_eq!(
        [label.fall, label.rise, label.read],
        [muxed::FALL, muxed::RISE, muxed::READ].map(i32::from)
    );
    let label = pio::pio_file!("pio/follow.pio", select_program("rom")).public_defines;
    assert_eq!([label.store, label.ignore, label.trap, label.answer], targets);
    assert_eq!(
        [label.fall, label.sample, label.read, label.shut, label.join],
        [rom::FALL, rom::SAMPLE, rom::SERVE_READ, rom::SHUT, rom::JOIN].map(i32::from)
    );
}

#[test]
fn the_second_block_holds_its_programs() {
    let words = |programs: &[Assembled]| programs.iter().map(|it| it.words().len()).sum::<usize>();
    assert!(words(&bench_read_back()) <= 26, "the last six words make a divided clock's pulses");
    assert!(words(&plain_read_back(Program::Muxed)) <= 32);
    assert!(words(&[bare(Program::Direct), plain_read_back(Program::Direct)[2]]) <= 32);
    assert!(words(&follow_read_back()) <= 32);
}
