//! Machines: a memory map and its devices, from TOML.

mod file;
mod number;
mod region;

use std::ops::RangeInclusive;
use std::path::Path;

pub use self::file::MACHINE_VERSION;
use self::file::MachineFile;
use self::region::OPEN_BUS;
pub use self::region::{Region, RegionKind};
use crate::{Device, Enter, Error, text};

/// The largest machine file, in bytes.
pub const MAX_MACHINE_FILE: u64 = 1 << 20;

const BUILT_IN: [(&str, &str); 5] = [
    ("flat", include_str!("../../machines/flat.toml")),
    ("eater", include_str!("../../machines/eater.toml")),
    ("py65", include_str!("../../machines/py65.toml")),
    ("bbc-b", include_str!("../../machines/bbc-b.toml")),
    ("apple2e", include_str!("../../machines/apple2e.toml")),
];

/// A computer as its processor sees it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Machine {
    /// The name that the file gives it, or else the file's own name.
    pub name: String,
    /// A description in one line.
    pub description: String,
    /// The chip that it is built with, as a `--chip` name.
    pub part: Option<String>,
    /// What Enter sends to its console.
    pub enter: Enter,
    /// The memory map, in address order. It covers all 64 KiB: what the file leaves out is I/O.
    pub regions: Vec<Region>,
    /// The devices, in address order. Each takes precedence over the region beneath it.
    pub devices: Vec<Device>,
    /// The ranges that the file gives as I/O, as against those that it leaves out.
    declared_io: Vec<RangeInclusive<u16>>,
}

impl Machine {
    /// The names of the built-in machines.
    pub fn built_in_names() -> impl Iterator<Item = &'static str> {
        BUILT_IN.iter().map(|&(name, _)| name)
    }

    /// 64 KiB of RAM.
    pub fn flat() -> Self {
        Self::open("flat").expect("the built-in machines are valid")
    }

    /// The built-in machine with this name, in any letter case, or else the file at this path.
    pub fn open(name: &str) -> Result<Self, Error> {
        let built_in = BUILT_IN.iter().find(|(known, _)| known.eq_ignore_ascii_case(name));
        if let Some((name, text)) = built_in {
            return Self::parse(name, text);
        }
        let looks_like_path = name.contains(['.', '/', '\\']);
        if !looks_like_path && !Path::new(name).exists() {
            let known = Self::built_in_names().collect::<Vec<_>>().join(", ");
            return Err(Error::UnknownMachine { name: name.to_owned(), known });
        }
        tracing::debug!(file = name, "reading a machine file");
        let bytes = text::read_limited(Path::new(name), MAX_MACHINE_FILE)?;
        Self::parse(name, &text::decode(&bytes))
    }

    /// Parses a machine file. `file` names it in errors.
    pub fn parse(file: &str, text: &str) -> Result<Self, Error> {
        let located = |mistake: file::Mistake| mistake.in_file(file, text);
        let parsed = MachineFile::parse(text).map_err(located)?;
        Ok(Self {
            regions: parsed.regions().map_err(located)?,
            devices: parsed.devices().map_err(located)?,
            declared_io: parsed.declared_io(),
            name: parsed.name.unwrap_or_else(|| file.to_owned()),
            description: parsed.description,
            part: parsed.part,
            enter: parsed.enter,
        })
    }

    /// How this address behaves, devices aside.
    pub fn kind_at(&self, addr: u16) -> RegionKind {
        let index = self.regions.partition_point(|region| *region.range.end() < addr);
        self.regions.get(index).map_or(RegionKind::Io { reads: OPEN_BUS }, |region| region.kind)
    }

    /// Whether nothing answers at this address: the file leaves it out, or it lies between the
    /// devices of an I/O region. An I/O region with no device in it is taken to be full of hardware.
    pub fn is_unmapped(&self, addr: u16) -> bool {
        if !matches!(self.kind_at(addr), RegionKind::Io { .. }) || self.device_at(addr).is_some() {
            return false;
        }
        let has_device = |region: &RangeInclusive<u16>| {
            self.devices.iter().any(|device| region.contains(device.range.start()))
        };
        self.declared_io.iter().find(|region| region.contains(&addr)).is_none_or(has_device)
    }

    /// The device whose range holds this address.
    pub fn device_at(&self, addr: u16) -> Option<&Device> {
        self.devices.iter().find(|device| device.range.contains(&addr))
    }
}
