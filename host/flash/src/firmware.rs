//! Firmware as it lies in flash, and as a UF2 file.

use object::elf::{EM_ARM, PT_LOAD};
use object::read::elf::{ElfFile32, FileHeader, ProgramHeader};
use object::{LittleEndian, Object, ObjectSymbol};

use crate::image_def::{self, Flaw};
use crate::{Error, Family};

/// The address at which flash appears in either microcontroller's memory.
pub(crate) const FLASH_BASE: u32 = 0x1000_0000;
/// The most flash that either can address on one chip.
const MAX_FLASH_BYTES: usize = 16 << 20;
/// Flash is written a page at a time, and each block of a UF2 file carries one page.
const PAGE_BYTES: usize = 256;
/// Erased flash reads as this.
const ERASED_BYTE: u8 = 0xFF;
/// The symbol of the control block through which firmware logs to a debug probe.
const RTT_SYMBOL: &str = "_SEGGER_RTT";

const UF2_BLOCK_BYTES: usize = 512;
const UF2_START_MAGIC: [u32; 2] = [0x0A32_4655, 0x9E5D_5157];
const UF2_END_MAGIC: u32 = 0x0AB1_6F30;
/// The flag which says that a block's header ends with a family ID.
const UF2_FLAG_FAMILY_ID: u32 = 0x2000;
const UF2_RP2040_FAMILY_ID: u32 = 0xE48B_FF56;
const UF2_RP2350_ARM_SECURE_FAMILY_ID: u32 = 0xE48B_FF59;

/// Firmware that the boot ROM of an RP2040, or of an RP2350, would start.
#[derive(Clone, Debug)]
pub struct Firmware {
    family: Family,
    bytes: Vec<u8>,
    log_address: Option<u32>,
}

impl Firmware {
    /// Lays out the segments of an ELF file, and finds which boot ROM would start them.
    pub fn from_elf(elf: &[u8]) -> Result<Self, Error> {
        let file = ElfFile32::<LittleEndian>::parse(elf)
            .ok()
            .filter(|file| file.elf_header().e_machine(LittleEndian) == EM_ARM)
            .ok_or_else(|| not_firmware("it is not a whole 32-bit ARM ELF file"))?;
        let mut bytes = Vec::new();
        for segment in file.elf_program_headers() {
            let is_loaded = segment.p_type(LittleEndian) == PT_LOAD;
            if !is_loaded || segment.p_filesz(LittleEndian) == 0 {
                continue;
            }
            let data =
                segment.data(LittleEndian, elf).map_err(|()| not_firmware("it is cut short"))?;
            // The physical address is where a segment is stored, even if it runs from RAM.
            place_segment(&mut bytes, segment.p_paddr(LittleEndian), data)?;
        }
        let family = family_that_starts(&bytes)?;
        let log_address = file.symbol_by_name(RTT_SYMBOL).map(|symbol| symbol.address() as u32);
        tracing::debug!(%family, bytes = bytes.len(), log_address, "laid the firmware out");
        Ok(Self { family, bytes, log_address })
    }

    /// The microcontroller that it is for.
    pub fn family(&self) -> Family {
        self.family
    }

    /// Refuses a board that has the other microcontroller.
    pub(crate) fn check_suits(&self, found: Family) -> Result<(), Error> {
        if found != self.family {
            return Err(Error::WrongFamily { firmware: self.family, found });
        }
        Ok(())
    }

    /// The contents of flash from its first byte, in whole pages.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The address of the RTT control block through which the firmware logs, if it has one.
    pub fn log_address(&self) -> Option<u32> {
        self.log_address
    }

    /// The file to copy to a BOOTSEL drive.
    ///
    /// It has no holes: the boot ROM can misplace pages that follow one (erratum RP2040-E14).
    ///
    /// An RP2350's lacks the extra block that works round erratum RP2350-E10. Only flash with a
    /// partition table needs that block, and on stepping A2 it erases the last sector.
    pub fn uf2(&self) -> Vec<u8> {
        let family_id = match self.family {
            Family::Rp2040 => UF2_RP2040_FAMILY_ID,
            Family::Rp2350 => UF2_RP2350_ARM_SECURE_FAMILY_ID,
        };
        let page_count = (self.bytes.len() / PAGE_BYTES) as u32;
        let pages = (0..).zip(self.bytes.chunks(PAGE_BYTES));
        pages.flat_map(|(number, page)| uf2_block(page, number, page_count, family_id)).collect()
    }
}

/// The block of a UF2 file that carries the page of flash with this `number`.
fn uf2_block(page: &[u8], number: u32, page_count: u32, family_id: u32) -> Vec<u8> {
    let address = FLASH_BASE + number * PAGE_BYTES as u32;
    let header = [
        UF2_START_MAGIC[0],
        UF2_START_MAGIC[1],
        UF2_FLAG_FAMILY_ID,
        address,
        PAGE_BYTES as u32,
        number,
        page_count,
        family_id,
    ];
    let end_magic = UF2_END_MAGIC.to_le_bytes();
    let mut block: Vec<u8> = header.into_iter().flat_map(u32::to_le_bytes).collect();
    block.extend(page);
    block.resize(UF2_BLOCK_BYTES - end_magic.len(), 0);
    block.extend(end_magic);
    block
}

fn not_firmware(reason: impl Into<String>) -> Error {
    Error::NotFirmware(reason.into())
}

/// Copies a segment into `flash`, which grows by whole erased pages to hold it.
fn place_segment(flash: &mut Vec<u8>, address: u32, data: &[u8]) -> Result<(), Error> {
    // An address below flash wraps round to a huge offset, and so is refused too.
    let start = address.wrapping_sub(FLASH_BASE) as usize;
    let end = start.saturating_add(data.len());
    if end > MAX_FLASH_BYTES {
        return Err(not_firmware(format!("its segment at {address:#010x} is outside flash")));
    }
    if end > flash.len() {
        flash.resize(end.next_multiple_of(PAGE_BYTES), ERASED_BYTE);
    }
    flash[start..end].copy_from_slice(data);
    Ok(())
}

/// The microcontroller whose boot ROM would start what `flash` holds.
fn family_that_starts(flash: &[u8]) -> Result<Family, Error> {
    if has_second_stage(flash) {
        return Ok(Family::Rp2040);
    }
    match image_def::check(flash) {
        Ok(()) => Ok(Family::Rp2350),
        Err(flaw @ Flaw::Missing) => Err(not_firmware(format!(
            "it does not begin with a second-stage bootloader and its checksum, and {flaw}"
        ))),
        Err(flaw) => Err(not_firmware(flaw.to_string())),
    }
}

/// The test that an RP2040's boot ROM makes of the first page: its last four bytes must be the CRC
/// of the rest (RP2040 datasheet, 2.8.1.3.1).
fn has_second_stage(flash: &[u8]) -> bool {
    let first_page = flash.get(..PAGE_BYTES).unwrap_or_default();
    let Some((code, checksum)) = first_page.split_last_chunk() else { return false };
    let crc = crc::Crc::<u32>::new(&crc::CRC_32_MPEG_2);
    crc.checksum(code) == u32::from_le_bytes(*checksum)
}
