//! The bus that `rp2350-emu` is given for one instruction.

use std::sync::Arc;

use rp2350_emu::core::CoreBus;
use rp2350_emu::threaded::CoreAtomics;

use crate::address::APB;
use crate::cpu::view::{CoreView, ENTERING, LEAVING};
use crate::register::AccessError;
use crate::width::Width;

/// What passes between the library and the core, besides accesses.
pub(super) struct Hooks<'a> {
    atomics: &'a Arc<CoreAtomics>,
    /// Whether the instruction moves several words, which must then be aligned.
    is_burst: bool,
    /// The library has used its own copy of the system control space, which must be put back.
    pub has_intercepted: bool,
    /// What such a load should have given.
    pub loaded: Option<u32>,
}

impl<'a> Hooks<'a> {
    #[inline]
    pub fn new(atomics: &'a Arc<CoreAtomics>) -> Self {
        Self { atomics, is_burst: false, has_intercepted: false, loaded: None }
    }
}

impl<Library> CoreView<'_, Library> {
    /// Makes a store that the other core's exclusive monitor sees.
    #[inline]
    pub(super) fn store_shared(&mut self, address: u32, value: u32, width: Width) {
        self.chip.scs[self.core & 1 ^ 1].snoop(address);
        self.store(address, value, width);
    }
}

impl CoreView<'_, Hooks<'_>> {
    #[inline]
    fn read(&mut self, address: u32, bytes: u32) -> u32 {
        if address.is_multiple_of(bytes) {
            return self.load(address, Width::of(bytes));
        }
        self.unaligned_bytes(address, bytes)
            .map(|byte| self.load(address + byte, Width::BYTE) << (8 * byte))
            .sum()
    }

    #[inline]
    fn write(&mut self, address: u32, value: u32, bytes: u32) {
        // The library's own frame, for an undefined instruction, is dropped.
        if self.entered {
            return;
        }
        if address.is_multiple_of(bytes) {
            return self.store_shared(address, value, Width::of(bytes));
        }
        for byte in self.unaligned_bytes(address, bytes) {
            self.store_shared(address + byte, value >> (8 * byte), Width::BYTE);
        }
    }

    /// Returns the bytes into which an unaligned access is split. Only a single access to memory may
    /// be unaligned: any other faults, and has none.
    fn unaligned_bytes(&mut self, address: u32, bytes: u32) -> std::ops::Range<u32> {
        self.bus_error |= self.library.is_burst || address >= APB;
        if self.bus_error { 0..0 } else { 0..bytes }
    }
}

impl CoreBus for CoreView<'_, Hooks<'_>> {
    #[inline]
    fn read8(&mut self, address: u32, _core: u8) -> u8 {
        self.read(address, 1) as u8
    }

    #[inline]
    fn read16(&mut self, address: u32, _core: u8) -> u16 {
        self.fetched_half(address).unwrap_or_else(|| self.read(address, 2) as u16)
    }

    #[inline]
    fn read32(&mut self, address: u32, _core: u8) -> u32 {
        if self.entered { 0 } else { self.read(address, 4) }
    }

    #[inline]
    fn write8(&mut self, address: u32, value: u8, _core: u8) {
        self.write(address, value.into(), 1);
    }

    #[inline]
    fn write16(&mut self, address: u32, value: u16, _core: u8) {
        self.write(address, value.into(), 2);
    }

    #[inline]
    fn write32(&mut self, address: u32, value: u32, _core: u8) {
        self.write(address, value, 4);
    }

    /// Notes that the library has begun to enter or leave a handler, which it is never meant to.
    #[inline]
    fn set_active_pc(&mut self, pc: u32, _core: u8) {
        self.entered |= matches!(pc, ENTERING | LEAVING);
    }

    #[inline]
    fn set_burst_mode(&mut self, is_burst: bool) {
        self.library.is_burst = is_burst;
    }

    fn atomics(&self) -> &Arc<CoreAtomics> {
        self.library.atomics
    }

    fn mmio_trace_enabled(&self) -> bool {
        true
    }

    /// Makes an access that the library has kept from the bus, and only reports here: one to the
    /// system control space or to the interpolators.
    fn emit_mmio_trace(
        &mut self,
        direction: char,
        bytes: u32,
        address: u32,
        value: u32,
        _core: u8,
    ) {
        self.library.has_intercepted = true;
        let width = Width::of(bytes);
        if direction == 'R' && self.library.is_burst {
            self.chip.report_access_error(AccessError::Unmodelled, address);
        } else if direction == 'R' {
            self.library.loaded = Some(self.load(address, width));
        } else {
            // A narrow write, as of one interrupt's priority, leaves the rest of its word.
            let mut word = if bytes < 4 { self.load(address & !3, Width::WORD) } else { 0 };
            width.store(&mut word, address, width.replicate(value));
            self.store(address & !3, word, Width::WORD);
        }
    }

    /// Makes every fetch look sequential, since the crossbar's model times them.
    fn last_fetch_addr(&self) -> u32 {
        self.fetched.0.wrapping_sub(2)
    }

    // Bus errors and wait states are dealt with outside the library.

    fn set_last_fetch_addr(&mut self, _address: u32) {}

    fn bus_fault(&self, _core: u8) -> bool {
        false
    }

    fn bus_fault_addr(&self, _core: u8) -> u32 {
        0
    }

    fn clear_bus_fault(&mut self, _core: u8) {}

    fn add_extra_wait_states(&mut self, _waits: u32) {}

    fn take_extra_wait_states(&mut self) -> u32 {
        0
    }

    fn extra_wait_states(&self) -> u32 {
        0
    }

    fn reset_extra_wait_states(&mut self) {}

    // The GPIO coprocessor's instructions never reach the library.

    fn gpio_read_in(&self) -> u32 {
        0
    }

    fn gpio_read_out(&self) -> u32 {
        0
    }

    fn gpio_read_oe(&self) -> u32 {
        0
    }

    fn gpio_write_out(&mut self, _pins: u32) {}

    fn gpio_set_out(&mut self, _pins: u32) {}

    fn gpio_clear_out(&mut self, _pins: u32) {}

    fn gpio_xor_out(&mut self, _pins: u32) {}

    fn gpio_write_oe(&mut self, _pins: u32) {}

    fn gpio_set_oe(&mut self, _pins: u32) {}

    fn gpio_clear_oe(&mut self, _pins: u32) {}

    fn gpio_xor_oe(&mut self, _pins: u32) {}
}
