//! Reading a sigrok session.

use std::io::{BufReader, Read, Seek, SeekFrom};

use zip::ZipArchive;
use zip::result::ZipError;

use super::{OUR_MARKS, OUR_SECTION};
use crate::channels::{self, CLOCKS, GAP, TRIGGER};
use crate::emitter::Emitter;
use crate::error::{ReadResult, Stop, excerpt};
use crate::map::{Map, log_channels};
use crate::sampled::marks::MarkReader;
use crate::sampled::{BitMapper, Sampler, unnamed_clock};
use crate::source::{Source, Stored, for_each_run};
use crate::{Header, limits};

const NEWEST_VERSION: u32 = 2;

type Archive<'a> = ZipArchive<BufReader<Stored<'a>>>;

/// Where a session's samples are, and which bit of each holds which line.
pub(crate) struct Layout {
    /// The members that hold the samples, in order.
    members: Vec<String>,
    sample_bytes: usize,
    mapper: BitMapper,
}

/// What the metadata says of the first device.
#[derive(Default)]
struct Device {
    /// The name of the member that holds the samples, or the stem of several members' names.
    capture_file: String,
    sample_bytes: usize,
    /// The bit and the name of each channel.
    channels: Vec<(usize, String)>,
}

impl Device {
    fn set(&mut self, key: &str, value: &str) {
        // Probes are numbered from 1.
        let probe = key.strip_prefix("probe").and_then(|number| number.parse::<usize>().ok());
        match (key, probe) {
            ("capturefile", _) => self.capture_file = value.to_owned(),
            ("unitsize", _) => self.sample_bytes = value.parse().unwrap_or(0),
            (_, Some(probe @ 1..)) => self.channels.push((probe - 1, value.into())),
            _ => {}
        }
    }
}

impl From<ZipError> for Stop {
    fn from(error: ZipError) -> Self {
        Self::invalid(format!("the zip archive is damaged or cut short: {error}"))
    }
}

fn open(source: &Source) -> ReadResult<Archive<'_>> {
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

/// The number of members that a zip64 archive declares, or 0 for an ordinary archive, which holds
/// 65,535 at most. This is looked at before the zip library reads the whole directory.
fn declared_members(source: &Source) -> ReadResult<u64> {
    // The end records can be followed by a comment of up to 64 KiB.
    const TAIL_BYTES: u64 = 66 << 10;
    const END_RECORD: &[u8] = b"PK\x06\x06";
    const END_RECORD_BYTES: usize = 56;
    const COUNT_OFFSET: usize = 32;
    const LOCATOR: &[u8] = b"PK\x06\x07";

    let mut stored = source.stored();
    let length = stored.seek(SeekFrom::End(0))?;
    stored.seek(SeekFrom::Start(length.saturating_sub(TAIL_BYTES)))?;
    let mut tail = Vec::new();
    stored.read_to_end(&mut tail)?;
    let Some(start) = memchr::memmem::rfind(&tail, END_RECORD) else { return Ok(0) };
    let record = &tail[start..];
    // Compressed data can hold the signature by chance, but the real record has its locator next.
    if !record.get(END_RECORD_BYTES..).is_some_and(|after| after.starts_with(LOCATOR)) {
        return Ok(0);
    }
    Ok(record[COUNT_OFFSET..].first_chunk().copied().map_or(0, u64::from_le_bytes))
}

