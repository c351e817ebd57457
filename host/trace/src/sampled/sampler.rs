//! Turning samples into cycles.

use phi0_bus::Event;

use crate::channels::{self, CLOCKS, GAP, PHI1, PHI2, TRIGGER};
use crate::emitter::Emitter;
use crate::error::{ReadResult, Stop};

/// The state of the lines at one moment.
#[derive(Clone, Copy)]
struct Sample {
    levels: u64,
    /// The lines whose levels are recorded.
    known: u64,
    /// The line of a text file that it came from.
    text_line: Option<u64>,
}

/// Makes a cycle of the last sample before each fall of Φ2. With no clock, each sample is a cycle.
pub(crate) struct Sampler {
    /// The line of the clock, or 0 if there is none.
    clock: u64,
    /// The lines that are taken from the first sample after Φ2 rises, and not from the last.
    early: u64,
    /// While Φ2 is high, this is what the cycle will be if the next sample finds it low.
    pending: Option<Sample>,
    /// The marker channels that were high in the last sample.
    markers: u64,
    /// Whether the trigger's marker has risen since the last cycle was emitted.
    is_triggered: bool,
    samples: u64,
    cycles: u64,
}

impl Sampler {
    /// A sampler for a capture that holds these `lines`.
    pub(crate) fn new(lines: u64, early: u64) -> Self {
        let clock = if lines & PHI2 != 0 { PHI2 } else { lines & CLOCKS };
        Self { clock, early, pending: None, markers: 0, is_triggered: false, samples: 0, cycles: 0 }
    }

    /// Takes the next sample: the `levels` of the `known` lines.
    #[inline(always)]
    pub(crate) fn sample(
        &mut self,
        levels: u64,
        known: u64,
        text_line: Option<u64>,
        emitter: &mut Emitter<'_>,
    ) -> ReadResult {
        self.samples += 1;
        // Φ1 is the inverse of Φ2.
        let is_phi2_high = (levels ^ PHI1) & known & self.clock != 0;
        if is_phi2_high {
            let after_rise = self.pending.map_or(levels, |pending| pending.levels);
            let levels = (levels & !self.early) | (after_rise & self.early);
            self.pending = Some(Sample { levels, known, text_line });
        } else if let Some(pending) = self.pending.take() {
            self.emit_cycle(pending, emitter)?;
        }

        let markers = levels & known & (GAP | TRIGGER);
        let risen = markers & !self.markers;
        self.markers = markers;
        self.is_triggered |= risen & TRIGGER != 0;
        if risen & GAP != 0 {
            emitter.mark(Event::Gap(None))?;
        }

        if self.clock == 0 {
            self.emit_cycle(Sample { levels, known, text_line }, emitter)?;
        }
        Ok(())
    }

    fn emit_cycle(&mut self, sample: Sample, emitter: &mut Emitter<'_>) -> ReadResult {
        self.cycles += 1;
        emitter.set_recorded(channels::signals(sample.known));
        if self.is_triggered {
            self.is_triggered = false;
            emitter.mark(Event::Trigger)?;
        }
        emitter.cycle(channels::cycle(sample.levels), sample.text_line)
    }

    /// Fails if there were samples but no cycles.
    pub(crate) fn finish(self) -> ReadResult {
        // phi0's own export of an empty trace has two samples.
        if self.cycles == 0 && self.samples > 2 && self.markers == 0 {
            return Err(Stop::invalid(
                "the clock never falls; name the right channel with --map phi2=CHANNEL, \
                 or use phi2=none if there is one sample a cycle",
            ));
        }
        Ok(())
    }
}
