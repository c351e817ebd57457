//! The processors, their private peripherals and the boot ROM.

use super::*;

const GPIO_OE: u32 = SIO + 0x20;
const FIFO_WR: u32 = SIO + 0x54;
const FIFO_RD: u32 = SIO + 0x58;
const SYST_CSR: u32 = 0xE000_E010;
const SYST_RVR: u32 = 0xE000_E014;
const ISER: u32 = 0xE000_E100;
const ISPR: u32 = 0xE000_E200;
const ICPR: u32 = 0xE000_E280;
const IPR0: u32 = 0xE000_E400;
const ICSR: u32 = 0xE000_ED04;
const VTOR: u32 = 0xE000_ED08;
const SCR: u32 = 0xE000_ED10;
const VECTORS: u32 = 0x2000_1000;
/// `str r1, [r0, #0x1C]`, which toggles GP0 when r0 is SIO and r1 is 1.
const TOGGLE: u16 = 0x61C1;
const WFE: u16 = 0xBF20;
const WFI: u16 = 0xBF30;
const SEV: u16 = 0xBF40;
const NOP: u16 = 0x46C0;
const UDF: u16 = 0xDE00;
const CPSID_I: u16 = 0xB672;
const RETURN: u16 = 0x4770;
/// Forces PIO0's first interrupt line, which is IRQ 7.
const FORCE_LINE: u32 = PIO + 0x130;

/// Starts `code` with the registers that [`TOGGLE`] needs, and with GP0 as an output.
fn toggling(r2_and_up: &[u32], code: &[u16]) -> Harness {
    let mut harness = Harness::new();
    harness.poke(&[(GPIO0_CTRL, FUNCTION_SIO), (GPIO_OE, 1), (VTOR, VECTORS)]);
    harness.start_code(&[&[SIO, 1], r2_and_up].concat(), code);
    harness
}

/// Installs `code` as the handler of `exception`.
fn handle(harness: &mut Harness, exception: u32, code: &[u16]) {
    let address = VECTORS + 0x100 * (exception + 1);
    harness.load_code(address, code);
    harness.poke(&[(VECTORS + 4 * exception, address | 1)]);
}

#[test]
fn instructions_take_their_clocks_2_4_3_3() {
    for (name, r2, code, clocks) in [
        ("muls", 0, &[0x4353][..], 1),
        ("b", 0, &[0xE7FF], 2),
        ("beq, taken", 0, &[0xD0FF], 2),
        ("bne, not taken", 0, &[0xD1FF], 1),
        ("bl", 0, &[0xF000, 0xF800], 3),
        ("dmb", 0, &[0xF3BF, 0x8F5F], 3),
        ("isb", 0, &[0xF3BF, 0x8F6F], 3),
        ("mrs", 0, &[0xF3EF, 0x8310], 3),
        ("ldm of three", DATA, &[0xCA38], 4),
        ("bl, push lr, pop pc, b", 0, &[0xF000, 0xF801, 0xE001, 0xB500, 0xBD00], 3 + 2 + 4 + 2),
        ("ldr from SRAM", DATA, &[0x6813], 2),
        ("ldr from SIO", SIO, &[0x6813], 1),
        ("ldr from APB", RESETS, &[0x6813], 4),
        ("str to APB", RESETS + 4, &[0x6011], 5),
    ] {
        let mut harness = toggling(&[r2], &[&[TOGGLE], code, &[TOGGLE]].concat());
        harness.run(100);
        assert_eq!(harness.intervals(), [1 + clocks], "{name}");
    }
}

#[test]
fn a_more_urgent_interrupt_preempts_a_handler_2_4_5() {
    for (priorities, clocks_to_second) in [(0x0040, 1 + 2 + 15), (0x4000, 1 + 2 + 1 + 12 + 15)] {
        let mut harness = toggling(&[ISPR, 2], &[0x6011]); // str r1, [r2]
        handle(&mut harness, 16, &[TOGGLE, 0x6013, NOP, RETURN]); // str r3, [r2]
        handle(&mut harness, 17, &[TOGGLE, RETURN]);
        harness.poke(&[(ISER, 3), (IPR0, priorities)]);
        harness.run(200);
        assert_eq!(harness.intervals(), [clocks_to_second]);
        assert_eq!(harness.peek(ICSR), 0, "both handlers have returned");
    }
}

#[test]
fn only_a_newly_pending_interrupt_is_an_event_2_4_2_8() {
    // The first wait uses up any earlier event.
    let mut harness = toggling(&[], &[SEV, WFE, WFE, TOGGLE, 0xE7FC]);
    for (writes, wakes) in [
        (&[(FORCE_LINE, 1), (FORCE_LINE, 0), (ICPR, !0)][..], 0),
        (&[(SCR, 0x10), (FORCE_LINE, 1)], 1),
        (&[(ICPR, !0)], 1),
        (&[(FORCE_LINE, 0), (FORCE_LINE, 1)], 1),
        (&[(FORCE_LINE, 0), (ICPR, !0), (FORCE_LINE, 1)], 2),
    ] {
        harness.run(50);
        harness.poke(writes);
        harness.run(50);
        assert_eq!(harness.recorder.changes.len(), wakes, "{writes:x?}");
    }
}

