//! Reading a build of the firmware that is the user's own.

use std::fmt::Display;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::Failure;

/// The largest ELF file that is read: sixteen times the flash that firmware can fill.
const MAX_ELF_MIB: u64 = 256;
const MAX_ELF_BYTES: u64 = MAX_ELF_MIB << 20;

pub(super) fn read_elf(path: &Path) -> Result<Vec<u8>, Failure> {
    let file = File::open(path).map_err(|error| cannot_read(path, error))?;
    let mut elf = Vec::new();
    // Reading one byte too many shows that the file is too large, even if it has no end.
    file.take(MAX_ELF_BYTES + 1).read_to_end(&mut elf).map_err(|error| cannot_read(path, error))?;
    if elf.len() as u64 > MAX_ELF_BYTES {
        return Err(cannot_read(path, format_args!("it is larger than {MAX_ELF_MIB} MiB")));
    }
    tracing::info!(path = %path.display(), "using this firmware instead of the built-in one");
    Ok(elf)
}

fn cannot_read(path: &Path, why: impl Display) -> Failure {
    Failure::input(format!("cannot read {}: {why}", path.display()))
}
