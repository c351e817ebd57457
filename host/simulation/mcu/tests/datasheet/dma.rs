//! The DMA.

use pio::pio_asm;

use super::*;

const DMA: u32 = 0x5000_0000;
const WORDS: u32 = 1 | 2 << 2;
const STEP_READ: u32 = 1 << 4;
const STEP_WRITE: u32 = 1 << 5;
const UNPACED: u32 = 0x3F << 15;

fn start(bench: &mut Bench, channel: u32, [from, to, count, ctrl]: [u32; 4]) {
    let base = DMA + 0x40 * channel;
    bench.poke(&[(base, from), (base + 4, to), (base + 8, count), (base + 12, ctrl)]);
}

#[test]
fn a_look_up_takes_eleven_clocks_from_push_to_output_2_5() {
    let mut bench = Bench::new();
    let program =
        pio_asm!("pull", "mov isr, osr", "set pins, 1", "push", "pull", "out pins, 2", "pull");
    bench.load_pio(&program.program.code);
    bench.poke(&[(DATA, 2), (PIO + 0x10, DATA)]);
    bench.poke(&[
        (DMA + 0x44, PIO + 0x10),
        (DMA + 0x48, 1),
        (DMA + 0x50, WORDS | UNPACED | 1 << 11),
    ]);
    start(&mut bench, 0, [PIO + 0x20, DMA + 0x7C, 1, WORDS | 4 << 15]);
    bench.poke(&[(PIO, 1)]);
    bench.run(40);
    assert_eq!(bench.intervals(), [1 + 11]);
}

#[test]
fn each_trigger_reloads_the_count_and_a_ring_wraps_2_5_1() {
    let mut bench = Bench::new();
    bench.poke(&[(DATA, 1), (DATA + 4, 2)]);
    start(&mut bench, 0, [DATA, DATA + 64, 3, WORDS | STEP_READ | STEP_WRITE | UNPACED | 3 << 6]);
    bench.run(20);
    bench.poke(&[(DMA + 0x2C, DATA + 76)]);
    bench.run(20);
    assert_eq!([0, 1, 2, 3, 4, 5].map(|it| bench.peek(DATA + 64 + 4 * it)), [1, 2, 1, 2, 1, 2]);
    assert_eq!([bench.peek(DMA + 8), bench.peek(DMA + 0x400)], [0, 1]);
}

#[test]
fn the_sniffer_gives_the_standard_crc_32_2_5_5_2() {
    let mut bench = Bench::new();
    bench.poke(&[(DATA, 0x3433_3231), (DATA + 4, 0x3837_3635)]);
    bench.poke(&[(DMA + 0x434, 1 | 1 << 5 | 3 << 10), (DMA + 0x438, !0)]);
    start(&mut bench, 0, [DATA, DATA + 64, 2, WORDS | STEP_READ | UNPACED | 1 << 23]);
    bench.run(20);
    let expected = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC).checksum(b"12345678");
    assert_eq!(bench.peek(DMA + 0x438), expected);
}

#[test]
fn a_core_on_the_same_bank_slows_the_dma_unless_it_has_priority_2_1_1() {
    let left_after_300_clocks = |priority| {
        let mut bench = Bench::new();
        bench.poke(&[(0x4003_0000, priority)]);
        bench.start_code(&[], &[0xE7FE]);
        start(&mut bench, 0, [CODE, DATA, 1000, WORDS | UNPACED]);
        bench.run(300);
        bench.peek(DMA + 8)
    };
    assert!(left_after_300_clocks(0x1100) < 710 && left_after_300_clocks(0) > 780);
}

#[test]
fn a_bus_error_halts_the_channel_2_5_7() {
    let mut bench = Bench::new();
    start(&mut bench, 0, [0x3000_0000, DATA, 9, WORDS | UNPACED]);
    let fault = Fault::DmaBusError { channel: 0, address: 0x3000_0000 };
    assert_eq!(bench.run_for(MILLISECOND), Err(fault));
    assert_eq!(bench.peek(DMA + 12) >> 24, 0xC0);
}
