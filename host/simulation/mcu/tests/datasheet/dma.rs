//! The DMA.

use pio::pio_asm;

use super::*;

const DMA: u32 = 0x5000_0000;
const CH0_TRANS_COUNT: u32 = DMA + 0x08;
const CH0_CTRL_TRIG: u32 = DMA + 0x0C;
const CH0_AL2_WRITE_ADDR_TRIG: u32 = DMA + 0x2C;
const CH1_WRITE_ADDR: u32 = DMA + 0x44;
const CH1_TRANS_COUNT: u32 = DMA + 0x48;
const CH1_AL1_CTRL: u32 = DMA + 0x50;
const CH1_AL3_READ_ADDR_TRIG: u32 = DMA + 0x7C;
const INTR: u32 = DMA + 0x400;
const SNIFF_CTRL: u32 = DMA + 0x434;
const SNIFF_DATA: u32 = DMA + 0x438;
const BUS_PRIORITY: u32 = 0x4003_0000;

// The bits of a channel's CTRL. `WORDS` enables it, for transfers of 32 bits.
const WORDS: u32 = 1 | 2 << 2;
const STEP_READ: u32 = 1 << 4;
const STEP_WRITE: u32 = 1 << 5;
const UNPACED: u32 = 0x3F << 15;

pub(crate) fn start(harness: &mut Harness, channel: u32, [from, to, count, ctrl]: [u32; 4]) {
    let base = DMA + 0x40 * channel;
    harness.poke(&[(base, from), (base + 4, to), (base + 8, count), (base + 12, ctrl)]);
}

/// Returns the clocks from the push of a pointer to the output of the word that it points to.
fn look_up_clocks(lookup_delay: Option<u8>, seed: u64) -> u64 {
    let mut options = Options::default();
    options.lookup_delay = lookup_delay;
    options.seed = seed;
    let mut harness = Harness::with(&options);
    let program =
        pio_asm!("pull", "mov isr, osr", "set pins, 1", "push", "pull", "out pins, 2", "pull");
    harness.load_pio(&program.program.code);
    harness.poke(&[(DATA, 2), (TXF, DATA)]);
    harness.poke(&[
        (CH1_WRITE_ADDR, TXF),
        (CH1_TRANS_COUNT, 1),
        (CH1_AL1_CTRL, WORDS | UNPACED | 1 << 11),
    ]);
    start(&mut harness, 0, [RXF, CH1_AL3_READ_ADDR_TRIG, 1, WORDS | 4 << 15]);
    harness.poke(&[(PIO, 1)]);
    harness.run(40);
    // The first edge is one clock before the push.
    harness.intervals()[0] - 1
}

#[test]
fn a_look_up_takes_eleven_clocks_from_push_to_output_2_5() {
    assert_eq!(look_up_clocks(Some(0), 0), 11);
}

#[test]
fn contention_makes_a_look_up_late_by_up_to_two_clocks_2_1_1() {
    assert_eq!([1, 2].map(|clocks| look_up_clocks(Some(clocks), 0)), [12, 13]);
    let seeded: std::collections::BTreeSet<_> =
        (0..32).map(|seed| look_up_clocks(None, seed)).collect();
    assert_eq!(seeded, [11, 12, 13].into());
}

#[test]
fn two_running_channels_must_not_share_a_request_2_5_3_2() {
    let mut harness = Harness::new();
    start(&mut harness, 0, [RXF, DATA, 1, WORDS | 4 << 15]);
    assert_eq!(harness.run_for(MILLISECOND), Ok(()));
    start(&mut harness, 1, [RXF, DATA, 1, WORDS | 4 << 15 | 1 << 11]);
    let rule = Fault::Rule("two running DMA channels share a DREQ (2.5.3.2)");
    assert_eq!(harness.run_for(MILLISECOND), Err(rule));
}

#[test]
fn each_trigger_reloads_the_count_and_a_ring_wraps_2_5_1() {
    let mut harness = Harness::new();
    harness.poke(&[(DATA, 1), (DATA + 4, 2)]);
    start(&mut harness, 0, [DATA, DATA + 64, 3, WORDS | STEP_READ | STEP_WRITE | UNPACED | 3 << 6]);
    harness.run(20);
    harness.poke(&[(CH0_AL2_WRITE_ADDR_TRIG, DATA + 76)]);
    harness.run(20);
    assert_eq!(
        [0, 1, 2, 3, 4, 5].map(|word| harness.peek(DATA + 64 + 4 * word)),
        [1, 2, 1, 2, 1, 2]
    );
    assert_eq!([harness.peek(CH0_TRANS_COUNT), harness.peek(INTR)], [0, 1]);
}

#[test]
fn the_sniffer_gives_the_standard_crc_32_2_5_5_2() {
    let mut harness = Harness::new();
    harness.poke(&[(DATA, 0x3433_3231), (DATA + 4, 0x3837_3635)]);
    harness.poke(&[(SNIFF_CTRL, 1 | 1 << 5 | 3 << 10), (SNIFF_DATA, !0)]);
    start(&mut harness, 0, [DATA, DATA + 64, 2, WORDS | STEP_READ | UNPACED | 1 << 23]);
    harness.run(20);
    let expected = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC).checksum(b"12345678");
    assert_eq!(harness.peek(SNIFF_DATA), expected);
}

#[test]
fn a_core_on_the_same_bank_slows_the_dma_unless_it_has_priority_2_1_1() {
    let left_after_300_clocks = |priority| {
        let mut harness = Harness::new();
        harness.poke(&[(BUS_PRIORITY, priority)]);
        harness.start_code(&[], &[0xE7FE]);
        start(&mut harness, 0, [CODE, DATA, 1000, WORDS | UNPACED]);
        harness.run(300);
        harness.peek(CH0_TRANS_COUNT)
    };
    assert!(left_after_300_clocks(0x1100) < 710 && left_after_300_clocks(0) > 780);
}

#[test]
fn a_bus_error_halts_the_channel_2_5_7() {
    let mut harness = Harness::new();
    start(&mut harness, 0, [0x3000_0000, DATA, 9, WORDS | UNPACED]);
    let fault = Fault::DmaBusError { channel: 0, address: 0x3000_0000 };
    assert_eq!(harness.run_for(MILLISECOND), Err(fault));
    assert_eq!(harness.peek(CH0_CTRL_TRIG) >> 24, 0xC0);
}
