//! Erasing and writing the flash chip.
//!
//! Nothing may run from flash meanwhile. Interrupts are off, core 1 is in the boot ROM, and PIO and
//! DMA go on answering the bus from SRAM.
//!
//! The `rp2040-flash` crate does the same job. It is not used because its version 0.6 depends on
//! `rp2040-hal` 0.11, so the image would link a second HAL, one without the `disable-intrinsics`
//! feature that this firmware relies on.

use core::ptr::null;

use phi0_engine::saved::{self, PAGE};

use super::system;
use crate::family::flash::{Command, copy_loader};
use crate::family::hal::rom_data;

const XIP_BASE: u32 = 0x1000_0000;
/// The size and the command of the chip's block erase, which the boot ROM uses where it fits.
const BLOCK_SIZE: u32 = 0x1_0000;
const BLOCK_ERASE: u8 = 0xD8;

/// Thumb code that sets up the reading of flash. It runs from any aligned address, and returns if
/// it is called.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Loader(pub [u32; 64]);

/// What to do with the flash chip. All of it is gathered while flash can still be read.
#[derive(Clone, Copy)]
#[repr(C)]
struct Operation {
    offset: u32,
    /// The bytes to erase from `offset`, or zero.
    erase_len: usize,
    /// The page to write at `offset`, or null.
    page: *const u8,
    command: Command,
}

/// The boot ROM's routines, and a copy of the loader that turns reads back on.
struct Routines {
    connect: unsafe extern "C" fn(),
    exit_xip: unsafe extern "C" fn(),
    erase: unsafe extern "C" fn(u32, usize, u32, u8),
    program: unsafe extern "C" fn(u32, *const u8, usize),
    flush_cache: unsafe extern "C" fn(),
    enter_xip: unsafe extern "C" fn(),
}

impl Operation {
    const NOTHING: Self = Self { offset: 0, erase_len: 0, page: null(), command: Command::NONE };

    fn run(&self) {
        // The operation may be a constant in flash, so it is copied to the stack.
        let in_ram = core::hint::black_box(*self);
        let loader = copy_loader();
        let routines = Routines {
            connect: rom_data::connect_internal_flash::ptr(),
            exit_xip: rom_data::flash_exit_xip::ptr(),
            erase: rom_data::flash_range_erase::ptr(),
            program: rom_data::flash_range_program::ptr(),
            flush_cache: rom_data::flash_flush_cache::ptr(),
            // SAFETY: it is Thumb code that runs anywhere, and returns when it is called.
            enter_xip: unsafe {
                core::mem::transmute::<*const Loader, unsafe extern "C" fn()>(
                    (&raw const loader).byte_add(1),
                )
            },
        };
        system::feed_watchdog();
        // SAFETY: as the module says, nothing else is using flash; the operation's pointers are to
        // SRAM.
        cortex_m::interrupt::free(|_| unsafe { run_from_ram(&in_ram, &routines) });
        // The copy of the loader has to stay on the stack until it has run.
        core::hint::black_box(&loader);
    }
}

/// # Safety
/// Nothing else may use flash until this returns. It calls nothing that lives there.
#[unsafe(link_section = ".fast.flash")]
#[inline(never)]
unsafe fn run_from_ram(operation: &Operation, rom: &Routines) {
    // SAFETY: this is the sequence of the RP2040's datasheet, section 2.8.3.1.3, which the RP2350 keeps.
    unsafe {
        (rom.connect)();
        (rom.exit_xip)();
        if operation.erase_len != 0 {
            (rom.erase)(operation.offset, operation.erase_len, BLOCK_SIZE, BLOCK_ERASE);
        }
        if !operation.page.is_null() {
            (rom.program)(operation.offset, operation.page, PAGE);
        }
        operation.command.exchange();
        (rom.flush_cache)();
        (rom.enter_xip)();
    }
}

/// The flash chip. Use it only while core 1 is stopped.
pub struct Flash;

#[cfg(not(rp2350))]
impl Flash {
    /// Sends the chip a command, and then runs the loader.
    pub fn send(&mut self, command: Command) {
        Operation { command, ..Operation::NOTHING }.run();
    }
}

impl saved::Flash for Flash {
    fn read(&self, offset: u32, len: usize) -> &[u8] {
        // SAFETY: all of flash is mapped, and changing it takes `&mut self`.
        unsafe { core::slice::from_raw_parts((XIP_BASE + offset) as *const u8, len) }
    }

    fn erase(&mut self, offset: u32, len: usize) {
        Operation { offset, erase_len: len, ..Operation::NOTHING }.run();
    }

    fn program(&mut self, offset: u32, page: &[u8; PAGE]) {
        // The page may itself be in flash, so it is copied to the stack.
        let in_ram = core::hint::black_box(*page);
        Operation { offset, page: in_ram.as_ptr(), ..Operation::NOTHING }.run();
    }
}