/// What to say of a zip archive that is not a sigrok session.
fn not_a_session(archive: &Archive<'_>) -> &'static str {
    let has = |name: &str| archive.index_for_name(name).is_some();
    if has("meta.json") {
        "it is a Saleae capture; export it as CSV instead"
    } else if has("[Content_Types].xml") || has("mimetype") {
        "it is a spreadsheet; save it as CSV"
    } else {
        "it is a zip archive, but not a sigrok session; unpack it first"
    }
}

/// Reads one of the small members that every session has.
fn read_text(archive: &mut Archive<'_>, name: &str) -> ReadResult<String> {
    if archive.index_for_name(name).is_none() {
        return Err(Stop::invalid(not_a_session(archive)));
    }
    let limit = limits::SR_METADATA;
    let mut bytes = Vec::new();
    archive.by_name(name)?.take(limit + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limit {
        return Err(Stop::invalid(format!("its {name} is larger than the limit of {limit} bytes")));
    }
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

/// Reads the metadata, which is an INI file.
fn parse_metadata(text: &str, header: &mut Header) -> Device {
    let mut device = Device::default();
    let mut section = "";
    for line in text.lines().map(str::trim) {
        match line.split_once('=') {
            Some((key, value)) if section == OUR_SECTION => header.set(key, value),
            Some((key, value)) if section == "[device 1]" => device.set(key.trim(), value.trim()),
            None if line.starts_with('[') => section = line,
            _ => {}
        }
    }
    device.channels.sort();
    device
}

/// The members named `file`, or `file-1`, `file-2` and so on, in an archive of `stored` bytes.
fn sample_members(archive: &mut Archive<'_>, file: &str, stored: u64) -> ReadResult<Vec<String>> {
    let number = |name: &str| match name.strip_prefix(file)? {
        "" => Some(1),
        rest => rest.strip_prefix('-')?.parse::<usize>().ok(),
    };
    let mut members: Vec<_> =
        archive.file_names().filter_map(|it| Some((number(it)?, it.to_owned()))).collect();
    members.sort();
    let mut bytes = 0_u64;
    for (expected, (number, name)) in (1..).zip(&members) {
        if *number != expected {
            let file = excerpt(file);
            return Err(Stop::invalid(format!("its member {file}-{expected} is missing")));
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
fn first_samples(archive: &mut Archive<'_>, file: &str, sample_bytes: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    let first = sample_members(archive, file, u64::MAX).ok().and_then(|all| all.into_iter().next());
    if let Some(member) = first.and_then(|name| archive.by_name(&name).ok()) {
        // They only improve an error message, so damage to them needs no message of its own.
        let _ =
            member.take((unnamed_clock::LOOKED_AT * sample_bytes) as u64).read_to_end(&mut bytes);
    }
    bytes
}

impl Layout {
    pub(crate) fn read(source: &Source, map: &Map, header: &mut Header) -> ReadResult<Self> {
        let mut archive = open(source)?;
        let version = read_text(&mut archive, "version")?;
        if !version.trim().parse().is_ok_and(|version: u32| version <= NEWEST_VERSION) {
            return Err(Stop::invalid(format!(
                "it is a version {} sigrok session, and phi0 reads up to version {NEWEST_VERSION}",
                excerpt(version.trim())
            )));
        }
        let Device { capture_file, sample_bytes, channels } =
            parse_metadata(&read_text(&mut archive, "metadata")?, header);
        let most = limits::CHANNELS;
        let is_sound = (1..=most / 8).contains(&sample_bytes)
            && channels.len() <= most
            && channels.iter().all(|&(bit, _)| bit < sample_bytes * 8);
        if !is_sound {
            return Err(Stop::invalid(format!("it does not describe 1 to {most} logic channels")));
        }
        let names: Vec<_> = channels.iter().map(|(_, name)| name.as_str()).collect();
        let mut fields = vec![None; sample_bytes * 8];
        let assigned = map.assign_by_name(&names).map_err(Stop::invalid)?.fields;
        for (&(bit, _), &field) in channels.iter().zip(&assigned) {
            fields[bit] = field;
        }
        let mapper = BitMapper::new(&fields);
        if (mapper.lines() | map.mentioned()) & CLOCKS == 0 {
            let samples = first_samples(&mut archive, &capture_file, sample_bytes);
            let spare = channels.iter().filter(|(bit, _)| fields[*bit].is_none());
            let edges = spare.map(|(bit, name)| {
                let level = |sample: &[u8]| sample[bit / 8] >> (bit % 8) & 1 != 0;
                let levels: Vec<bool> = samples.chunks_exact(sample_bytes).map(level).collect();
                (name.as_str(), unnamed_clock::edges(&levels))
            });
            return Err(Stop::invalid(unnamed_clock::message(edges)));
        }
        log_channels(&names, &assigned);
        let stored_length = source.seekable_length().unwrap_or(0);
        let members = sample_members(&mut archive, &capture_file, stored_length)?;
        Ok(Self { members, sample_bytes, mapper })
    }

    pub(crate) fn emit(&self, source: &Source, emitter: &mut Emitter<'_>) -> ReadResult {
        // An archive reads one member at a time, and the marks are read alongside the samples.
        let mut archive = open(source)?;
        let mut marks_archive = open(source)?;
        let mut marks = match marks_archive.by_name(OUR_MARKS) {
            Ok(member) => MarkReader::find(member, ("", ""))?,
            Err(_) => None,
        };
        // The list of marks says all that the marker channels do, and more.
        let ignored = if marks.is_some() { GAP | TRIGGER } else { 0 };
        let lines = self.mapper.lines() & !ignored;
        let mut sampler = Sampler::new(lines, 0);
        emitter.set_recorded(channels::signals(lines));
        for name in &self.members {
            let member = archive.by_name(name)?;
            let size = member.size();
            // Asking for one byte more reaches the member's end, where its CRC is checked.
            let mut samples = member.take(size + 1);
            let left_over = for_each_run(&mut samples, self.sample_bytes, |run| -> ReadResult {
                for sample in run.chunks_exact(self.sample_bytes) {
                    let mut known = lines;
                    if let Some(marks) = &mut marks {
                        marks.emit(emitter)?;
                        known &= marks.recorded;
                    }
                    sampler.sample(self.mapper.map(sample), known, None, emitter)?;
                }
                Ok(())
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
