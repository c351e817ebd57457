//! What `rom` and `capture` are asked to record, once the options have been understood.

use std::time::Duration;

use phi0_boards::Board;
use phi0_bus::Signals;
use phi0_notation::{count, counted};
use phi0_rig::{BURST, Recording};
use phi0_trace::Symbols;
use phi0_trace::trigger::{self, ParsedTrigger};

use super::labelled::Labelled;
use super::live::{SAVED_CYCLES, StandingRequest};
use super::options::{Before, Rearm, RecordOptions};
use super::target::Target;
use crate::trace_file::Reserved;
use crate::{Failure, ImageFile};

/// The length of a recording that goes on until it is stopped.
pub const ENDLESS: u64 = u64::MAX;

/// A recording that has yet to begin.
pub struct RecordRequest {
    /// What the board is asked for.
    pub recording: Recording,
    /// Whether the recording waits for a divergence, which only the host can find.
    pub triggers_on_divergence: bool,
    /// Whether the trigger is not the user's, but only marks the end of a reset.
    pub skips_reset: bool,
    pub timeout: Option<Duration>,
    pub list: bool,
    pub strictness: phi0_check::Options,
    pub trace: Option<Reserved>,
    /// Whether the program's bugs are part of the result.
    pub weighs_lints: bool,
    pub labelled: Labelled,
    /// What to do at each firing, if the trigger does not end the job.
    pub standing: Option<StandingRequest>,
}

impl RecordRequest {
    /// Checks the options and the trace's path, before any rig is opened.
    pub fn new(
        options: &RecordOptions,
        target: &Target,
        images: &[ImageFile],
    ) -> Result<Self, Failure> {
        let labelled = Labelled::resolve(options, target, &target.symbols)?;
        let written = labelled.trigger.as_ref();
        let default_cycles = if written.is_some() { BURST.into() } else { ENDLESS };
        let cycles = options.cycles.unwrap_or(default_cycles);
        if cycles == 0 {
            return Err(Failure::input("--cycles 0 would record nothing"));
        }
        let before = cycles_before(options.before, cycles, &target.options.rig.board()?)?;
        let trigger = written.and_then(|written| written.trigger.clone());
        let mut request = Self {
            triggers_on_divergence: written.is_some() && trigger.is_none(),
            recording: Recording { cycles, trigger, before },
            skips_reset: false,
            timeout: options.timeout,
            list: options.list,
            strictness: options.dummies.into(),
            trace: Reserved::new(options.trace.as_deref(), target.inputs(images))?,
            weighs_lints: options.lint.enabled,
            labelled,
            standing: None,
        };
        if trigger_stays(options, cycles)? {
            request.make_trigger_stand(options);
        }
        Ok(request)
    }

    /// Has the board send every cycle, and keeps what was asked for each firing of the trigger.
    fn make_trigger_stand(&mut self, options: &RecordOptions) {
        self.standing = Some(StandingRequest {
            arms_itself: options.rearm == Rearm::Always,
            cycles: self.recording.cycles,
            before: self.recording.before.into(),
            trace: options.trace.clone().zip(self.trace.take()),
        });
        self.recording = Recording { cycles: ENDLESS, trigger: None, before: 0 };
        self.triggers_on_divergence = false;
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

/// Whether there is a trigger that does not end the job. Each firing has this many `cycles`.
fn trigger_stays(options: &RecordOptions, cycles: u64) -> Result<bool, Failure> {
    let can_be_saved = cycles <= SAVED_CYCLES;
    match (options.rearm, &options.trigger) {
        (Rearm::Always, None) => Err(Failure::input("--rearm needs a --trigger")),
        (Rearm::Always, _) if !can_be_saved => Err(Failure::input(format!(
            "with --rearm, --cycles is for each firing, and may be up to {}",
            count(SAVED_CYCLES)
        ))),
        (Rearm::Never, _) | (_, None) => Ok(false),
        _ => Ok(can_be_saved),
    }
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
