//! The Cortex-M33.

use super::*;

const VTOR: u32 = 0xE000_ED08;
const VECTORS: u32 = DATA + 0x1000;
const HANDLER: u32 = DATA + 0x2000;
/// `stm r7!, {r0, r1}`.
const STORE_RESULTS: u16 = 0xC703;

/// Runs `code` on r0 to r2, with r7 at [`DATA`], and returns r0 and r1.
fn results(harness: &mut Harness, [r0, r1, r2]: [u32; 3], code: &[u16]) -> Result<[u32; 2], Fault> {
    harness.start_code(&[r0, r1, r2, 0, 0, 0, 0, DATA], &[code, &[STORE_RESULTS]].concat());
    harness.run_for(MILLISECOND)?;
    Ok([harness.peek(DATA), harness.peek(DATA + 4)])
}

fn run(registers: [u32; 3], code: &[u16]) -> Result<[u32; 2], Fault> {
    results(&mut Harness::rp2350(Rp2350A), registers, code)
}

/// Returns a chip whose enabled interrupt 40 has a handler that counts in r4 and clears the flags.
fn with_handler() -> Harness {
    let mut harness = Harness::rp2350(Rp2350A);
    harness.load_code(HANDLER, &[0x3401, 0x4770]); // adds r4, #1; bx lr
    harness.poke(&[(VTOR, VECTORS), (VECTORS + 4 * 56, HANDLER | 1), (0xE000_E104, 1 << 8)]);
    harness
}

/// The values of r0 to r2 with which `str r1, [r2]` makes interrupt 40 pending.
const PEND: [u32; 3] = [0, 1 << 8, 0xE000_E204];

#[test]
fn an_it_block_goes_on_after_an_interrupt_3_7() {
    // cmp r0, #0; itet eq; streq r1, [r2]; addne r0, #1; addeq r0, #2; mov r1, r4
    let code = [0x2800, 0xBF0A, 0x6011, 0x3001, 0x3002, 0x4621];
    assert_eq!(results(&mut with_handler(), PEND, &code), Ok([2, 1]));
}

#[test]
fn primask_and_basepri_hold_an_interrupt_off_3_7() {
    // str r1, [r2]; mov r0, r4; then the unmasking; mov r1, r4
    let around = |mask: &[u16], unmask: &[u16]| {
        let mut harness = with_handler();
        harness.poke(&[(0xE000_E428, 0x90)]);
        results(&mut harness, PEND, &[mask, &[0x6011, 0x4620], unmask, &[0x4621]].concat())
    };
    assert_eq!(around(&[0xB672], &[0xB662]), Ok([0, 1]));
    // movs r3, #priority; msr basepri, r3
    let basepri = |priority: u16| [0x2300 | priority, 0xF383, 0x8811];
    assert_eq!(around(&basepri(0x90), &basepri(0xA0)), Ok([0, 1]));
}

#[test]
fn a_core_reads_its_own_system_control_space_3_7() {
    // ldr r0, [r2]
    assert_eq!(results(&mut with_handler(), [0, 0, VTOR], &[0x6810]), Ok([VECTORS, 0]));
}

#[test]
fn an_exclusive_store_needs_its_reservation_2_1_6() {
    // ldaex r3, [r2]; stlex r0, r3, [r2]; stlex r1, r3, [r2]
    let code = [0xE8D2, 0x3FEF, 0xE8C2, 0x3FE0, 0xE8C2, 0x3FE1];
    assert_eq!(run([9, 9, DATA + 64], &code), Ok([0, 1]));
}

#[test]
fn only_a_single_access_may_be_unaligned_3_7() {
    // str r1, [r2]; ldrh r0, [r2, #2]
    assert_eq!(run([0, 0x1234_5678, DATA + 65], &[0x6011, 0x8850]), Ok([0x1234, 0x1234_5678]));
    // ldrd r0, r1, [r2]
    assert!(matches!(run([0, 0, DATA + 65], &[0xE9D2, 0x0100]), Err(Fault::HardFault { .. })));
}

#[test]
fn halfwords_are_packed_and_bytes_saturate_3_7() {
    // pkhbt r0, r1, r2, lsl #16; uqsub8 r1, r1, r2
    let code = [0xEAC1, 0x4002, 0xFAC1, 0xF152];
    assert_eq!(run([0, 0x0510_0510, 0x0606], &code), Ok([0x0606_0510, 0x0510_000A]));
}

#[test]
fn a_push_past_msplim_or_an_undefined_instruction_faults_3_7() {
    // msr msplim, r0; push {r0, r1, r2}
    let push = |limit| run([limit, 0, 0], &[0xF380, 0x880A, 0xB407]);
    assert!(push(STACK - 16).is_ok());
    assert!(matches!(push(STACK - 8), Err(Fault::HardFault { .. })));
    assert_eq!(run([0; 3], &[0xDE00]), Err(Fault::HardFault { core: 0, pc: CODE + 8 * 18 }));
}
