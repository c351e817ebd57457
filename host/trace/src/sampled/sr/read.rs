//! Reading a sigrok session.

use std::io::{BufReader, Read, Seek, SeekFrom};

use zip::ZipArchive;
use zip::result::ZipError;

use super::{OUR_MARKS, OUR_SECTION};
use crate::channels::{self, CLOCKS, GAP, TRIGGER};
use crate::error::{Step, Stop, excerpt};
use crate::outlet::Outlet;
use crate::sampled::marks::Marks;
use crate::sampled::{Sampler, Spreader, unnamed_clock};
use crate::source::{Source, Stored, for_each_run};
use crate::{Header, Map, limits};

const NEWEST_VERSION: u32 = 2;

type Archive<'a> = ZipArchive<BufReader<Stored<'a>>>;

pub(crate) struct Layout {
    /// The members that hold the samples, in order.
    members: Vec<String>,
    unit: usize,
    spreader: Spreader,
}

/// What the metadata says of the first device.
#[derive(Default)]
struct Device {
    capture_file: String,
    unit: usize,
    /// The bit and the name of each channel.
    channels: Vec<(usize, String)>,
}

impl From<ZipError> for Stop {
    fn from(error: ZipError) -> Self {
        Self::invalid(format!("the zip archive is damaged or cut short: {error}"))
    }
}

fn open(source: &Source) -> Step<Archive<'_>> {
    if source.seekable_length().is_none() {
        return Err(Stop::invalid("it is a gzipped zip archive; unpack it first"));
    }
    if declared_members(source)? > limits::SR_MEMBERS {
        let limit = limits::SR_MEMBERS;
        return Err(Stop::invalid(format!(
            "the archive has more than the limit of {limit} members"
        )));
    }
    Ok(ZipArchive::new(BufReader::new(source.stored()))?)
}

/// The count in a zip64 end record, read before the directory is. Other archives hold 65,535 at most.
fn declared_members(source: &Source) -> Step<u64> {
    let (mut stored, mut tail) = (source.stored(), Vec::new());
    let length = stored.seek(SeekFrom::End(0))?;
    stored.seek(SeekFrom::Start(length.saturating_sub(66 << 10)))?;
    stored.read_to_end(&mut tail)?;
    let record = memchr::memmem::rfind(&tail, b"PK\x06\x06").and_then(|at| tail.get(at..));
    let is_located = |record: &&[u8]| record.get(56..60) == Some(b"PK\x06\x07");
    let count = record.filter(is_located).and_then(|record| record[32..].first_chunk().copied());
    Ok(count.map_or(0, u64::from_le_bytes))
}

