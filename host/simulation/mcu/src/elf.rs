//! Loading an ELF file into flash.

use std::collections::HashMap;

use object::elf::PT_LOAD;
use object::read::elf::{ElfFile32, ProgramHeader};
use object::{LittleEndian, Object, ObjectSymbol};

use crate::flash::FLASH_BASE;
use crate::{Flash, LoadError};

/// Writes the segments at their load addresses, and returns the symbols.
pub(crate) fn load(elf: &[u8], flash: &mut Flash) -> Result<HashMap<String, u32>, LoadError> {
    let file = ElfFile32::<LittleEndian>::parse(elf)
        .map_err(|error| LoadError::NotElf(error.to_string()))?;
    for segment in file.elf_program_headers() {
        if segment.p_type(LittleEndian) != PT_LOAD || segment.p_filesz(LittleEndian) == 0 {
            continue;
        }
        let data = segment
            .data(LittleEndian, elf)
            .map_err(|()| LoadError::NotElf("a segment is cut short".into()))?;
        let address = segment.p_paddr(LittleEndian);
        flash
            .bytes_mut()
            .get_mut(address.wrapping_sub(FLASH_BASE) as usize..)
            .and_then(|rest| rest.get_mut(..data.len()))
            .ok_or(LoadError::OutsideFlash(address))?
            .copy_from_slice(data);
    }
    Ok(file
        .symbols()
        .filter_map(|symbol| Some((symbol.name().ok()?.into(), symbol.address() as u32)))
        .collect())
}
