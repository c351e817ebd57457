//! The table, and the DMA that answers the bus from it and stores writes in it.

use core::mem::MaybeUninit;

use phi0_engine::Table;

use super::dma::{self, Channel, ENTRY, GATE, STORE_BYTE, STORE_POINTER, Transfer};
use super::pio::StateMachine;
use crate::family::machines::BUS;

/// The bits of an entry's offset in the table: a 16-bit address, times the two bytes of an entry.
pub const OFFSET_BITS: u8 = 17;

#[unsafe(link_section = ".table")]
static mut TABLE: MaybeUninit<Table> = MaybeUninit::uninit();

/// The table. Until a map is applied it holds whatever the SRAM woke up with.
#[inline(always)]
pub fn table() -> &'static Table {
    // SAFETY: an entry is two atomic bytes, for which any contents are valid, and no `&mut` to the
    // table is ever made.
    unsafe { &*(&raw const TABLE).cast() }
}

/// The upper bits of every pointer into the table. A bus program shifts an offset in below them.
pub fn base() -> u32 {
    base_above(OFFSET_BITS)
}

/// The same, for a program whose offsets have only so many bits. It uses the start of the table.
pub fn base_above(offset_bits: u8) -> u32 {
    table().as_ptr() as u32 >> offset_bits
}

/// The bus address whose entry is at `pointer`.
#[inline(always)]
pub fn address_of(pointer: u32) -> u16 {
    (pointer >> 1) as u16
}

/// The bus address that was last looked up.
#[inline(always)]
pub fn last_address() -> u16 {
    address_of(ENTRY.read_address())
}

/// Sets the lookup up so that each start of `GATE` lets a number of cycles be answered. The
/// pointers come from `address`, and the writes to keep from `store`.
pub fn prepare_gated(address: StateMachine, store: StateMachine) {
    prepare(address, store, None);
}

/// Starts a lookup that answers every cycle, with the same two machines.
pub fn start_endless(address: StateMachine, store: StateMachine) {
    prepare(address, store, Some(GATE));
    GATE.start(1);
}

fn prepare(address: StateMachine, store: StateMachine, after_entry: Option<Channel>) {
    let gate = Transfer::paced(address.output(), ENTRY.read_trigger());
    let entry = Transfer::word(table().as_ptr() as u32, BUS.input());
    // The datasheet advises against two channels on one request (2.5.3.2), because each counts its
    // pulses and both would read the same word. These two never run together: the one transfer of
    // each is what starts the other. rp2040-hal's double buffers take turns in the same way.
    let pointer = Transfer::paced(store.output(), STORE_BYTE.write_trigger());
    let byte = Transfer::paced(store.output(), table().as_ptr() as u32);
    // SAFETY: the only memory written is at the store machine's pointers, which are all to the data
    // bytes of the table.
    unsafe {
        GATE.prepare(Transfer { high_priority: true, ..gate });
        ENTRY.prepare(Transfer { size: 2, high_priority: true, chain_to: after_entry, ..entry });
        STORE_POINTER.prepare(pointer);
        STORE_BYTE.prepare(Transfer { size: 1, chain_to: Some(STORE_POINTER), ..byte });
    }
    STORE_POINTER.start(1);
}

/// Stops the lookup, once it has been prepared.
pub fn stop() {
    dma::stop(&[GATE, ENTRY, STORE_POINTER, STORE_BYTE]);
}
