//! Asking the RP2040's flash chip what it is, and for its unique number.

use core::sync::atomic::AtomicBool;
use core::sync::atomic::Ordering::Relaxed;

use super::boot2;
use crate::hardware::flash::{Flash, Loader};

const READ_UNIQUE_ID: u8 = 0x4B;
const READ_JEDEC_ID: u8 = 0x9F;
/// The maker and the type in the JEDEC IDs of Winbond's 3.3 V chips of the W25Q series.
const W25Q_IDS: [[u8; 2]; 2] = [[0xEF, 0x40], [0xEF, 0x70]];

/// `GPIO_QSPI_SS_CTRL`, and the values that override the chip select's level.
const CHIP_SELECT: *mut u32 = 0x4001_800C as _;
const FORCE_LOW: u32 = 2 << 8;
const FORCE_HIGH: u32 = 3 << 8;
/// The SSI's status register, its bit for a received byte, and its data register.
const SSI_STATUS: *const u32 = 0x1800_0028 as _;
const RECEIVED: u32 = 1 << 3;
const SSI_DATA: *mut u32 = 0x1800_0060 as _;

/// Whether the chip has said that it is one of those.
static IS_W25Q: AtomicBool = AtomicBool::new(false);

/// Bytes in SRAM to send to the chip, each of which is replaced by the one that comes back.
#[derive(Clone, Copy)]
pub struct Command {
    bytes: *mut u8,
    len: usize,
}

impl Command {
    pub const NONE: Self = Self { bytes: core::ptr::null_mut(), len: 0 };

    /// # Safety
    /// Flash must have left XIP mode. This is inlined into code that is in SRAM.
    #[inline(always)]
    pub unsafe fn exchange(self) {
        let mut index = 0;
        while index < self.len {
            // SAFETY: the registers are always there, and the index is within the bytes.
            unsafe {
                CHIP_SELECT.write_volatile(FORCE_LOW);
                SSI_DATA.write_volatile(self.bytes.add(index).read() as u32);
                while SSI_STATUS.read_volatile() & RECEIVED == 0 {}
                self.bytes.add(index).write(SSI_DATA.read_volatile() as u8);
                index += 1;
                if index == self.len {
                    CHIP_SELECT.write_volatile(FORCE_HIGH);
                }
            }
        }
    }
}

/// Has flash read in the fastest way that it is sure to have, and returns the board's serial
/// number, which the flash chip's maker gave it.
pub fn start() -> u64 {
    let [_, maker, kind] = exchange([READ_JEDEC_ID; 3]);
    IS_W25Q.store(W25Q_IDS.contains(&[maker, kind]), Relaxed);
    // Every command ends by running the loader.
    Flash.send(Command::NONE);
    // The exchange is the command, four dummy bytes, and the eight bytes of the number.
    let [_, _, _, _, _, id @ ..] = exchange([READ_UNIQUE_ID; 13]);
    u64::from_be_bytes(id)
}

/// Sends the chip `bytes`, and returns the byte that came back with each.
fn exchange<const LEN: usize>(mut bytes: [u8; LEN]) -> [u8; LEN] {
    Flash.send(Command { bytes: bytes.as_mut_ptr(), len: LEN });
    bytes
}

/// A copy of the second-stage loader that suits the chip.
#[inline(always)]
pub fn copy_loader() -> Loader {
    let in_flash = if IS_W25Q.load(Relaxed) { &boot2::W25Q } else { &boot2::ANY_CHIP };
    // SAFETY: a reference can be read. The read is volatile so that the copy is really made.
    unsafe { core::ptr::from_ref(in_flash).read_volatile() }
}
