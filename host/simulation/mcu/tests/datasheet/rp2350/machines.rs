//! What is new in PIO.

use pio::pio_asm;

use super::*;

const PIO2: u32 = PIO + (2 << 20);
const CLKDIV: u32 = 0xC8;
const EXECCTRL: u32 = 0xCC;
const SHIFTCTRL: u32 = 0xD0;
const GPIOBASE: u32 = 0x168;
/// The CTRL of PIO0 that starts its first machine and PIO2's together.
const START_BOTH: u32 = 1 | 1 << 16 | 1 << 24;
/// What restarts their dividers too.
const RESTART_DIVIDERS: u32 = 1 << 8 | 1 << 26;

/// Returns a chip whose PIO0 raises GP0 as it signals PIO2, which then raises GP2.
fn signalling() -> Harness {
    let mut harness = Harness::rp2350(Rp2350A);
    harness.connect(0, FUNCTION_PIO0);
    harness.connect(2, FUNCTION_PIO0 + 2);
    // set pins, 1; irq prev set 3; pull
    harness.load_block(0, 0, &[0xE001, 0xC00B, 0x80A0]);
    harness.load_block(2, 2, &pio_asm!("wait 1 irq 3", "set pins, 1", "pull").program.code);
    harness
}

#[test]
fn a_flag_crosses_blocks_with_no_extra_delay_11_4_11() {
    let mut harness = signalling();
    harness.poke(&[(PIO, START_BOTH)]);
    harness.run(20);
    assert_eq!(harness.intervals(), [3]);
}

#[test]
fn divided_machines_that_signal_must_be_in_step_11_4_11() {
    let outcome = |divider: u32, restart| {
        let mut harness = signalling();
        harness.poke(&[(PIO + CLKDIV, 4 << 16)]);
        harness.run(1);
        harness.poke(&[(PIO2 + CLKDIV, divider << 16), (PIO, START_BOTH | restart)]);
        harness.run_for(MILLISECOND)
    };
    assert_eq!(outcome(4, RESTART_DIVIDERS), Ok(()));
    assert_rule(outcome(4, 0), "11.4.11");
    assert_rule(outcome(5, RESTART_DIVIDERS), "11.4.11");
}

#[test]
fn status_can_be_a_flag_of_the_next_block_11_4_10() {
    let mut harness = Harness::rp2350(Rp2350A);
    harness.load_block(0, 0, &pio_asm!("pull", "mov isr, status", "push").program.code);
    harness.poke(&[(PIO + EXECCTRL, 2 << 12 | 2 << 5 | 0x15), (PIO, 1)]);
    let statuses = [PIO2, PIO + (1 << 20)].map(|block| {
        // IRQ_FORCE.
        harness.poke(&[(block + 0x34, 1 << 5), (TXF, 0)]);
        harness.run(10);
        harness.peek(RXF)
    });
    assert_eq!(statuses, [0, u32::MAX]);
}

#[test]
fn pins_count_from_gpiobase_and_in_count_masks_them_11_7() {
    let mut harness = Harness::rp2350(Rp2350B);
    harness.connect(46, FUNCTION_PIO0);
    harness.connect(47, FUNCTION_PIO0);
    // set pins, 3; wait 1 gpio 30; wait 1 jmppin + 2; mov isr, pins; push; mov pindirs, null; pull
    let program = [0xE003, 0x209E, 0x20E2, 0xA0C0, 0x8020, 0xA063, 0x80A0];
    harness.poke(&[
        (PIO + GPIOBASE, 16),
        (PIO + SHIFTCTRL, 31),
        (PIO + EXECCTRL, 29 << 24 | 31 << 12),
    ]);
    harness.load_block(0, 30, &program);
    assert_eq!(harness.pads().driven, 3 << 46);
    harness.poke(&[(PIO, 1)]);
    harness.run(20);
    assert_eq!((harness.peek(RXF), harness.pads().driven), (1 << 30, 0));
}

#[test]
fn the_new_instructions_are_reserved_on_an_rp2040_11_1_1() {
    // mov pindirs, null; irq next set 0; wait 0 jmppin
    for word in [0xA063, 0xC018, 0x2060] {
        let mut harness = Harness::new();
        harness.poke(&[(INSTR, word)]);
        assert_rule(harness.run_for(MILLISECOND), "reserved");
    }
}
