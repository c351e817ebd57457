//! A copy of the vector table in SRAM.
//!
//! In flash the table shares the cache with the main loop, and whether it stays there depends on the
//! build. A cycle that traps on the bench would then wait for its vector.

use core::mem::MaybeUninit;

use cortex_m::peripheral::SCB;

/// The core's 16 vectors, and those of 32 interrupts.
const VECTORS: usize = 48;

/// The linker script aligns this to 256 bytes, as the core needs.
#[unsafe(link_section = ".vectors_in_sram")]
static mut TABLE: MaybeUninit<[u32; VECTORS]> = MaybeUninit::uninit();

/// Has core 0 take its vectors from SRAM. Call this only once.
pub fn move_to_sram() {
    let table = (&raw mut TABLE).cast::<u32>();
    // SAFETY: the core is given an exact copy of the table that it has, once the copy is whole.
    unsafe {
        let scb = &*SCB::PTR;
        table.copy_from_nonoverlapping(scb.vtor.read() as *const u32, VECTORS);
        cortex_m::asm::dsb();
        scb.vtor.write(table as u32);
    }
}
