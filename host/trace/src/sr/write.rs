//! Writing a sigrok session.

use std::io::{self, Write};

use phi0_bus::Event;
use zip::ZipWriter;
use zip::write::{SimpleFileOptions, StreamWriter};

use super::{OUR_MARKS, OUR_SECTION};
use crate::Header;
use crate::channels::{Field, bits};
use crate::encode::{Columns, Encode};
use crate::sampled::marks::MarkWriter;
use crate::sampled::{BitMapper, Waveform, exported_lines};

/// Samples go into members of about this many bytes, as sigrok's own do.
const MEMBER_BYTES: usize = 4 << 20;
const DEFLATE_LEVEL: i64 = 2;

pub(crate) struct Encoder<W: Write> {
    archive: ZipWriter<StreamWriter<W>>,
    header: Header,
    columns: Option<Columns>,
    waveform: Waveform,
    /// Moves each exported line to its channel.
    packer: BitMapper,
    sample_bytes: usize,
    samples: Vec<u8>,
    members: u64,
    marks: MarkWriter,
}

impl<W: Write> Encoder<W> {
    pub(crate) fn new(out: W, header: &Header) -> Self {
        Self {
            archive: ZipWriter::new_stream(out),
            header: header.clone(),
            columns: None,
            waveform: Waveform::default(),
            packer: BitMapper::new(&[]),
            sample_bytes: 1,
            samples: Vec::new(),
            members: 0,
            marks: MarkWriter::new(("", "")),
        }
    }

    fn begin_member(&mut self, name: &str) -> io::Result<()> {
        let options = SimpleFileOptions::default().compression_level(Some(DEFLATE_LEVEL));
        Ok(self.archive.start_file(name, options)?)
    }

    /// Gives each of these `lines` a channel, and writes the version and the metadata.
    fn declare(&mut self, lines: u64) -> io::Result<()> {
        let mut channels = [None; 64];
        for (channel, bit) in bits(lines).enumerate() {
            channels[usize::from(bit)] = Some(Field::line(1 << channel));
        }
        let count = lines.count_ones() as usize;
        self.packer = BitMapper::new(&channels);
        self.sample_bytes = count.div_ceil(8);
        let rate = 2 * u64::from(self.header.clock_hz.unwrap_or(Waveform::DEFAULT_HZ));
        self.begin_member("version")?;
        self.archive.write_all(b"2")?;
        self.begin_member("metadata")?;
        let out = &mut self.archive;
        writeln!(out, "[global]\nsigrok version=0.5.2\n\n[device 1]\ncapturefile=logic-1")?;
        writeln!(out, "total probes={count}\nsamplerate={rate} Hz\ntotal analog=0")?;
        for (channel, bit) in bits(lines).enumerate() {
            writeln!(out, "probe{}={}", channel + 1, Field::line(1 << bit).name())?;
        }
        writeln!(out, "unitsize={}\n\n{OUR_SECTION}", self.sample_bytes)?;
        for (key, value) in self.header.fields() {
            writeln!(out, "{key}={value}")?;
        }
        Ok(())
    }

    fn write_samples(&mut self) -> io::Result<()> {
        self.members += 1;
        self.begin_member(&format!("logic-1-{}", self.members))?;
        self.archive.write_all(&self.samples)?;
        self.samples.clear();
        Ok(())
    }
}

/// Appends one sample, as all eight bytes of a word less those that no channel uses.
fn pack(packer: &BitMapper, sample_bytes: usize, word: u64, samples: &mut Vec<u8>) {
    let length = samples.len() + sample_bytes;
    samples.extend(packer.map(&word.to_le_bytes()).to_le_bytes());
    samples.truncate(length);
}

impl<W: Write> Encode for Encoder<W> {
    fn event(&mut self, event: Event<'_>) -> io::Result<()> {
        let (columns, is_first) = Columns::update(&mut self.columns, event);
        if is_first {
            self.declare(exported_lines(columns.all))?;
        }
        self.marks.event(event)?;
        self.waveform.draw(event, |word| {
            pack(&self.packer, self.sample_bytes, word, &mut self.samples);
        });
        if self.samples.len() >= MEMBER_BYTES {
            self.write_samples()?;
        }
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> io::Result<()> {
        // A trace with no events needs its metadata too.
        self.event(Event::Cycles(&[]))?;
        for word in self.waveform.ending() {
            pack(&self.packer, self.sample_bytes, word, &mut self.samples);
        }
        self.write_samples()?;
        self.begin_member(OUR_MARKS)?;
        self.marks.copy_to(&mut self.archive)?;
        self.archive.finish()?.flush()
    }
}
