//! Whether a debug file or a listing is of the program that has been loaded.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use phi0_cpu::Variant;
use phi0_memory::Memory;

use super::Symbols;

/// The files of one build are written within this time of each other.
const ONE_BUILD: Duration = Duration::from_secs(2);
/// Without the source, some data passes for code. One wrong length in this many is put down to that.
const LENGTHS_PER_MISTAKE: usize = 8;

/// What a debug file says is in the image.
#[derive(Clone, Debug)]
pub(super) enum Expected {
    /// These bytes, at either of these addresses: where they are loaded, and where they run.
    Bytes { at: [u16; 2], bytes: Vec<u8> },
    /// An instruction of this length.
    Instruction { at: u16, length: u8, is_certain: bool },
}

impl Expected {
    /// Whether `memory` has this, unless that cannot be told.
    fn is_met(&self, memory: &Memory) -> Option<bool> {
        match self {
            Self::Bytes { at, bytes } => {
                let loaded = at.iter().filter(|&&addr| memory.is_loaded(addr));
                loaded.map(|&addr| memory.bytes[usize::from(addr)..].starts_with(bytes)).max()
            }
            Self::Instruction { at, length, .. } if memory.is_loaded(*at) => {
                let byte = memory.bytes[usize::from(*at)];
                let mut opcodes =
                    [Variant::WDC, Variant::NMOS].into_iter().map(|it| it.opcode(byte));
                // BRK is written with its second byte or without it.
                let is_brk = byte == 0 && *length <= 2;
                Some(is_brk || opcodes.any(|opcode| opcode.len == *length))
            }
            Self::Instruction { .. } => None,
        }
    }

    fn is_certain(&self) -> bool {
        !matches!(self, Self::Instruction { is_certain: false, .. })
    }

    fn addr(&self) -> u16 {
        match *self {
            Self::Bytes { at: [at, _], .. } | Self::Instruction { at, .. } => at,
        }
    }
}

/// A debug file that has been read, and what it says of the image.
#[derive(Clone, Debug)]
pub(super) struct Claims {
    file: String,
    modified: Option<SystemTime>,
    expected: Vec<Expected>,
}

/// A sign that a debug file or a listing is of another build than the image.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Stale {
    /// The image has other instructions than the file describes.
    #[error(
        "{file} does not fit the image, from ${addr:04X} on, so its labels and lines may be wrong; build both again"
    )]
    #[non_exhaustive]
    Differs {
        /// The debug file.
        file: String,
        /// The first address that differs.
        addr: u16,
    },
    /// The image was written after the file.
    #[error("{file} is older than {}, so its labels and lines may be wrong; build both again", image.display())]
    #[non_exhaustive]
    Older {
        /// The debug file.
        file: String,
        /// The image.
        image: PathBuf,
    },
}

fn modified(path: &Path) -> Option<SystemTime> {
    fs::metadata(path).and_then(|metadata| metadata.modified()).ok()
}

impl Claims {
    pub fn new(file: String, path: Option<&Path>, expected: Vec<Expected>) -> Self {
        Self { file, modified: path.and_then(modified), expected }
    }

    fn differs(&self, memory: &Memory) -> Option<Stale> {
        let outcomes = self.expected.iter().filter_map(|it| Some((it, it.is_met(memory)?)));
        let (met, unmet): (Vec<_>, Vec<_>) = outcomes.partition(|&(_, is_met)| is_met);
        let addr = unmet.iter().map(|(expected, _)| expected.addr()).min()?;
        let is_stale = unmet.iter().any(|(expected, _)| expected.is_certain())
            || unmet.len() * LENGTHS_PER_MISTAKE > met.len() + unmet.len();
        is_stale.then(|| Stale::Differs { file: self.file.clone(), addr })
    }

    fn predates(&self, images: &[&Path]) -> Option<Stale> {
        // Any of the images may be the one that it describes.
        let (built, image) = images.iter().filter_map(|&it| Some((modified(it)?, it))).min()?;
        let is_older = built.duration_since(self.modified?).is_ok_and(|lead| lead > ONE_BUILD);
        is_older.then(|| Stale::Older { file: self.file.clone(), image: image.to_owned() })
    }
}

impl Symbols {
    /// The debug files and listings that seem not to be of `memory`, which was loaded from `images`.
    pub fn check_against(&self, memory: &Memory, images: &[&Path]) -> Vec<Stale> {
        let check = |claims: &Claims| claims.differs(memory).or_else(|| claims.predates(images));
        self.claims.iter().filter_map(check).collect()
    }
}
