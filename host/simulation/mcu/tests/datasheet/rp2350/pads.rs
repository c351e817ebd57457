//! The pads and their isolation.

use super::*;

const GPIO_HI_OUT_SET: u32 = SIO + 0x1C;
const GPIO_HI_OUT_CLR: u32 = SIO + 0x24;
const GPIO_HI_OE_SET: u32 = SIO + 0x3C;

/// Returns a chip whose SIO drives GP40 high.
fn driving_gp40(microcontroller: Microcontroller) -> Harness {
    let mut harness = Harness::rp2350(microcontroller);
    harness.connect(40, FUNCTION_SIO);
    harness.connect(0, FUNCTION_SIO);
    harness.poke(&[(GPIO_HI_OUT_SET, 1 << 8), (GPIO_HI_OE_SET, 1 << 8)]);
    harness
}

#[test]
fn pads_start_isolated_with_their_inputs_off_9_3() {
    let mut harness = Harness::rp2350(Rp2350B);
    assert_eq!(harness.peek(pad(47)), 0x116);
    harness.poke(&[(pad(47) + SET, INPUT_ENABLE), (pad(46), INPUT_ENABLE)]);
    assert_eq!(harness.pads().input_enabled, 1 << 46);
}

#[test]
fn only_the_larger_package_has_the_upper_pins_9_4() {
    let high = [Rp2350A, Rp2350B].map(|package| driving_gp40(package).pads().high);
    assert_eq!(high, [0, 1 << 40]);
}

#[test]
fn an_isolated_pad_holds_through_a_reset_of_its_block_9_7() {
    let mut harness = driving_gp40(Rp2350B);
    harness.poke(&[(pad(40) + SET, ISOLATE), (GPIO_HI_OUT_CLR, 1 << 8)]);
    harness.poke(&[(RESETS + SET, PADS_BANK0), (RESETS + CLEAR, PADS_BANK0)]);
    assert_eq!([harness.pads().high, harness.pads().input_enabled], [1 << 40; 2]);
    harness.poke(&[(pad(40) + CLEAR, ISOLATE)]);
    assert_eq!([harness.pads().high, harness.pads().input_enabled], [0; 2]);
}

#[test]
fn a_reset_of_the_cores_freezes_a_pad_and_the_watchdog_frees_only_a_live_one_9_7() {
    let driven_after = |resets: &[fn(&mut Mcu)]| {
        let mut harness = driving_gp40(Rp2350B);
        assert_eq!(harness.pads().driven, 1 << 40);
        for reset in resets {
            reset(&mut harness.mcu);
            harness.run_for(2 * MILLISECOND).unwrap();
        }
        assert_eq!(harness.peek(pad(40)), 0x116);
        harness.pads().driven
    };
    assert_eq!(driven_after(&[Mcu::watchdog_reset]), 0);
    assert_eq!(driven_after(&[Mcu::reset_cores, Mcu::watchdog_reset]), 1 << 40);
}
