//! How far the chip is to go, the runs that take it there, and why it halts.

use phi0_check::{Divergence, Seen};
use phi0_cpu::{Partial, Variant};

use crate::{Error, Finish, Overlap, Past, Point, Trigger};

const STACK_PAGE: u16 = 0x0100;

/// How far to go, if nothing halts the chip first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Go {
    /// This many bus cycles.
    Cycles(u64),
    /// This many instructions.
    Step(u64),
    /// This many instructions, not counting those of subroutines and handlers.
    Over(u64),
    /// Until the subroutine or handler under way has returned.
    Out,
    /// To the opcode fetch at this address.
    To(u16),
    /// With no limit.
    On,
    /// This many lines of source, into the subroutines that have lines but not into interrupts.
    Line(u64),
    /// This many lines of source, not counting those of subroutines and handlers.
    LineOver(u64),
    /// As [`Go::Out`], and then on to code that has a line.
    LineOut,
    /// Back by this many opcode fetches. From mid-instruction, the first is that instruction's own.
    Back(u64),
    /// Back by this many instructions, not counting those of subroutines and handlers.
    BackOver(u64),
    /// Back to the last instruction before the subroutine or handler under way was entered.
    BackOut,
    /// Back by this many lines of source, into the subroutines that have lines.
    BackLine(u64),
    /// Back by this many lines of source, not counting those of subroutines and handlers.
    BackLineOver(u64),
    /// Back with no limit.
    BackOn,
    /// Back to the last write to this address, whatever points are on the way.
    LastWrite(u16),
    /// To the cycle with this number, in either direction, whatever points are on the way.
    Seek(u64),
    /// The same, to a recording's first instruction.
    SeekStart,
    /// The same, to the cycle on which a recording's trigger first fired.
    SeekTrigger,
}

impl Go {
    /// Whether it always goes to an earlier cycle.
    pub const fn is_backward(self) -> bool {
        matches!(
            self,
            Self::Back(_)
                | Self::BackOver(_)
                | Self::BackOut
                | Self::BackLine(_)
                | Self::BackLineOver(_)
                | Self::BackOn
                | Self::LastWrite(_)
        )
    }

    /// How many steps it is, if it is steps of some kind.
    pub(crate) const fn count(self) -> Option<u64> {
        match self {
            Self::Cycles(count)
            | Self::Step(count)
            | Self::Over(count)
            | Self::Line(count)
            | Self::LineOver(count)
            | Self::Back(count)
            | Self::BackOver(count)
            | Self::BackLine(count)
            | Self::BackLineOver(count) => Some(count),
            _ => None,
        }
    }
}

/// Why the chip halted.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Halt {
    /// It went as far as it was asked to.
    Arrived,
    /// Its last cycle met the breakpoint with this number.
    Breakpoint(u32),
    /// Its last cycle, which is given, met the watchpoint with this number.
    Watchpoint(u32, Box<Seen>),
    /// The program can get no further.
    Stuck(Finish),
    /// The program wrote this status to the test port.
    Exited(u8),
    /// The user asked for it to halt.
    Interrupted,
    /// It disagreed with the core, perhaps some cycles ago.
    Diverged(Box<Divergence>),
    /// The program used two addresses that are one on this board, perhaps some cycles ago.
    Overlap(Overlap),
    /// It made all the cycles that its [`crate::Limits`] allow.
    Limit,
    /// The cycle that is given met the watchpoint with this number, and the computer went on for a
    /// while before it could be held.
    LateWatchpoint(u32, Box<Seen>),
    /// A computer's CPU could not be caught, as this sentence explains. It is still running.
    NotHeld(String),
    /// Its last cycle, which is given, is the write that [`Go::LastWrite`] looked for.
    Written(Box<Seen>),
    /// The recording has no earlier write to this address, so it has not moved.
    NeverWritten(u16),
    /// The last change to this address was no write: the host made it, just after the last cycle.
    Edited(u16),
    /// The recording has no trigger, so it has not moved.
    NoTrigger,
    /// The cycle that is given fired the trigger of the breakpoint with this number. A computer has
    /// gone on for a while since.
    Triggered(u32, Box<Seen>),
    /// It is at the start of the recording.
    Start,
    /// It is at the end of the recording.
    End,
}

impl Halt {
    /// Its kind, in one lower-case word.
    pub const fn name(&self) -> &'static str {
        match self {
            Self::Arrived => "arrived",
            Self::Breakpoint(_) | Self::Triggered(..) => "breakpoint",
            Self::Watchpoint(..) | Self::LateWatchpoint(..) => "watchpoint",
            Self::Stuck(_) => "stuck",
            Self::Exited(_) => "exit",
            Self::Interrupted => "interrupted",
            Self::Diverged(_) => "divergence",
            Self::Overlap(_) => "overlap",
            Self::Limit => "limit",
            Self::NotHeld(_) => "unheld",
            Self::Written(_) | Self::Edited(_) => "written",
            Self::NoTrigger => "untriggered",
            Self::NeverWritten(_) => "unwritten",
            Self::Start => "start",
            Self::End => "end",
        }
    }

    /// The number of the point that it met, if it met one.
    pub const fn point(&self) -> Option<u32> {
        match self {
            Self::Breakpoint(number)
            | Self::Triggered(number, _)
            | Self::Watchpoint(number, _)
            | Self::LateWatchpoint(number, _) => Some(*number),
            _ => None,
        }
    }
}

