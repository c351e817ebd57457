//! The places in a recording from which it can be replayed.
//!
//! The first pass over the trace leaves checkpoints, evenly spaced. When there are too many, every
//! other one is dropped, so memory is bounded for any length. Any pass also leaves a copy at each
//! slice, of which the last few are kept, so a step near the last one replays little.

use std::collections::VecDeque;

use phi0_check::{MAX_DIVERGENCES, Report};

use super::console::ConsoleLog;
use super::file::TraceFile;
use super::replay::{Replay, reads_code};
use super::span::{Interest, Span};
use crate::Error;

/// A checkpoint and its span take about 120 KB.
const MOST_CHECKPOINTS: usize = 512;
const MOST_RECENT: usize = 64;

struct Checkpoint {
    replay: Replay,
    /// What happens from here to the next checkpoint, or as far as has been read.
    span: Span,
}

pub(super) struct Timeline {
    pub file: TraceFile,
    pub console: ConsoleLog,
    /// What the checker has found in all that has been read.
    pub report: Report,
    /// The code that the bus has shown at each address of ROM, before any edit there.
    rom_code: Vec<RomByte>,
    /// In order. The first is before the first cycle.
    checkpoints: Vec<Checkpoint>,
    pub most_checkpoints: usize,
    /// The pages from one checkpoint to the next, and those that have been read since the last.
    spacing: u64,
    pages_since_checkpoint: u64,
    recent: VecDeque<Replay>,
    pub most_recent: usize,
    /// The number after that of the furthest cycle replayed, and the most slices decoded.
    passed: u64,
    slices: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum RomByte {
    Unseen,
    Seen(u8),
    /// It was edited before it was seen, so what it held at first is lost.
    Edited,
}

impl Timeline {
    /// A timeline of which nothing has been read. `origin` is the place before its first cycle.
    pub fn new(file: TraceFile, origin: Replay) -> Self {
        Self {
            file,
            console: ConsoleLog::default(),
            report: Report::default(),
            rom_code: vec![RomByte::Unseen; 0x1_0000],
            checkpoints: vec![Checkpoint { replay: origin, span: Span::default() }],
            most_checkpoints: MOST_CHECKPOINTS,
            spacing: 1,
            pages_since_checkpoint: 0,
            recent: VecDeque::new(),
            most_recent: MOST_RECENT,
            passed: 0,
            slices: 0,
        }
    }

    /// The place before the first cycle.
    pub fn origin(&self) -> &Replay {
        &self.checkpoints[0].replay
    }

    /// Drops every copy, and begins again from another `origin` of the same trace.
    pub fn begin_again(&mut self, origin: Replay) {
        self.checkpoints = vec![Checkpoint { replay: origin, span: Span::default() }];
        self.report = Report::default();
        self.recent.clear();
        self.spacing = 1;
        self.pages_since_checkpoint = 0;
        self.passed = 0;
        self.slices = 0;
    }

    /// The byte of code in ROM at `addr`, if any cycle that has been read shows it.
    pub fn rom_code(&self, addr: u16) -> Option<u8> {
        match self.rom_code[usize::from(addr)] {
            RomByte::Seen(byte) => Some(byte),
            RomByte::Unseen | RomByte::Edited => None,
        }
    }

    /// The latest copy that has yet to replay the cycle with this number.
    pub fn before(&self, cycle: u64) -> &Replay {
        let checkpoint = &self.checkpoints[self.span_of(cycle)].replay;
        let nearer = self.recent.iter().filter(|replay| replay.passed() <= cycle);
        nearer.chain([checkpoint]).max_by_key(|replay| replay.passed()).unwrap_or(checkpoint)
    }

    /// The last checkpoint before which the trigger had not fired.
    pub fn before_trigger(&self) -> &Replay {
        let earlier = self.checkpoints.partition_point(|it| it.replay.trigger.is_none());
        &self.checkpoints[earlier.saturating_sub(1)].replay
    }

    /// The index of the checkpoint whose span has the cycle with this number.
    fn span_of(&self, cycle: u64) -> usize {
        self.checkpoints.partition_point(|it| it.replay.passed() <= cycle).saturating_sub(1)
    }

    /// The latest checkpoint, if there is one, that a search from cycle `from` can leap to without
    /// missing anything of `interest`, or cycle `until`.
    pub fn leap_forward(&self, from: u64, until: u64, interest: &Interest) -> Option<&Replay> {
        let ahead = self.checkpoints[self.span_of(from)..].array_windows();
        let is_dull = |[this, next]: &&[Checkpoint; 2]| {
            next.replay.passed() <= until && !this.span.may_hold(interest)
        };
        ahead.take_while(is_dull).last().map(|[_, next]| &next.replay)
    }

