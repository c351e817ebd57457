//! What the user is told of a computer while it is still being recorded.

use std::fmt::Display;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use phi0_bus::{Cycle, Pins};
use phi0_inspect::diagnosis::Diagnosis;
use phi0_parts::Part;
use phi0_rig::Status;

use crate::Ui;
use crate::sink::Sink;
use crate::units::rate;

/// How long the clock or the bus may stand still, or RES stay low, before the user is told.
const SUSPICIOUS: Duration = Duration::from_secs(1);
/// A diagnosis is made once this many cycles have followed the first trouble. The first is for a
/// slow clock, and the last has all the cycles that it can use.
const DIAGNOSED_AFTER: [u64; 3] = [48, 384, 3072];

pub struct Alerts<'a> {
    ui: &'a Ui,
    part: Part,
    /// Whether the recording goes on until it is stopped.
    is_endless: bool,
    /// The warnings that have been given, each of which is given once.
    warned: Vec<String>,
    /// The rig's time when RES was last seen high.
    res_high: Option<Duration>,
    /// The cycles after the first trouble that the last diagnosis had.
    diagnosed_with: u64,
    /// Whether a diagnosis has been made because no instruction ran.
    has_diagnosed_silence: bool,
    /// A diagnosis has a thread of its own, so that the link is not kept waiting.
    diagnosis: Option<JoinHandle<Diagnosis>>,
    told_causes: Vec<String>,
}

impl<'a> Alerts<'a> {
    pub fn new(ui: &'a Ui, part: Part, is_endless: bool) -> Self {
        Self {
            ui,
            part,
            is_endless,
            warned: Vec::new(),
            res_high: None,
            diagnosed_with: 0,
            has_diagnosed_silence: false,
            diagnosis: None,
            told_causes: Vec::new(),
        }
    }

    fn warn(&mut self, topic: &str, message: impl Display) {
        if !self.warned.iter().any(|warned| warned == topic) {
            self.warned.push(topic.to_owned());
            self.ui.warn(message);
        }
    }

    /// Tells of a reset that does not end. `cycles` arrived at the rig's time `now`.
    pub fn watch_reset(&mut self, cycles: &[Cycle], now: Duration) {
        let since = *self.res_high.get_or_insert(now);
        if cycles.iter().any(|cycle| cycle.pins.contains(Pins::RES)) {
            self.res_high = Some(now);
        } else if now - since >= SUSPICIOUS {
            self.warn("reset", "something is holding RES low");
        }
    }

    /// Tells of anything wrong with the clock.
    pub fn watch_clock(&mut self, status: Status) {
        let (part, hz) = (self.part, status.hz.unwrap_or(0.0));
        if status.still >= SUSPICIOUS && status.hz.is_none() {
            self.warn(
                "still",
                "Φ2 is not ticking: step the clock, or check its wire and the computer's power",
            );
        }
        let is_exceeded = |&nanos: &u32| hz > 0.0 && 0.5e9 / hz > f64::from(nanos);
        if let Some(nanos) = part.timing().t_cl_max.filter(is_exceeded) {
            let limit = nanos / 1000;
            self.warn("slow", format_args!(
                "at {} the clock is low for far longer than the {part}'s limit of {limit} µs, and the \
                 chip may lose its registers; a W65C02S has no such limit",
                rate(hz)
            ));
        }
    }

    /// Tells what is wrong as soon as `sink` has the cycles to show it. The recording has lasted
    /// for `elapsed` of the rig's time.
    pub fn watch_bus(&mut self, sink: &Sink, elapsed: Duration) {
        // The result of a short recording is soon there, and says the same.
        if !self.is_endless && elapsed < SUSPICIOUS {
            return;
        }
        let finished = self.diagnosis.take_if(|thread| thread.is_finished());
        for cause in finished.and_then(|thread| thread.join().ok()).unwrap_or_default().causes {
            if !self.told_causes.contains(&cause) {
                self.ui.say(format_args!("cause: {cause}"));
                self.told_causes.push(cause);
            }
        }
        let Some(diagnostician) = sink.diagnostician().filter(|_| self.diagnosis.is_none()) else {
            return;
        };
        let kept = diagnostician.cycles_since_trouble();
        let has_more = DIAGNOSED_AFTER.iter().any(|&it| self.diagnosed_with < it && it <= kept);
        let is_silent = sink.report().instructions == 0
            && sink.cycles() >= DIAGNOSED_AFTER[0]
            && elapsed >= SUSPICIOUS
            && !std::mem::replace(&mut self.has_diagnosed_silence, true);
        if has_more || is_silent {
            self.diagnosed_with = kept;
            let (diagnostician, report) = (diagnostician.clone(), sink.report().clone());
            self.diagnosis = Some(thread::spawn(move || diagnostician.diagnose(&report)));
        }
    }
}