fn read_text(archive: &mut Archive<'_>, name: &str) -> Step<String> {
    if archive.index_for_name(name).is_none() {
        let has = |name: &str| archive.index_for_name(name).is_some();
        return Err(Stop::invalid(match () {
            () if has("meta.json") => "it is a Saleae capture; export it as CSV instead",
            () if has("[Content_Types].xml") || has("mimetype") => {
                "it is a spreadsheet; save it as CSV"
            }
            () => "it is a zip archive, but not a sigrok session; unpack it first",
        }));
    }
    let mut bytes = Vec::new();
    archive.by_name(name)?.take(limits::SR_METADATA + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limits::SR_METADATA {
        let limit = limits::SR_METADATA;
        return Err(Stop::invalid(format!("its {name} is larger than the limit of {limit} bytes")));
    }
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

fn parse_metadata(text: &str, header: &mut Header) -> Device {
    let (mut device, mut section) = (Device::default(), "");
    for line in text.lines().map(str::trim) {
        let Some((key, value)) = line.split_once('=').map(|(k, v)| (k.trim(), v.trim())) else {
            section = if line.starts_with('[') { line } else { section };
            continue;
        };
        let number = key.strip_prefix("probe").and_then(|number| number.parse::<usize>().ok());
        match (section, key, number) {
            (OUR_SECTION, ..) => header.set(key, value),
            ("[device 1]", "capturefile", _) => device.capture_file = value.to_owned(),
            ("[device 1]", "unitsize", _) => device.unit = value.parse().unwrap_or(0),
            ("[device 1]", _, Some(number @ 1..)) => {
                device.channels.push((number - 1, value.into()))
            }
            _ => {}
        }
    }
    device.channels.sort();
    device
}

/// The members named `file`, or `file-1`, `file-2` and so on, in an archive of `stored` bytes.
fn sample_members(archive: &mut Archive<'_>, file: &str, stored: u64) -> Step<Vec<String>> {
    let number = |name: &str| match name.strip_prefix(file)? {
        "" => Some(1),
        rest => rest.strip_prefix('-')?.parse::<usize>().ok(),
    };
    let mut members: Vec<_> =
        archive.file_names().filter_map(|it| Some((number(it)?, it.to_owned()))).collect();
    members.sort();
    let mut bytes = 0_u64;
    for (at, (number, name)) in members.iter().enumerate() {
        if *number != at + 1 {
            return Err(Stop::invalid(format!(
                "its member {}-{} is missing",
                excerpt(file),
                at + 1
            )));
        }
        bytes = bytes.saturating_add(archive.by_name(name)?.size());
    }
    if bytes > limits::SR_FREE.max(stored.saturating_mul(limits::EXPANSION)) {
        let limit = limits::EXPANSION;
        return Err(Stop::invalid(format!(
            "it expands to more than the limit of {limit} times its size"
        )));
    }
    Ok(members.into_iter().map(|(_, name)| name).collect())
}

/// The bytes of the first samples, as far as they can be read.
fn first_samples(archive: &mut Archive<'_>, file: &str, unit: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    let first = sample_members(archive, file, u64::MAX).ok().and_then(|all| all.into_iter().next());
    if let Some(member) = first.and_then(|name| archive.by_name(&name).ok()) {
        // They only improve an error message, so damage to them needs no message of its own.
        let _ = member.take((unnamed_clock::LOOKED_AT * unit) as u64).read_to_end(&mut bytes);
    }
    bytes
}

impl Layout {
    pub(crate) fn read(source: &Source, map: &Map, header: &mut Header) -> Step<Self> {
        let mut archive = open(source)?;
        let version = read_text(&mut archive, "version")?;
        if !version.trim().parse().is_ok_and(|version: u32| version <= NEWEST_VERSION) {
            return Err(Stop::invalid(format!(
                "it is a version {} sigrok session, and phi0 reads up to version {NEWEST_VERSION}",
                excerpt(version.trim())
            )));
        }
        let Device { capture_file, unit, channels } =
            parse_metadata(&read_text(&mut archive, "metadata")?, header);
        let most = limits::CHANNELS;
        if !(1..=most / 8).contains(&unit)
            || channels.len() > most
            || channels.iter().any(|it| it.0 >= unit * 8)
        {
            return Err(Stop::invalid(format!("it does not describe 1 to {most} logic channels")));
        }
        let names: Vec<_> = channels.iter().map(|(_, name)| name.as_str()).collect();
        let mut fields = vec![None; unit * 8];
        let (assigned, _) = map.assign_by_name(&names).map_err(Stop::invalid)?;
        channels.iter().zip(assigned).for_each(|(&(bit, _), field)| fields[bit] = field);
        let spreader = Spreader::new(&fields);
        if (spreader.lines() | map.mentioned()) & CLOCKS == 0 {
            let samples = first_samples(&mut archive, &capture_file, unit);
            let spare = channels.iter().filter(|(bit, _)| fields[*bit].is_none());
            let edges = spare.map(|(bit, name)| {
                let level = |sample: &[u8]| sample[bit / 8] >> (bit % 8) & 1 != 0;
                let levels: Vec<bool> = samples.chunks_exact(unit).map(level).collect();
                (name.as_str(), unnamed_clock::edges(&levels))
            });
            return Err(Stop::invalid(unnamed_clock::complaint(edges)));
        }
        Ok(Self {
            members: sample_members(
                &mut archive,
                &capture_file,
                source.seekable_length().unwrap_or(0),
            )?,
            unit,
            spreader,
        })
    }

    pub(crate) fn pour(&self, source: &Source, outlet: &mut Outlet<'_>) -> Step {
        let (mut archive, mut second) = (open(source)?, open(source)?);
        let member = second.by_name(OUR_MARKS).ok();
        let mut marks = member.map_or(Ok(None), |member| Marks::find(member, ("", "")))?;
        let lines = self.spreader.lines() & if marks.is_some() { !(GAP | TRIGGER) } else { !0 };
        let mut sampler = Sampler::new(lines, 0);
        outlet.recorded(channels::signals(lines));
        for name in &self.members {
            let member = archive.by_name(name)?;
            let size = member.size();
            let left_over = for_each_run(&mut member.take(size + 1), self.unit, |run| {
                run.chunks_exact(self.unit).try_for_each(|sample| {
                    marks.iter_mut().try_for_each(|marks| marks.pour(outlet))?;
                    let known = marks.as_ref().map_or(lines, |marks| marks.recorded & lines);
                    sampler.sample(self.spreader.spread(sample), known, None, outlet)
                })
            })?;
            if left_over != 0 {
                return Err(Stop::invalid(format!(
                    "its member {} ends in part of a sample",
                    excerpt(name)
                )));
            }
        }
        sampler.finish()
    }
}
