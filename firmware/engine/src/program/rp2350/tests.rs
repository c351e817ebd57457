//! What the RP2350's programs must guarantee, whatever delays the host sends.

use pio::InstructionOperands as Op;

use super::*;
use crate::Flags;
use crate::program::target;
use crate::program::tests::{can_block, decode};

const WIDE: Wiring = Wiring::wide(16, false);
const NARROW: Wiring = Wiring::narrow(Microcontroller::Rp2350A, DirectPins::DEFAULT);

fn setup(program: Program, divider: u16) -> BenchSetup {
    BenchSetup {
        timing: Timing { program, divider, delays: [0; 32] },
        period: 40 * u32::from(divider),
        address_wait: 0,
        steady: true,
        pace_micros: None,
        has_sync: true,
        pulse: [4, 5],
    }
}

#[test]
fn nothing_can_block_or_jump_while_phi0_is_low() {
    let program = bench(&setup(Program::Direct, 1), &WIDE).unwrap();
    let low = usize::from(bus::FALL)..usize::from(bus::RISE);
    assert!(program.while_low().eq(program.words()[low].iter().copied()));
    assert_eq!(program.wrap_top, bus::RISE);
    for word in program.while_low() {
        assert!(!can_block(word) && matches!(decode(word), Op::IRQ { .. } | Op::MOV { .. }));
    }
}

#[test]
fn the_fed_program_has_the_same_low_phase_and_believes_no_ordinary_entry() {
    let setup = setup(Program::Direct, 1);
    let [usual, fed] = [bench(&setup, &WIDE), fed_bench(&setup, &WIDE)].map(Result::unwrap);
    let shared = usize::from(bus::RECORD)..=usize::from(bus::RISE);
    assert_eq!(fed.words()[shared.clone()], usual.words()[shared]);
    assert!(fed.while_low().eq(usual.while_low()));
    assert!(fed.words().len() <= usual.words().len());
    assert_eq!(Flags::ROM.word(0xFF) & PROMISED_READ, 0);
}

#[test]
fn a_low_phase_over_5_microseconds_of_its_slower_clock_is_refused() {
    assert!(bench(&setup(Program::Direct, 243), &NARROW).is_ok());
    assert_eq!(bench(&setup(Program::Direct, 244), &NARROW), Err(Refusal::UnsafeTiming));
    assert!(bench(&setup(Program::Quartered, 40), &WIDE).is_ok());
    assert_eq!(bench(&setup(Program::Quartered, 41), &WIDE), Err(Refusal::UnsafeTiming));
}

#[test]
fn what_a_board_cannot_run_is_refused() {
    for program in [Program::Latched, Program::Muxed, Program::Rom] {
        assert_eq!(bench(&setup(program, 1), &WIDE), Err(Refusal::OutOfRange));
    }
    assert_eq!(bench(&setup(Program::Quartered, 1), &NARROW), Err(Refusal::OutOfRange));
    assert_eq!(follow(&setup(Program::Rom, 1).timing, &NARROW), Err(Refusal::OutOfRange));
    let late_address = BenchSetup { address_wait: 32, ..setup(Program::Direct, 1) };
    assert_eq!(bench(&late_address, &WIDE), Err(Refusal::OutOfRange));
}