    /// Lowers `end`, which is the number after a cycle's, past the spans with nothing of `interest`.
    pub fn leap_back(&self, mut end: u64, interest: &Interest) -> u64 {
        while let Some(last) = end.checked_sub(1) {
            let checkpoint = &self.checkpoints[self.span_of(last)];
            if checkpoint.span.may_hold(interest) {
                break;
            }
            end = checkpoint.replay.passed();
        }
        end
    }

    /// Decodes enough for [`Replay::next_cycle`] to be known.
    #[inline(always)]
    pub fn prepare(&mut self, replay: &mut Replay) -> Result<(), Error> {
        while replay.decoder.is_running_low() {
            self.decode_slice(replay)?;
        }
        Ok(())
    }

    /// Moves `replay` on by a cycle. Returns false at the end of the recording.
    #[inline(always)]
    pub fn step(&mut self, replay: &mut Replay) -> Result<bool, Error> {
        self.prepare(replay)?;
        if !replay.advance() {
            return Ok(false);
        }
        if replay.revealed.has_printed() {
            self.take_printed(replay)?;
        }
        if replay.passed() > self.passed {
            self.note_new_cycle(replay);
        }
        Ok(true)
    }

    #[cold]
    fn take_printed(&mut self, replay: &mut Replay) -> Result<(), Error> {
        for printed in replay.revealed.take_printed() {
            self.console.take(printed, &mut replay.console).map_err(console_error)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn note_new_cycle(&mut self, replay: &Replay) {
        self.passed = replay.passed();
        if let Some(last) = self.checkpoints.last_mut() {
            last.span.note(replay);
        }
        if let Some(seen) = &replay.seen
            && let Some(addr) = seen.addr()
            && replay.revealed.is_rom(addr)
            && self.rom_code[usize::from(addr)] == RomByte::Unseen
            && reads_code(seen)
        {
            self.rom_code[usize::from(addr)] = RomByte::Seen(seen.cycle.data);
        }
        if !replay.decoder.decoded().marks.is_empty() {
            self.note_new_edits(replay);
        }
    }

    #[cold]
    fn note_new_edits(&mut self, replay: &Replay) {
        for addr in replay.next_edits() {
            let byte = &mut self.rom_code[usize::from(addr)];
            if *byte == RomByte::Unseen {
                *byte = RomByte::Edited;
            }
        }
    }

    #[inline(never)]
    fn decode_slice(&mut self, replay: &mut Replay) -> Result<(), Error> {
        self.keep_recent(replay);
        let is_new = replay.decoder.slices == self.slices;
        if is_new && replay.decoder.is_between_pages() {
            self.begin_page(replay);
        }
        let known_divergences = replay.decoder.decoded().divergences.len();
        replay.decoder.decode_slice(&mut self.file)?;
        if is_new {
            self.slices += 1;
            let mut divergences = std::mem::take(&mut self.report.divergences);
            let found = replay.decoder.decoded().divergences.range(known_divergences..);
            let room = MAX_DIVERGENCES - divergences.len();
            divergences.extend(found.take(room).map(|divergence| (**divergence).clone()));
            self.report = replay.decoder.report().clone();
            self.report.divergences = divergences;
        }
        Ok(())
    }

    fn keep_recent(&mut self, replay: &Replay) {
        let slices = replay.decoder.slices;
        if self.recent.iter().any(|kept| kept.decoder.slices == slices) {
            return;
        }
        if self.recent.len() >= self.most_recent {
            self.recent.pop_front();
        }
        self.recent.push_back(replay.clone());
    }

    /// Makes a checkpoint if one is due, before a page is read for the first time.
    fn begin_page(&mut self, replay: &Replay) {
        if self.pages_since_checkpoint >= self.spacing {
            if self.checkpoints.len() >= self.most_checkpoints {
                self.thin_out();
            }
            self.checkpoints.push(Checkpoint { replay: replay.clone(), span: Span::default() });
            self.pages_since_checkpoint = 0;
        }
        self.pages_since_checkpoint += 1;
    }

    /// Drops every other checkpoint.
    fn thin_out(&mut self) {
        let mut all = std::mem::take(&mut self.checkpoints).into_iter();
        while let Some(mut kept) = all.next() {
            if let Some(dropped) = all.next() {
                kept.span.join(&dropped.span);
            }
            self.checkpoints.push(kept);
        }
        self.spacing *= 2;
    }
}

pub(super) fn console_error(cause: std::io::Error) -> Error {
    Error::recording(format!("cannot keep the console's text in a temporary file: {cause}"))
}
