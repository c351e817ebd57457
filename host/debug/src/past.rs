//! What the chip has done: its last cycles and instructions, and the calls that it is in.

use std::collections::VecDeque;

use phi0_bus::{Pins, Signals};
use phi0_check::{Divergence, Executed, Listing, Observer, Seen};
use phi0_cpu::{Cpu, Op, Step};
use phi0_inspect::program::ProgramWatch;
use phi0_inspect::{Mark, Watcher};

use crate::bus_event::BusEvents;
use crate::calls::Calls;
use crate::{Frame, Halt, OverlapWatch, TargetKind};

const CYCLES_KEPT: usize = 4096;
const INSTRUCTIONS_KEPT: usize = 65_536;

/// The recent past of a program. Cycles that the debugger fed to the chip are not in it.
#[derive(Debug, Default)]
pub struct Past {
    /// The pins that the part has. What a board reads in place of the others means nothing.
    pins: Pins,
    cycles: VecDeque<Seen>,
    /// This gathers the cycles into instructions.
    listing: Listing,
    instructions: VecDeque<Executed>,
    pub(crate) calls: Calls,
    pub(crate) events: BusEvents,
    /// If the last cycle is only a [preview](Past::preview), the calls as they were before it.
    before_preview: Option<Calls>,
    /// The count of opcodes fetched.
    pub(crate) fetches: u64,
    /// Whether the cycles now arriving are fed ones.
    pub(crate) is_fed: bool,
    /// The first divergence that the user has not been told of.
    pub(crate) divergence: Option<Box<Divergence>>,
    /// There is a watch only if the board lacks address lines.
    pub(crate) overlaps: Option<OverlapWatch>,
    /// The watch that finds the program's bugs, if they are looked for.
    pub(crate) program: Option<Box<ProgramWatch>>,
}

/// Whether a cycle fetches an opcode that is going to run.
pub(crate) fn is_fetch(seen: &Seen) -> bool {
    seen.core.as_ref().map_or(seen.cycle.is_sync(), |core| core.cpu().step() == Step::Fetch)
}

/// Appends an item, and drops the oldest if there are `most` already.
fn push_bounded<T>(ring: &mut VecDeque<T>, item: T, most: usize) {
    if ring.len() == most {
        ring.pop_front();
    }
    ring.push_back(item);
}

impl Past {
    pub(crate) fn new(pins: Pins) -> Self {
        Self { pins, ..Self::default() }
    }

    /// The last bus cycles, oldest first.
    pub fn cycles(&self) -> &VecDeque<Seen> {
        &self.cycles
    }

    /// The last instructions that were completed, oldest first.
    pub fn instructions(&self) -> &VecDeque<Executed> {
        &self.instructions
    }

    /// The calls that have not returned, outermost first.
    pub fn frames(&self) -> &[Frame] {
        &self.calls.frames
    }

    /// The address of the instruction to which the last cycle belongs.
    pub fn pc(&self) -> Option<u16> {
        self.calls.pc
    }

    /// The last cycle, if it fetched an opcode: that instruction has then done nothing yet.
    pub fn fetch(&self) -> Option<&Seen> {
        self.cycles.back().filter(|seen| is_fetch(seen))
    }

    /// Drops the instruction under way, which is not going to be completed.
    pub(crate) fn abandon_instruction(&mut self) {
        self.listing.finish();
        if let Some(program) = &mut self.program {
            program.follow_intervention();
        }
    }

    /// Adds a fetch that a held CPU has yet to make. An interrupt may come first, so the triggers and
    /// the watch on the program are not told.
    pub(crate) fn preview(&mut self, fetch: &Seen) {
        self.withdraw_preview();
        let calls = self.calls.clone();
        let watchers = (self.program.take(), std::mem::take(&mut self.events));
        self.cycle(fetch);
        self.before_preview = Some(calls);
        (self.program, self.events) = watchers;
    }

    /// Takes back the last cycle, if it is only a preview.
    #[inline]
    pub(crate) fn withdraw_preview(&mut self) {
        if let Some(mut calls) = self.before_preview.take() {
            calls.c_runtime = self.calls.c_runtime.take();
            self.calls = calls;
            self.cycles.pop_back();
            self.listing.finish();
            self.fetches -= 1;
        }
    }

    /// Keeps the calls as the preview has left them, even once that has been taken back.
    pub(crate) fn keep_previewed_calls(&mut self) {
        if let Some(calls) = &mut self.before_preview {
            calls.clone_from(&self.calls);
        }
    }

    /// Shows `watch` the cycles since the last reset, and then all that follow.
    pub(crate) fn watch_program(&mut self, mut watch: ProgramWatch, kind: TargetKind) {
        let reads_vector = |cpu: &Cpu| cpu.op() == Op::Reset && cpu.step() == Step::VectorLow;
        let is_first = |seen: &Seen| seen.core.is_some_and(|core| reads_vector(core.cpu()));
        if let Some(first) = self.cycles.iter().rposition(is_first) {
            // Only a bench restarts its devices with its chip, and times them as at 1 MHz.
            if kind == TargetKind::Bench {
                watch.mark(self.cycles[first].number, Mark::Restart);
            }
            let made = self.cycles.len() - usize::from(self.before_preview.is_some());
            self.cycles.range(first..made).for_each(|seen| watch.cycle(seen));
        }
        self.program = Some(Box::new(watch));
    }

    /// Tells the watch on the program of a mark that follows the last cycle.
    pub(crate) fn mark(&mut self, mark: Mark) {
        if let Some(program) = &mut self.program {
            program.mark(self.cycles.back().map_or(0, |seen| seen.number + 1), mark);
        }
    }

    /// Takes the divergence that no halt has reported yet, if there is one. It may have come during
    /// a reset, or while registers were being set.
    pub(crate) fn take_divergence(&mut self) -> Option<Halt> {
        self.divergence.take().map(Halt::Diverged)
    }

    /// Forgets every cycle and instruction, to go on from another place, which is in these `calls`.
    pub(crate) fn restart(&mut self, calls: Calls) {
        self.cycles.clear();
        self.instructions.clear();
        self.listing.finish();
        self.calls = calls;
    }

    /// Forgets the cycles, and the instructions, that began before the cycle with this number.
    pub(crate) fn forget_before(&mut self, number: u64) {
        while self.cycles.pop_front_if(|seen| seen.number < number).is_some() {}
        while self.instructions.pop_front_if(|executed| executed.number < number).is_some() {}
    }
}

impl Observer for Past {
    #[inline]
    fn cycle(&mut self, seen: &Seen) {
        if self.is_fed {
            return;
        }
        if let Some(overlaps) = &mut self.overlaps {
            overlaps.see(seen);
        }
        if let Some(program) = &mut self.program {
            program.cycle(seen);
        }
        self.events.see(seen);
        let mut shown = *seen;
        shown.recorded.pins &= self.pins;
        shown.cycle.pins = Signals { pins: self.pins, ..Signals::ALL }.mask(seen.cycle).pins;
        push_bounded(&mut self.cycles, shown, CYCLES_KEPT);
        if let Some(executed) = self.listing.push(seen) {
            push_bounded(&mut self.instructions, executed, INSTRUCTIONS_KEPT);
        }
        if self.calls.see(seen) {
            self.fetches += u64::from(is_fetch(seen));
        }
    }

    fn diverged(&mut self, divergence: &Divergence) {
        self.divergence.get_or_insert_with(|| Box::new(divergence.clone()));
        self.mark(Mark::Divergence(Box::new(divergence.clone())));
    }
}