#[test]
fn the_constants_are_the_labels() {
    let targets = [target::STORE, target::IGNORE, target::TRAP, target::ANSWER].map(i32::from);
    let label = pio::pio_file!("pio/rp2350/bench.pio", select_program("bus")).public_defines;
    assert_eq!([label.store, label.ignore, label.trap, label.answer], targets);
    assert_eq!(
        [label.decide, label.write, label.record, label.fall],
        [bus::DECIDE, bus::WRITE, bus::RECORD, bus::FALL].map(i32::from)
    );
    assert_eq!(
        [label.inputs, label.release, label.rise, label.read],
        [bus::INPUTS, bus::RELEASE, bus::RISE, bus::READ].map(i32::from)
    );
    let label = pio::pio_file!("pio/rp2350/fed.pio", select_program("fed")).public_defines;
    assert_eq!(
        [label.take_entry, label.branch, label.early, label.check, label.read, label.record],
        [fed::TAKE_ENTRY, fed::BRANCH, fed::EARLY, fed::CHECK, fed::READ, bus::RECORD]
            .map(i32::from)
    );
    assert_eq!(
        [label.unpromised, label.decide, label.write],
        [fed::UNPROMISED, fed::DECIDE, fed::WRITE].map(i32::from)
    );
    let label = pio::pio_file!("pio/rp2350/follow.pio", select_program("rom")).public_defines;
    assert_eq!([label.store, label.ignore, label.trap, label.answer], targets);
    assert_eq!(
        [label.join, label.read, label.data, label.dispatch, label.held, label.fall],
        [rom::JOIN, rom::READ, rom::DATA, rom::DISPATCH, rom::HELD, rom::FALL].map(i32::from)
    );
    assert_eq!(
        [label.release, label.rise, label.cue, label.decide, label.write],
        [rom::RELEASE, rom::RISE, rom::CUE, rom::DECIDE, rom::WRITE].map(i32::from)
    );
    let label = pio::pio_file!("pio/rp2350/follow.pio", select_program("close_capture"));
    assert_eq!(label.public_defines.choose, i32::from(close_capture::CHOOSE));
    let label = pio::pio_file!("pio/rp2350/bench.pio", select_program("address")).public_defines;
    assert_eq!([label.cued, label.sample], [address::CUED, address::SAMPLE].map(i32::from));
    let label = pio::pio_file!("pio/rp2350/bench.pio", select_program("store")).public_defines;
    let named = [store::ADDRESS, store::SKIP_TO_DATA];
    assert_eq!([label.address, label.skip_to_data], named.map(i32::from));
    let label = pio::pio_file!("pio/rp2350/bench.pio", select_program("gather")).public_defines;
    assert_eq!(
        [label.address, label.pad_address, label.skip_to_data, label.skip_to_rw],
        [gather::ADDRESS, gather::PAD_ADDRESS, gather::SKIP_TO_DATA, gather::SKIP_TO_RW]
            .map(i32::from)
    );
}

#[test]
fn each_block_holds_its_programs() {
    let words = |programs: &[Assembled]| programs.iter().map(|it| it.words().len()).sum::<usize>();
    let quartered = setup(Program::Quartered, 1);
    let driving = [bench(&quartered, &WIDE).unwrap(), inputs(0), pulses(&quartered).unwrap()];
    assert!(words(&driving) <= 32);
    let address = words(&[address(&WIDE.pins, 0)]);
    assert!(address + words(&bench_read_back(&NARROW)) <= 32);
    let [store, _, mirror] = follow_read_back();
    assert!(words(&[close_capture(1), store]) <= 32);
    assert!(words(&[rom(Program::Rom, Layout::Wide), mirror]) <= usize::from(rom::CLOSE_CAPTURE));
}

#[test]
fn a_reversed_entry_turns_the_buffer_on_only_for_an_address_that_is_served() {
    let gpios = |flags: Flags, data| {
        let in_both_halves = flags.word(data) * 0x1_0001;
        u64::from(in_both_halves.reverse_bits() as u16) << 32
    };
    let enables = |flags| gpios(flags, 0) >> pin::BUFFER_ENABLE & 1 == 1;
    assert_eq!([Flags::RAM, Flags::ROM, Flags::OTHER].map(enables), [true, true, false]);
    assert_eq!(gpios(Flags::ROM, 0x80) >> pin::BUFFER_DATA, 1);
    let after_data = rom(Program::Rom, Layout::Buffered).words()[usize::from(rom::DISPATCH)];
    assert!(matches!(decode(after_data), Op::JMP { address: rom::HELD, .. }));
}
