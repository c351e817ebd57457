//! What has changed in the DMA.

use pio::pio_asm;

use super::*;
use crate::dma::start;

const DMA: u32 = 0x5000_0000;
const INTR: u32 = DMA + 0x400;
const CHAN_ABORT: u32 = DMA + 0x464;

// The bits of a channel's CTRL. `WORDS` enables it, for transfers of 32 bits.
const WORDS: u32 = 1 | 2 << 2;
const UNPACED: u32 = 0x3F << 17;
const BUSY: u32 = 1 << 26;

fn chain_to(channel: u32) -> u32 {
    channel << 13
}

#[test]
fn a_look_up_takes_ten_clocks_from_push_to_output_11_1_1() {
    let mut harness = Harness::rp2350(Rp2350A);
    let pio2 = 2 << 20;
    harness.connect(0, FUNCTION_PIO0 + 2);
    harness.connect(1, FUNCTION_PIO0 + 2);
    let program =
        pio_asm!("pull", "mov isr, osr", "set pins, 1", "push", "pull", "out pins, 2", "pull");
    harness.load_block(2, 0, &program.program.code);
    let last = DMA + 15 * 0x40;
    harness.poke(&[(DATA, 2), (TXF + pio2, DATA), (last + 4, TXF + pio2), (last + 8, 1)]);
    harness.poke(&[(last + 0x10, WORDS | UNPACED | chain_to(15))]);
    start(&mut harness, 0, [RXF + pio2, last + 0x3C, 1, WORDS | 20 << 17]);
    harness.poke(&[(PIO + pio2, 1)]);
    harness.run(40);
    // The first edge is one clock before the push.
    assert_eq!(harness.intervals(), [1 + 10]);
}

#[test]
fn an_abort_can_be_polled_and_raises_no_interrupt_12_6_1() {
    let mut harness = Harness::rp2350(Rp2350A);
    start(&mut harness, 0, [DATA, DATA + 68, 1000, WORDS | UNPACED]);
    harness.run(20);
    assert_eq!([harness.peek(DMA), harness.peek(DMA + 12) & BUSY], [DATA, BUSY]);
    harness.poke(&[(CHAN_ABORT, 1)]);
    assert_eq!(harness.peek(CHAN_ABORT), 1);
    harness.run(20);
    assert_eq!([harness.peek(CHAN_ABORT), harness.peek(INTR)], [0, 0]);
}

#[test]
fn a_chained_channel_is_disabled_before_it_is_aborted_e5() {
    let abort = |cleared| {
        let mut harness = Harness::rp2350(Rp2350A);
        start(&mut harness, 0, [DATA, DATA + 68, 1000, WORDS | UNPACED | chain_to(1)]);
        harness.poke(&[(DMA + 0x10 + CLEAR, cleared), (CHAN_ABORT, 1)]);
        harness.run_for(MILLISECOND)
    };
    assert_eq!(abort(1), Ok(()));
    assert_rule(abort(0), "RP2350-E5");
}
