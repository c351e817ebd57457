//! The boot ROM, flash and the clocks.

use super::*;

/// Has core 0 look a routine up and call it with four arguments.
fn call(harness: &mut Harness, tag: &[u8; 2], arguments: [u32; 4]) -> Result<(), Fault> {
    let look_up = harness.peek(0x14) >> 16;
    let tag = u16::from_le_bytes(*tag).into();
    let [a, b, c, d] = arguments;
    // blx r2; mov ip, r0; mov r0, r4; mov r1, r5; mov r2, r6; mov r3, r7; blx ip
    let code = [0x4790, 0x4684, 0x4620, 0x4629, 0x4632, 0x463B, 0x47E0];
    harness.start_code(&[tag, 4, look_up, 0, a, b, c, d], &code);
    harness.run_for(50 * MILLISECOND)
}

#[test]
fn only_a_closed_loop_with_a_secure_arm_image_boots_5_9() {
    let state = |microcontroller, index: usize, word| {
        let mut block = IMAGE_DEF;
        block[index] = word;
        Mcu::from_flash(image(block), &options(microcontroller)).state()
    };
    assert_eq!(state(Rp2350A, 3, 0), State::Running);
    assert_eq!(state(Microcontroller::Rp2040, 3, 0), State::Bootloader);
    // A RISC-V image, a wrong size, a link to nothing, and no end.
    for (index, word) in [(1, 0x1101_0142), (2, 0x2FF), (3, 64), (4, 0)] {
        assert_eq!(state(Rp2350A, index, word), State::Bootloader, "word {index}");
    }
}

#[test]
fn the_rom_gives_the_package_and_the_unique_id_5_4_8() {
    for (microcontroller, package) in [(Rp2350A, 1), (Rp2350B, 0)] {
        let mut harness = Harness::rp2350(microcontroller);
        call(&mut harness, b"GS", [DATA, 4, 1, 0]).unwrap();
        let words = [0, 4, 8, 12].map(|offset| harness.peek(DATA + offset));
        assert_eq!(words, [1, package, 0x6502, 0xE660_0000]);
    }
}

#[test]
fn flash_is_written_after_leaving_xip_and_read_after_a_flush_5_4_8() {
    let mut harness = Harness::rp2350(Rp2350A);
    let program = [0x1000, DATA, 256, 0];
    harness.poke(&[(DATA, 0x6502)]);
    call(&mut harness, b"EX", [0; 4]).unwrap();
    call(&mut harness, b"RP", program).unwrap();
    assert_eq!(harness.peek(FLASH + 0x1000), 0x6502);
    harness.start_code(&[FLASH + 16], &[0x6800]); // ldr r0, [r0]
    assert_rule(harness.run_for(MILLISECOND), "not flushed");

    // A copy of the XIP set-up function puts the way of reading back.
    let setup = [0, 4].map(|offset| (DATA + 256 + offset, harness.peek(0x400E_0000 + offset)));
    harness.poke(&setup);
    harness.start_code(&[DATA + 257], &[0x4780]); // blx r0
    harness.run(100);
    assert_rule(call(&mut harness, b"RP", program), "flash_exit_xip");
}

#[test]
fn a_reboot_to_bootsel_waits_for_its_delay_5_4_8() {
    let mut harness = Harness::rp2350(Rp2350A);
    call(&mut harness, b"RB", [0x102, 60, 0, 0]).unwrap();
    assert_eq!(harness.mcu.state(), State::Running);
    harness.run_for(11 * MILLISECOND).unwrap();
    assert_eq!(harness.mcu.state(), State::Bootloader);
}

#[test]
fn the_watchdog_counts_once_for_each_tick_of_its_own_12_9() {
    let mut harness = Harness::rp2350(Rp2350A);
    // PSM.WDSEL, the tick's CYCLES, and the watchdog's LOAD and CTRL.
    harness.poke(&[
        (0x4001_8008, 1 << 4),
        (0x4010_8034, 11),
        (0x400D_8004, 1500),
        (0x400D_8000, 1 << 30),
    ]);
    harness.run_for(5 * MILLISECOND).unwrap();
    harness.poke(&[(0x4010_8030, 1)]);
    let boots = [0, 1].map(|_| {
        harness.run_for(MILLISECOND).unwrap();
        harness.mcu.boots()
    });
    assert_eq!(boots, [1, 2]);
}

#[test]
fn the_system_clock_is_rated_for_150_mhz_8_1() {
    let run_at = |feedback_divider| {
        let mut harness = Harness::rp2350(Rp2350A);
        // The crystal, and then a write that neither starts nor stops it.
        harness.poke(&[(0x4004_8000, 0xFA_BAA0), (0x4004_8000, 0xAA0)]);
        harness.poke(&[(0x4005_0008, feedback_divider), (0x4005_000C, 0x5_2000), (0x4005_0004, 0)]);
        harness.run_for(5 * MILLISECOND).unwrap();
        harness.poke(&[(0x4001_003C, 1)]);
        harness.run_for(MILLISECOND)
    };
    assert_eq!(run_at(125), Ok(()));
    assert_eq!(run_at(126), Err(Fault::Overclocked { hz: 151_200_000, millivolts: 1100 }));
}