#[test]
fn wfi_wakes_for_a_masked_interrupt_without_taking_it_2_4_2_8() {
    let mut harness = toggling(&[], &[CPSID_I, WFI, TOGGLE, WFE]);
    harness.run(50);
    assert!(harness.recorder.changes.is_empty());
    harness.poke(&[(ISER, 1), (ISPR, 1)]);
    harness.run(50);
    assert_eq!((harness.recorder.changes.len(), harness.peek(ISPR) & 1), (1, 1));
}

#[test]
fn systick_has_a_period_of_reload_plus_one_2_4_8() {
    let mut harness = toggling(&[], &[]);
    handle(&mut harness, 15, &[TOGGLE, RETURN]);
    harness.poke(&[(SYST_RVR, 99), (SYST_CSR, 7)]);
    harness.run(450);
    assert_eq!(harness.intervals(), [100; 3]);
}

#[test]
fn a_fault_in_the_hard_fault_handler_locks_up_2_4() {
    let mut harness = toggling(&[0x3000_0000], &[0x6813]);
    handle(&mut harness, 3, &[UDF]);
    assert_eq!(harness.run_for(MILLISECOND), Err(Fault::HardFault { core: 0, pc: CODE + 54 }));
    assert_eq!(harness.run_for(MILLISECOND), Err(Fault::LockUp { core: 0, pc: VECTORS + 0x400 }));
}

#[test]
fn code_that_is_rewritten_runs_as_rewritten() {
    let mut harness = toggling(&[], &[NOP]);
    harness.run(50);
    harness.start_code(&[SIO, 1], &[TOGGLE]);
    harness.run(50);
    assert_eq!(harness.recorder.changes.len(), 1);
}

#[test]
fn core_1_is_launched_through_its_mailbox_2_8_2() {
    let mut harness = Harness::new();
    harness.load_code(VECTORS, &[0x2020, 0x0600, 0x4669, 0x6001]); // stores sp at DATA
    assert_eq!(harness.peek(FIFO_RD), 0);
    for word in [9, 0, 0, 1, VECTORS, 0x2000_8000, VECTORS | 1] {
        harness.poke(&[(FIFO_WR, word)]);
        harness.start_code(&[], &[SEV]);
        harness.run(50);
        assert_eq!(harness.peek(FIFO_RD), word);
    }
    assert_eq!(harness.peek(DATA), 0x2000_8000);
}

/// Looks up each boot ROM routine and calls it.
fn call(harness: &mut Harness, calls: &[(&[u8; 2], [u32; 3])]) -> Result<(), Fault> {
    let look_up = harness.peek(0x18) & 0xFFFF;
    for &(tag, [r0, r1, r2]) in calls {
        // blx r2; movs r3, r0; movs r0, r4; movs r1, r5; movs r2, r6; blx r3
        let code = [0x4790, 0x0003, 0x0020, 0x0029, 0x0032, 0x4798];
        harness.start_code(&[0, u16::from_le_bytes(*tag).into(), look_up, 0, r0, r1, r2], &code);
        harness.run_for(60 * MILLISECOND)?;
    }
    Ok(())
}

#[test]
fn the_rom_fills_and_copies_any_span_2_8_3_1_2() {
    let mut harness = Harness::new();
    harness.poke(&[(DATA + 64, 0x4433_2211)]);
    let calls = [(b"MS", [DATA, 0xAA, 27]), (b"MC", [DATA + 21, DATA + 64, 4])];
    call(&mut harness, &calls).unwrap();
    assert_eq!([harness.peek(DATA + 20), harness.peek(DATA + 24) << 8], [0x3322_11AA, 0xAAAA_4400]);
    assert_rule(call(&mut harness, &[(b"SF", [0; 3])]), "floating point");
}

#[test]
fn flash_is_written_only_outside_xip_and_a_cut_damages_the_step_2_8_3_1_3() {
    let mut harness = Harness::new();
    let erase = (b"RE", [0x1000, 0x1000, 0]);
    let program = (b"RP", [0x1000, DATA, 256]);
    call(&mut harness, &[(b"MS", [DATA, 0, 256]), (b"EX", [0; 3]), program]).unwrap();
    assert_eq!(harness.mcu.flash().bytes()[0x10FF..0x1101], [0, 0xFF]);
    harness.mcu.cut_power_at_flash_step(1);
    call(&mut harness, &[erase]).unwrap();
    let ones: u32 =
        harness.mcu.flash().bytes()[0x1000..0x1100].iter().map(|byte| byte.count_ones()).sum();
    assert!((800..1250).contains(&ones) && harness.mcu.state() == phi0_mcu::State::Off);
    assert_rule(call(&mut Harness::new(), &[(b"CX", [0; 3]), erase]), "flash_exit_xip");
    assert_rule(call(&mut Harness::new(), &[(b"RP", [1, DATA, 256])]), "by pages");
}

#[test]
fn flash_cannot_be_run_from_outside_xip_2_6_3() {
    let mut harness = Harness::new();
    harness.mcu.jump(0, 0x1000_0000);
    assert_eq!(harness.run_for(MILLISECOND), Err(Fault::XipOff { address: 0x1000_0000 }));
}
