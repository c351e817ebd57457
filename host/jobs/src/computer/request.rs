//! What `rom` and `capture` are asked to record, once the options have been understood.

use std::time::Duration;

use phi0_boards::{Board, Mode};
use phi0_bus::Signals;
use phi0_notation::{count, counted};
use phi0_rig::{BURST, Recording};
use phi0_trace::Symbols;
use phi0_trace::trigger::{self, ParsedTrigger};

use super::options::{Before, RecordOptions};
use super::target::Target;
use crate::trace_file::Reserved;
use crate::{Failure, ImageFile};

/// The length of a recording that goes on until it is stopped.
pub const ENDLESS: u64 = u64::MAX;

/// A recording that has yet to begin.
pub struct RecordRequest {
    pub recording: Recording,
    /// Whether the trigger is a divergence, which only the host can find.
    pub triggers_on_divergence: bool,
    /// Whether the trigger is not the user's, but only marks the end of a reset.
    pub skips_reset: bool,
    pub timeout: Option<Duration>,
    pub list: bool,
    pub strictness: phi0_check::Options,
    pub trace: Option<Reserved>,
}

impl RecordRequest {
    /// Checks the options and the trace's path, before any rig is opened.
    pub fn new(
        options: &RecordOptions,
        target: &Target,
        images: &[ImageFile],
    ) -> Result<Self, Failure> {
        let asked = options.trigger.as_deref().map(|text| parse_trigger(text, target));
        let asked = asked.transpose()?;
        let default_cycles = if asked.is_some() { BURST.into() } else { ENDLESS };
        let cycles = options.cycles.unwrap_or(default_cycles);
        if cycles == 0 {
            return Err(Failure::input("--cycles 0 would record nothing"));
        }
        let before = cycles_before(options.before, cycles, &target.options.rig.board()?)?;
        let triggers_on_divergence = matches!(asked, Some(ParsedTrigger::Divergence));
        let trigger =
            if let Some(ParsedTrigger::Bus(trigger)) = asked { Some(trigger) } else { None };
        Ok(Self {
            recording: Recording { cycles, trigger, before },
            triggers_on_divergence,
            skips_reset: false,
            timeout: options.timeout,
            list: options.list,
            strictness: options.dummies.into(),
            trace: Reserved::new(options.trace.as_deref(), target.inputs(images))?,
        })
    }

    /// Has the recording begin when RES rises, unless it has a trigger of its own.
    pub fn skip_reset(&mut self) {
        let res_rises = trigger::parse("res high", &Symbols::default(), Signals::ALL);
        if let (None, Ok(ParsedTrigger::Bus(res_rises))) = (&self.recording.trigger, res_rises) {
            self.recording.trigger = Some(res_rises);
            self.skips_reset = true;
        }
    }
}

/// Reads a trigger, which may name only the lines that will be recorded.
fn parse_trigger(text: &str, target: &Target) -> Result<ParsedTrigger, Failure> {
    let board = target.options.rig.board()?;
    let mut recorded = board.recorded(Mode::Listen).intersection(target.part.signals());
    recorded.pins -= target.options.unwired;
    trigger::parse(text, &target.symbols, recorded)
        .map_err(|error| Failure::input(format!("--trigger: {error}")))
}

/// How many of a recording's `cycles` come before its trigger.
fn cycles_before(before: Before, cycles: u64, board: &Board) -> Result<u32, Failure> {
    let kept = u64::from(board.microcontroller().unwrap_or_default().max_before());
    let most = kept.min(cycles - 1);
    let refusal = || {
        let most = counted(most, "cycle");
        Failure::input(format!("--before takes a share such as 75%, or up to {most}"))
    };
    match before {
        Before::Percent(share @ ..=100) => {
            Ok((cycles.saturating_mul(share) / 100).min(most) as u32)
        }
        Before::Percent(_) => Err(refusal()),
        Before::Cycles(asked) if asked <= most => Ok(asked as u32),
        Before::Cycles(asked) if asked <= kept => {
            Err(refusal().hint(format!("give --cycles a count above {}", count(asked))))
        }
        Before::Cycles(_) => Err(refusal().hint(format!(
            "the board `{}` keeps at most {} from before a trigger",
            board.name,
            counted(kept, "cycle")
        ))),
    }
}
