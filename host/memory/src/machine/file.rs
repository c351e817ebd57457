//! The machine file: its keys, and the checks on their values.

use std::ops::RangeInclusive;

use serde::Deserialize;
use toml::Spanned;

use super::number::{Address, Byte};
use super::region::{OPEN_BUS, Region, RegionKind, fill_holes};
use crate::{Device, DeviceKind, Enter, Error, LcdWiring, text};

/// The newest version of the machine file that this crate reads.
pub const MACHINE_VERSION: u32 = 1;

/// What is wrong with a file.
pub(super) struct Mistake {
    /// The byte of the file at which it is, if it has a place.
    offset: Option<usize>,
    reason: String,
}

impl Mistake {
    fn at<T>(entry: &Spanned<T>, reason: String) -> Self {
        Self { offset: Some(entry.span().start), reason }
    }

    /// The public error, which names the `file` and the line of its `text`.
    pub fn in_file(self, file: &str, text: &str) -> Error {
        Error::invalid(file, self.offset.map(|offset| text::line_at(text, offset)), self.reason)
    }
}

impl From<toml::de::Error> for Mistake {
    fn from(error: toml::de::Error) -> Self {
        let offset = error.span().map(|span| span.start);
        Self { offset, reason: error.message().trim().to_owned() }
    }
}

#[derive(Deserialize)]
struct VersionOnly {
    version: Spanned<u32>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct MachineFile {
    #[serde(rename = "version")]
    _version: u32,
    pub name: Option<String>,
    #[serde(default)]
    pub description: String,
    pub part: Option<String>,
    #[serde(default)]
    pub enter: Enter,
    #[serde(default)]
    region: Vec<Spanned<RegionEntry>>,
    #[serde(default)]
    device: Vec<Spanned<DeviceEntry>>,
}

impl MachineFile {
    pub fn parse(text: &str) -> Result<Self, Mistake> {
        // The version is read alone first, since a newer file may have keys that would be refused.
        let VersionOnly { version } = toml::from_str(text)?;
        if *version.get_ref() > MACHINE_VERSION {
            let reason = format!(
                "this is a version {version} machine file, and this phi0 reads up to version \
                 {MACHINE_VERSION}; update phi0"
            );
            return Err(Mistake::at(&version, reason));
        }
        Ok(toml::from_str(text)?)
    }

    /// The whole memory map, in address order.
    pub fn regions(&self) -> Result<Vec<Region>, Mistake> {
        if self.region.is_empty() {
            let reason = "a machine needs at least one [[region]]".into();
            return Err(Mistake { offset: None, reason });
        }
        let regions = build_disjoint(&self.region, RegionEntry::build, |region| &region.range)?;
        Ok(fill_holes(regions))
    }

    /// The ranges that the file gives as I/O, as against those that it leaves out.
    pub fn declared_io(&self) -> Vec<RangeInclusive<u16>> {
        let entries = self.region.iter().map(Spanned::get_ref);
        let io = entries.filter(|entry| matches!(entry.kind, KindName::Io));
        io.map(|entry| entry.start.0..=entry.end.0).collect()
    }

    /// The devices, in address order.
    pub fn devices(&self) -> Result<Vec<Device>, Mistake> {
        build_disjoint(&self.device, DeviceEntry::build, |device| &device.range)
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct RegionEntry {
    kind: KindName,
    start: Address,
    end: Address,
    reads: Option<Byte>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum KindName {
    Ram,
    Rom,
    Io,
    Banked,
}

impl RegionEntry {
    fn build(&self) -> Result<Region, String> {
        let Self { start: Address(start), end: Address(end), .. } = *self;
        if end < start {
            return Err(format!("the end, ${end:04X}, is below the start"));
        }
        let kind = match (self.kind, self.reads) {
            (KindName::Io, Some(Byte(reads))) => RegionKind::Io { reads },
            (KindName::Io, None) => RegionKind::Io { reads: OPEN_BUS },
            (_, Some(_)) => return Err("only an `io` region takes `reads`".into()),
            (KindName::Ram, None) => RegionKind::Ram,
            (KindName::Rom, None) => RegionKind::Rom,
            (KindName::Banked, None) => RegionKind::Banked,
        };
        Ok(Region { range: start..=end, kind })
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct DeviceEntry {
    kind: DeviceKind,
    start: Address,
    end: Option<Address>,
    lcd: Option<LcdWiring>,
}

impl DeviceEntry {
    fn build(&self) -> Result<Device, String> {
        let Address(start) = self.start;
        let span = self.kind.span();
        let no_room = || format!("this device needs {span} addresses");
        let last_register = start.checked_add(span - 1).ok_or_else(no_room)?;
        let end = self.end.map_or(last_register, |Address(end)| end);
        if end < last_register {
            return Err(no_room());
        }
        if self.lcd.is_some() && self.kind != DeviceKind::Via6522 {
            return Err("only a 6522 takes `lcd`".into());
        }
        Ok(Device { kind: self.kind, range: start..=end, lcd: self.lcd })
    }
}

/// Builds each entry, and returns the results in address order unless two of them overlap.
fn build_disjoint<E, T>(
    entries: &[Spanned<E>],
    build: fn(&E) -> Result<T, String>,
    range: fn(&T) -> &RangeInclusive<u16>,
) -> Result<Vec<T>, Mistake> {
    let mut built = Vec::new();
    for entry in entries {
        let item = build(entry.get_ref()).map_err(|reason| Mistake::at(entry, reason))?;
        built.push((item, entry));
    }
    built.sort_by_key(|(item, _)| *range(item).start());
    for [(lower, _), (higher, entry)] in built.array_windows() {
        if range(higher).start() <= range(lower).end() {
            let (start, end) = range(lower).clone().into_inner();
            return Err(Mistake::at(entry, format!("this overlaps ${start:04X} to ${end:04X}")));
        }
    }
    Ok(built.into_iter().map(|(item, _)| item).collect())
}
