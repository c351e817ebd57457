//! What the user is told of a computer while it is still being recorded.

use std::fmt::Display;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use phi0_bus::{Cycle, Pins};
use phi0_inspect::diagnosis::Diagnosis;
use phi0_notation::rate;
use phi0_parts::Part;

use super::source::ClockReport;
use crate::Context;
use crate::live_check::LiveCheck;

/// How long the clock or the bus may stand still, or RES stay low, before the user is told.
const SUSPICIOUS: Duration = Duration::from_secs(1);
/// A diagnosis is made once this many cycles have followed the first trouble. The first is for a
/// slow clock, and the last has all the cycles that it can use.
const DIAGNOSED_AFTER: [u64; 3] = [48, 384, 3072];

/// What a warning is about. The user is warned of each only once.
#[derive(PartialEq)]
enum Topic {
    ResetHeld,
    ClockStopped,
    ClockTooSlow,
}

pub struct Alerts<'a> {
    context: &'a Context<'a>,
    part: Part,
    /// How to set the board's controls that could keep the clock from being seen.
    clock_advice: Vec<String>,
    /// Whether the recording goes on until it is stopped.
    is_endless: bool,
    warned_of: Vec<Topic>,
    /// The rig's time when RES was last seen high.
    res_last_high: Option<Duration>,
    /// How many cycles had followed the first trouble when the last diagnosis was made.
    diagnosed_with: u64,
    /// Whether a diagnosis has been made because no instruction ran.
    has_diagnosed_silence: bool,
    /// A diagnosis has a thread of its own, so that the link is not kept waiting.
    diagnosis: Option<JoinHandle<Diagnosis>>,
    told_causes: Vec<String>,
}

impl<'a> Alerts<'a> {
    pub fn new(
        part: Part,
        clock_advice: Vec<String>,
        is_endless: bool,
        context: &'a Context<'a>,
    ) -> Self {
        Self {
            context,
            part,
            clock_advice,
            is_endless,
            warned_of: Vec::new(),
            res_last_high: None,
            diagnosed_with: 0,
            has_diagnosed_silence: false,
            diagnosis: None,
            told_causes: Vec::new(),
        }
    }

    fn warn_once(&mut self, topic: Topic, message: impl Display) {
        if !self.warned_of.contains(&topic) {
            self.warned_of.push(topic);
            self.context.warn(message);
        }
    }

    /// Warns of a reset that does not end. `cycles` arrived at the rig's time `now`.
    pub fn watch_reset(&mut self, cycles: &[Cycle], now: Duration) {
        let since = *self.res_last_high.get_or_insert(now);
        if cycles.iter().any(|cycle| cycle.pins.contains(Pins::RES)) {
            self.res_last_high = Some(now);
        } else if now - since >= SUSPICIOUS {
            self.warn_once(Topic::ResetHeld, "something is holding RES low");
        }
    }

    /// Warns of anything wrong with the clock.
    pub fn watch_clock(&mut self, clock: ClockReport) {
        if clock.still >= SUSPICIOUS && clock.hz.is_none() {
            let mut warning =
                "Φ2 is not ticking: step the clock, or check its wire and the computer's power"
                    .to_owned();
            warning.extend(self.clock_advice.iter().map(|advice| format!("; {advice}")));
            self.warn_once(Topic::ClockStopped, warning);
        }
        let part = self.part;
        let Some(hz) = clock.hz.filter(|&hz| hz > 0.0) else { return };
        let Some(longest_low_nanos) = part.timing().t_cl_max else { return };
        let low_nanos = 0.5e9 / hz;
        if low_nanos > f64::from(longest_low_nanos) {
            let warning = format!(
                "at {} the clock is low for far longer than the {part}'s limit of {} µs, and the \
                 chip may lose its registers; a W65C02S has no such limit",
                rate(hz),
                longest_low_nanos / 1000
            );
            self.warn_once(Topic::ClockTooSlow, warning);
        }
    }

    /// Names what is wrong as soon as `check` has the cycles to show it. The recording has lasted
    /// for `elapsed` of the rig's time.
    pub fn watch_bus(&mut self, check: &LiveCheck, elapsed: Duration) {
        // The result of a short recording is soon there, and says the same.
        if !self.is_endless && elapsed < SUSPICIOUS {
            return;
        }
        if let Some(thread) = self.diagnosis.take_if(|thread| thread.is_finished()) {
            self.name_causes(thread.join().unwrap_or_default());
        }
        if self.diagnosis.is_none() {
            self.diagnose_if_due(check, elapsed);
        }
    }

    fn name_causes(&mut self, diagnosis: Diagnosis) {
        for cause in diagnosis.causes {
            if !self.told_causes.contains(&cause) {
                self.context.say(format_args!("cause: {cause}"));
                self.told_causes.push(cause);
            }
        }
    }

    fn diagnose_if_due(&mut self, check: &LiveCheck, elapsed: Duration) {
        let Some(diagnostician) = check.diagnostician() else { return };
        let since_trouble = diagnostician.cycles_since_trouble();
        let is_newly_reached = |&due: &u64| self.diagnosed_with < due && due <= since_trouble;
        let has_more_to_go_on = DIAGNOSED_AFTER.iter().any(is_newly_reached);
        let is_silent = check.report().instructions == 0
            && check.cycles() >= DIAGNOSED_AFTER[0]
            && elapsed >= SUSPICIOUS;
        let is_newly_silent = is_silent && !self.has_diagnosed_silence;
        if !has_more_to_go_on && !is_newly_silent {
            return;
        }
        self.has_diagnosed_silence |= is_silent;
        self.diagnosed_with = since_trouble;
        let diagnostician = diagnostician.clone();
        let report = check.report().clone();
        self.diagnosis = Some(thread::spawn(move || diagnostician.diagnose(&report)));
    }
}
