//! Opening a recording.

use std::path::Path;

use phi0_bus::{Pins, Signals};
use phi0_check::Options;
use phi0_inspect::program::Revealed;
use phi0_memory::{Machine, Memory};
use phi0_parts::Part;
use phi0_trace::{Symbols, Trace};

use super::RecordingTarget;
use super::decoder::Decoder;
use super::file::TraceFile;
use super::images::Images;
use super::replay::{Replay, begins_instruction};
use super::timeline::Timeline;
use crate::calls::CRuntime;
use crate::{Debugger, Error};

/// This many cycles are read at once, to find the first instruction and the code that follows it.
const FIRST_LOOK: u64 = 1 << 16;
/// This many are read to find the code that shows where C keeps its stack pointer.
const LONGEST_LOOK: u64 = 1 << 22;

const INFERRED: &str = "the recording has neither addresses nor SYNC, so what is shown is its \
                        likeliest reading, which may be wrong near an interrupt or a gap";

/// A trace that is to be debugged, and what is known of the computer that it was taken from.
#[non_exhaustive]
pub struct Recording<'r> {
    /// The trace. One that cannot be read from the middle is copied to a temporary file.
    pub trace: Trace,
    /// The file that it was opened from. If that changes, the debugger refuses to move.
    pub path: Option<&'r Path>,
    /// The part to read it as.
    pub part: Part,
    /// How strictly it is checked.
    pub options: Options,
    /// The memory map and the devices. Without them, every address is taken to be memory.
    pub machine: Option<&'r Machine>,
    /// The program's images. They give the bytes of ROM, and code, that the bus has not shown.
    pub images: Option<&'r Memory>,
    /// The rate of Φ2, which times the display. The default is the trace's own.
    pub clock_hz: Option<u32>,
}

impl Recording<'_> {
    /// `trace`, read as `part`, with nothing else known.
    pub fn new(trace: Trace, part: Part) -> Self {
        let options = Options::default();
        Self { trace, path: None, part, options, machine: None, images: None, clock_hz: None }
    }
}

impl Debugger<'_> {
    /// Opens a recording, and halts at its first instruction.
    ///
    /// If the program has C in it, `symbols` learns where its stack pointer is. Give that same
    /// `symbols` to any [`Monitor`](crate::Monitor).
    pub fn of_recording(recording: Recording, symbols: &mut Symbols) -> Result<Self, Error> {
        let part = recording.part;
        let flat = Machine::flat();
        let machine = recording.machine.unwrap_or(&flat);
        let target = RecordingTarget::open(recording, symbols)?;
        let mut debugger = Self::of(target, part, machine);
        debugger.adopt_symbols(symbols.clone());
        debugger.reset()?;
        Ok(debugger)
    }
}

impl RecordingTarget {
    pub(super) fn open(recording: Recording, symbols: &mut Symbols) -> Result<Self, Error> {
        let Recording { trace, path, part, options, machine, images, clock_hz } = recording;
        let revealed = Revealed::new(machine, part, clock_hz.or(trace.header().clock_hz));
        let origin = Replay::new(Decoder::new(part, options), revealed);
        let images = Images::new(images, machine.is_some(), trace.header());
        let mut target = Self {
            timeline: Timeline::new(TraceFile::new(trace, path)?, origin.clone()),
            images,
            here: origin,
            start: 0,
            task: None,
            is_interrupted: false,
            events: Default::default(),
            notes: Vec::new(),
        };
        target.start = target.find_start()?;
        target.follow_c(symbols)?;
        Ok(target)
    }

    /// The cycle at which the first instruction begins, or else the first of all.
    fn find_start(&mut self) -> Result<u64, Error> {
        let mut replay = self.timeline.origin().clone();
        let mut first_cycle = None;
        let mut first_instruction = None;
        for _ in 0..FIRST_LOOK {
            if !self.timeline.step(&mut replay)? {
                break;
            }
            first_cycle.get_or_insert(replay.cycle());
            if replay.seen.as_ref().is_some_and(begins_instruction) {
                first_instruction.get_or_insert(replay.cycle());
            }
        }
        let shows_instructions =
            |lines: Signals| lines.addr != 0 || lines.pins.contains(Pins::SYNC);
        if replay.seen.is_some_and(|seen| !shows_instructions(seen.recorded)) {
            self.notes.push(INFERRED.into());
        }
        first_instruction.or(first_cycle).ok_or_else(|| {
            let empty = format!("{} holds no cycles", self.timeline.file.trace().name());
            Error::recording([vec![empty], self.timeline.file.take_notes()].concat().join("\n"))
        })
    }

    /// Has every replay follow C's stack pointer, if `symbols` describes a program in C. Returns
    /// whether that is a change, after which no place from before is of use.
    pub(super) fn follow_c(&mut self, symbols: &mut Symbols) -> Result<bool, Error> {
        if symbols.functions().iter().any(|function| function.is_c) {
            self.find_c_stack_pointer(symbols)?;
        }
        let c_runtime = CRuntime::new(symbols, |_| None).filter(CRuntime::has_functions);
        let is_change = c_runtime != self.timeline.origin().calls.c_runtime;
        if is_change {
            let mut origin = self.timeline.origin().clone();
            origin.calls.c_runtime = c_runtime;
            self.timeline.begin_again(origin);
        }
        Ok(is_change)
    }

    /// Reads on until the bus has shown code that uses C's stack pointer, unless an image has it.
    fn find_c_stack_pointer(&mut self, symbols: &mut Symbols) -> Result<(), Error> {
        const LOOK_EVERY: u64 = 4096;
        let mut replay = self.timeline.origin().clone();
        let mut is_over = false;
        for cycles in 0.. {
            let code = |addr| replay.revealed.byte(addr).or(self.images.loaded(addr));
            if (is_over || cycles % LOOK_EVERY == 0) && symbols.learn_c_stack_pointer(code) {
                break;
            }
            if is_over {
                let advice = "C's local variables are not known, since the recording does not soon \
                              show where their stack is; give the program's image too";
                self.notes.push(advice.into());
                break;
            }
            is_over = !self.timeline.step(&mut replay)? || cycles == LONGEST_LOOK;
        }
        Ok(())
    }
}