/// Where the chip is between runs.
#[derive(Clone, Copy)]
pub(crate) struct Position<'a> {
    pub past: &'a Past,
    pub variant: Variant,
    /// The number of its next cycle, and its state then.
    pub cycle: u64,
    pub core: Option<Partial>,
}

/// The next run towards a goal: at most so many cycles, perhaps with a stop of its own.
pub(crate) struct NextRun {
    pub cycles: u64,
    pub stop: Option<Point>,
}

/// A [`Go`] in terms that do not change as the chip moves.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Goal {
    /// The chip has made this many cycles in all.
    Cycle(u64),
    /// The chip has fetched this many opcodes in all.
    Fetch(u64),
    /// The chip makes a fetch, later than the one numbered `after_fetch`, with no more than `depth`
    /// calls open. This has to happen `times` times.
    Depth {
        depth: usize,
        after_fetch: u64,
        times: u64,
    },
    /// The chip fetches the opcode at this address.
    Addr(u16),
    Never,
}

impl Goal {
    pub fn new(go: Go, position: Position) -> Result<Self, Error> {
        let depth = position.past.frames().len();
        let after_fetch = position.past.fetches;
        Ok(match go {
            Go::Cycles(count) => Self::Cycle(position.cycle.saturating_add(count)),
            Go::Step(count) => Self::Fetch(after_fetch.saturating_add(count)),
            Go::Over(times) => Self::Depth { depth, after_fetch, times },
            Go::Out => {
                let outermost = || Error::command("the chip is not in a subroutine or a handler");
                let depth = depth.checked_sub(1).ok_or_else(outermost)?;
                Self::Depth { depth, after_fetch, times: 1 }
            }
            Go::To(addr) => Self::Addr(addr),
            Go::On => Self::Never,
            _ => return Err(Error::command("this target goes only forward, by instructions")),
        })
    }

    /// The goal that is left after a run, if any is.
    pub fn remainder(self, position: Position) -> Option<Self> {
        let past = position.past;
        let fetched = past.fetch().is_some();
        match self {
            Self::Cycle(cycle) if position.cycle >= cycle => None,
            Self::Fetch(count) if past.fetches >= count => None,
            Self::Addr(addr) if fetched && past.pc() == Some(addr) => None,
            Self::Depth { depth, after_fetch, times }
                if fetched && past.fetches > after_fetch && past.frames().len() <= depth =>
            {
                let depth = past.frames().len();
                let after_fetch = past.fetches;
                (times > 1).then_some(Self::Depth { depth, after_fetch, times: times - 1 })
            }
            _ => Some(self),
        }
    }

    /// The longest run that cannot go past the goal.
    pub fn next_run(self, position: Position) -> NextRun {
        match self {
            Self::Cycle(cycle) => NextRun { cycles: cycle - position.cycle, stop: None },
            Self::Fetch(count) => NextRun::fetches(count - position.past.fetches, position),
            Self::Depth { depth, .. } => {
                let s = position.core.map(|core| core.cpu().registers().s);
                match (position.past.frames().get(depth), s) {
                    // The chip runs at full speed until something reads the return address.
                    (Some(frame), Some(s)) if !frame.is_unwound(s) => {
                        NextRun::to(Trigger::Read, STACK_PAGE | u16::from(frame.s))
                    }
                    _ => NextRun::fetches(1, position),
                }
            }
            Self::Addr(addr) => NextRun::to(Trigger::Fetch, addr),
            Self::Never => NextRun { cycles: u64::MAX, stop: None },
        }
    }
}

impl NextRun {
    /// A run that goes on until there is such an access at `addr`.
    fn to(trigger: Trigger, addr: u16) -> Self {
        Self { cycles: u64::MAX, stop: Some(Point::new(trigger, addr..=addr)) }
    }

    /// A run that cannot go past the last of `count` fetches.
    fn fetches(count: u64, position: Position) -> Self {
        if position.core.is_some_and(|core| core.cpu().is_waiting()) {
            return Self { cycles: u64::MAX, stop: Some(Point::new(Trigger::Fetch, 0..=u16::MAX)) };
        }
        // The instruction just fetched takes its usual cycles or more, and any other 1 or more.
        let fetched = position.past.fetch().filter(|seen| seen.core.is_some());
        let first =
            fetched.map_or(1, |seen| position.variant.opcode(seen.cycle.data).cycles.max(1));
        Self { cycles: u64::from(first).saturating_add(count - 1), stop: None }
    }
}
