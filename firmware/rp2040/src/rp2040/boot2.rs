//! The second-stage loaders, which set up the reading of flash.
//!
//! One image serves every board, whoever made its flash chip. The only read that all chips share is
//! command 03h, on one line, so the image boots with that. A chip that then says that it is
//! Winbond's is read on four lines, which is three times as fast.
//!
//! The library's loaders divide the system clock by two. That is too fast for command 03h, and for
//! some boards that have Winbond's chip, so the divider is changed here.

use phi0_protocol::SYSTEM_HZ;

use crate::hardware::flash::Loader;

const MOST_FLASH_HZ: u32 = 50_000_000;
/// The SSI can divide only by an even number.
const DIVIDER: u8 = SYSTEM_HZ.div_ceil(MOST_FLASH_HZ).next_multiple_of(2) as u8;
/// `movs r1, #2` and then `str r1, [r3, #BAUDR]`, with which a loader sets the divider.
const SET_DIVIDER: u32 = 0x6159_2102;

/// The loader for any chip. It is first in flash, where the boot ROM finds it.
#[unsafe(link_section = ".boot2")]
#[used]
pub static ANY_CHIP: Loader = with_divider(rp2040_boot2::BOOT_LOADER_GENERIC_03H);

/// The loader for Winbond's W25Q series.
pub static W25Q: Loader = with_divider(rp2040_boot2::BOOT_LOADER_W25Q080);

const fn with_divider(mut loader: [u8; 256]) -> Loader {
    loader[find_divider(&loader)] = DIVIDER;
    // The boot ROM runs a loader only if its last word is this CRC of the rest.
    let (code, checksum) = loader.split_last_chunk_mut().unwrap();
    *checksum = crc::Crc::<u32>::new(&crc::CRC_32_MPEG_2).checksum(code).to_le_bytes();
    // SAFETY: any 256 bytes are 64 words.
    Loader(unsafe { core::mem::transmute::<[u8; 256], [u32; 64]>(loader) })
}

/// The offset of the byte that holds the divider. The build fails if there is none.
const fn find_divider(loader: &[u8]) -> usize {
    let mut offset = 0;
    while let Some(instructions) = loader.split_at(offset).1.first_chunk() {
        if u32::from_le_bytes(*instructions) == SET_DIVIDER {
            return offset;
        }
        offset += size_of::<u16>();
    }
    panic!("the library's loader has changed")
}
