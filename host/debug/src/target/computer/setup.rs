//! What a computer needs before it can be debugged: a suitable part, and room for the stub.

use std::ops::RangeInclusive;

use phi0_check::Options;
use phi0_cpu::NMI_VECTOR;
use phi0_parts::Part;
use phi0_rig::Contents;

use super::stub::Stub;
use crate::Error;

/// The smallest scratch area.
const LEAST_SCRATCH: usize = 384;
/// The largest that is chosen. It has room for 161 breakpoints.
const MOST_SCRATCH: usize = 768;
/// A run of padding may begin and end with a few bytes of code or data that have the same value.
const PADDING_MARGIN: usize = 4;

/// How to debug a computer whose ROM is phi0.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ComputerSetup {
    /// The computer's CPU.
    pub part: Part,
    /// How strictly its cycles are checked.
    pub strictness: Options,
    /// The addresses of the ROM that the debugger may have. The default is the middle of its longest
    /// run of one byte.
    pub scratch: Option<RangeInclusive<u16>>,
    /// Whether the machine's map is the computer's. If not, anything above the stack may be I/O, so
    /// the debugger does not read it.
    pub trusts_map: bool,
}

impl ComputerSetup {
    /// The defaults for a computer with this part, whose map is known.
    pub fn new(part: Part) -> Self {
        Self { part, strictness: Options::default(), scratch: None, trusts_map: true }
    }

    /// The addresses that the debugger would take from `contents`. It fails, with the reason, if
    /// they cannot be debugged.
    pub fn scratch_in(&self, contents: &Contents) -> Result<RangeInclusive<u16>, Error> {
        let part = self.part;
        if !part.variant().is_cmos() {
            return Err(Error::command(format!(
                "a computer with the {part} cannot be debugged: on an NMOS part an NMI can swallow \
                 the BRK of a breakpoint"
            )));
        }
        if part.signals().addr != u16::MAX {
            return Err(Error::command(format!(
                "a computer with the {part} cannot be debugged: it lacks some address lines"
            )));
        }
        if !(NMI_VECTOR..=u16::MAX).all(|addr| contents.is_rom(addr)) {
            return Err(Error::command(
                "the debugger needs the vectors, $FFFA to $FFFF, to be in the ROM that phi0 serves",
            ));
        }
        match &self.scratch {
            Some(named) => check_named(named.clone(), contents),
            None => find_padding(contents),
        }
    }

    pub(super) fn stub_for(&self, contents: &Contents) -> Result<Stub, Error> {
        let area = self.scratch_in(contents)?;
        let fill = contents.bytes[usize::from(*area.start())];
        Ok(Stub::new(area, fill))
    }
}

fn check_named(
    area: RangeInclusive<u16>,
    contents: &Contents,
) -> Result<RangeInclusive<u16>, Error> {
    if area.len() < LEAST_SCRATCH {
        let len = area.len();
        return Err(Error::command(format!(
            "the scratch area needs {LEAST_SCRATCH} bytes, and --scratch gives it {len}"
        )));
    }
    if let Some(addr) = area.clone().find(|&addr| addr >= NMI_VECTOR || !contents.is_rom(addr)) {
        return Err(Error::command(format!(
            "--scratch has to be in the ROM that phi0 serves, below the vectors; ${addr:04X} is not"
        )));
    }
    let first = *area.start();
    Ok(first..=first + (area.len().min(MOST_SCRATCH) - 1) as u16)
}

fn find_padding(contents: &Contents) -> Result<RangeInclusive<u16>, Error> {
    let rom_byte = |addr: &u16| contents.is_rom(*addr).then(|| contents.bytes[usize::from(*addr)]);
    let addresses: Vec<u16> = (0..NMI_VECTOR).collect();
    let runs = addresses.chunk_by(|one, next| rom_byte(one) == rom_byte(next));
    let in_rom = runs.filter(|run| rom_byte(&run[0]).is_some());
    let longest = in_rom.max_by_key(|run| run.len()).unwrap_or_default();
    let len = longest.len().saturating_sub(2 * PADDING_MARGIN).min(MOST_SCRATCH);
    if len < LEAST_SCRATCH {
        return Err(Error::command(format!(
            "the debugger needs {LEAST_SCRATCH} bytes of the ROM, and the image has no padding that \
             long; widen the ROM with --machine or --window, or give up a part of it with --scratch FIRST..LAST"
        )));
    }
    let middle = &longest[(longest.len() - len) / 2..][..len];
    Ok(middle[0]..=middle[len - 1])
}
