//! Memory, resets, clocks and timers.

use phi0_mcu::{MICROSECOND, State};

use super::*;

const WATCHDOG: u32 = 0x4005_8000;
const TIMER: u32 = 0x4005_4000;
const CLOCKS: u32 = 0x4000_8000;
const PLL_SYS: u32 = 0x4002_8000;

/// Runs from the crystal, with a tick each microsecond.
fn on_crystal() -> Bench {
    let mut bench = Bench::new();
    bench.poke(&[(0x4002_400C, 47), (0x4002_4000, 0xFAB_AA0)]);
    bench.run_for(2 * MILLISECOND).unwrap();
    bench.poke(&[(CLOCKS + 0x30, 2), (WATCHDOG + 0x2C, 0x200 | 12)]);
    bench
}

#[test]
fn sram_is_striped_by_words_2_6_2() {
    let mut bench = Bench::new();
    bench.poke(&[(DATA + 0x1C, 65)]);
    assert_eq!(bench.peek(0x2103_0004), 65);
}

#[test]
fn a_narrow_write_fills_a_whole_register_2_1_4() {
    let mut bench = Bench::new();
    bench.start_code(&[WATCHDOG + 0x0D, 0xA5], &[0x7001]); // strb r1, [r0]
    bench.run(50);
    assert_eq!(bench.peek(WATCHDOG + 0x0C), 0xA5A5_A5A5);
}

#[test]
fn blocks_in_reset_and_unmodelled_ones_are_faults_2_14() {
    let mut bench = Bench::new();
    bench.poke(&[(RESETS + SET, 1 << 10), (PIO, 1)]);
    assert_eq!(bench.run_for(0), Err(Fault::InReset { address: PIO }));
    bench.poke(&[(0x4003_4000, 0)]);
    assert_eq!(bench.run_for(0), Err(Fault::Unmodelled { address: 0x4003_4000 }));
}

#[test]
fn two_hundred_megahertz_needs_a_settled_1_15_volts_2_15_3() {
    let switch_after = |settling| {
        let mut bench = on_crystal();
        bench.poke(&[
            (0x4006_4000, 0xC1),
            (PLL_SYS + 8, 100),
            (PLL_SYS + 12, 0x6_1000),
            (PLL_SYS + 4, 0),
        ]);
        bench.run_for(settling).unwrap();
        bench.poke(&[(CLOCKS + 0x3C, 1)]);
        bench.run_for(0).map(|()| bench.mcu.clock_hz())
    };
    assert_eq!(switch_after(2 * MILLISECOND), Ok(200_000_000));
    let fault = Fault::Overclocked { hz: 200_000_000, millivolts: 1100 };
    assert_eq!(switch_after(500 * MICROSECOND), Err(fault));
    assert_rule(switch_after(0).map(drop), "without a running source");
}

#[test]
fn an_alarm_set_in_the_past_does_not_fire_4_6_3() {
    let mut bench = on_crystal();
    let now = bench.peek(TIMER + 0x28);
    bench.poke(&[(TIMER + 0x10, now + 100), (TIMER + 0x14, now)]);
    for (span, fired) in [(99, 0), (2, 1), (1_000_000, 1)] {
        bench.run_for(span * MICROSECOND).unwrap();
        assert_eq!(bench.peek(TIMER + 0x34), fired);
    }
}

#[test]
fn the_watchdog_counts_twice_a_tick_and_keeps_its_scratch_4_7() {
    let mut bench = on_crystal();
    bench.poke(&[
        (0x4001_0008, 0x1_FFFC),
        (WATCHDOG + 12, 65),
        (WATCHDOG + 4, 2000),
        (WATCHDOG, 1 << 30),
    ]);
    for (span, boots) in [(999, 1), (2, 2)] {
        bench.run_for(span * MICROSECOND).unwrap();
        assert_eq!(bench.mcu.boots(), boots);
    }
    assert_eq!([bench.peek(WATCHDOG + 8), bench.peek(WATCHDOG + 12)], [1, 65]);
}

#[test]
fn a_bad_second_stage_leads_to_the_bootloader_2_8_1() {
    let mut bench = Bench::new();
    bench.mcu.flash().bytes_mut()[100] ^= 1;
    bench.mcu.watchdog_reset();
    assert_eq!(bench.mcu.state(), State::Bootloader);
}

#[test]
fn a_device_that_never_answers_fails_its_enumeration_4_1() {
    const USB: u32 = 0x5011_0000;
    let mut bench = on_crystal();
    let pll = PLL_SYS + 0x4000;
    bench.poke(&[(pll + 8, 100), (pll + 12, 0x5_5000), (pll + 4, 0), (CLOCKS + 0x54, 0x800)]);
    bench.run_for(MILLISECOND).unwrap();
    bench.poke(&[(USB + 0x74, 9), (USB + 0x78, 12), (USB + 0x40, 1), (USB + 0x4C, 1 << 16)]);
    assert_rule(bench.run_for(6 * SECOND), "unanswered");
    assert_eq!(bench.peek(0x5010_0000), 0x0100_0680, "the host asked for the device descriptor");
}
