//! Waveforms: captures with several samples a cycle, from which Φ2 picks one.

mod marks;
pub(crate) mod sr;
pub(crate) mod unnamed_clock;
pub(crate) mod vcd;

use phi0_bus::{Event, Signals};

use crate::channels::{self, CLOCKS, Field, GAP, PHI1, PHI2, TRIGGER};
use crate::error::{Step, Stop};
use crate::outlet::Outlet;

/// Turns samples into cycles: the last sample before each fall of Φ2, or, with no clock, each one.
pub(crate) struct Sampler {
    clock: u64,
    /// The lines to take from the first sample after Φ2 rises instead.
    early: u64,
    /// The levels, the known lines and the text line of the cycle in progress, once Φ2 is high.
    held: Option<(u64, u64, Option<u64>)>,
    /// The marker channels in the last sample, and whether the cycle in progress is triggered.
    markers: u64,
    is_triggered: bool,
    samples: u64,
    falls: u64,
}

impl Sampler {
    /// A sampler for a capture that holds these `lines`.
    pub(crate) fn new(lines: u64, early: u64) -> Self {
        let clock = if lines & PHI2 != 0 { PHI2 } else { lines & CLOCKS };
        Self { clock, early, held: None, markers: 0, is_triggered: false, samples: 0, falls: 0 }
    }

    #[inline]
    pub(crate) fn sample(
        &mut self,
        levels: u64,
        known: u64,
        line: Option<u64>,
        outlet: &mut Outlet<'_>,
    ) -> Step {
        self.samples += 1;
        let is_high = (levels ^ PHI1) & known & self.clock != 0;
        if is_high {
            let early = self.held.map_or(levels, |(held, ..)| held);
            self.held = Some((levels & !self.early | early & self.early, known, line));
        } else if let Some((levels, known, line)) = self.held.take() {
            self.put(levels, known, line, outlet)?;
        }
        let markers = levels & known & (GAP | TRIGGER);
        let risen = markers & !std::mem::replace(&mut self.markers, markers);
        self.is_triggered |= risen & TRIGGER != 0;
        if risen & GAP != 0 {
            outlet.mark(Event::Gap(None))?;
        }
        if self.clock == 0 { self.put(levels, known, line, outlet) } else { Ok(()) }
    }

    fn put(&mut self, levels: u64, known: u64, line: Option<u64>, outlet: &mut Outlet<'_>) -> Step {
        self.falls += 1;
        outlet.recorded(channels::signals(known));
        if std::mem::take(&mut self.is_triggered) {
            outlet.mark(Event::Trigger)?;
        }
        outlet.cycle(channels::cycle(levels), line)
    }

    /// Fails if there were samples but no cycles.
    pub(crate) fn finish(self) -> Step {
        if self.falls == 0 && self.samples > 2 && self.markers == 0 {
            return Err(Stop::invalid(
                "the clock never falls; name the right channel with --map phi2=CHANNEL, \
                 or use phi2=none if there is one sample a cycle",
            ));
        }
        Ok(())
    }
}

/// Moves the bits of a packed sample to their lines, a byte at a time.
pub(crate) struct Spreader {
    /// For each byte of a sample that holds any line: its place, and the word for each value.
    tables: Vec<(usize, [u64; 256])>,
}

impl Spreader {
    /// A spreader for samples whose bit `n` is `fields[n]`.
    pub(crate) fn new(fields: &[Option<Field>]) -> Self {
        let table = |fields: &[Option<Field>]| {
            std::array::from_fn(|byte| {
                let set = fields.iter().enumerate().filter(|(bit, _)| byte >> bit & 1 != 0);
                set.filter_map(|(_, field)| *field).fold(0, |word, field| word | 1 << field.shift)
            })
        };
        let tables = fields.chunks(8).map(table).enumerate();
        Self { tables: tables.filter(|(_, table): &(_, [u64; 256])| table[255] != 0).collect() }
    }

    /// The lines that a sample holds.
    pub(crate) fn lines(&self) -> u64 {
        self.tables.iter().fold(0, |lines, (_, table)| lines | table[255])
    }

    #[inline]
    pub(crate) fn spread(&self, sample: &[u8]) -> u64 {
        self.tables.iter().fold(0, |word, (at, table)| word | table[usize::from(sample[*at])])
    }
}

/// The lines of an exported waveform. The markers show gaps and triggers in any viewer.
fn exported(signals: Signals) -> u64 {
    channels::mask(signals) | PHI2 | GAP | TRIGGER
}

/// Draws a stream as a waveform of two samples a cycle: Φ2 low with the address and control
/// pins, then high with the data.
#[derive(Default)]
struct Painter {
    last: u64,
    is_triggered: bool,
    has_begun: bool,
}

impl Painter {
    /// The rate of Φ2 at which a trace that does not give one is drawn.
    const USUAL_HZ: u32 = 1_000_000;

    fn paint<E>(
        &mut self,
        event: Event<'_>,
        mut sample: impl FnMut(u64) -> Result<(), E>,
    ) -> Result<(), E> {
        const DATA: u64 = Field::DATA.mask();
        match event {
            Event::Trigger => self.is_triggered = true,
            Event::Restart if !self.has_begun => {}
            Event::Gap(_) | Event::Restart => {
                [GAP, 0].into_iter().try_for_each(|marker| sample(self.last | marker))?;
            }
            Event::Cycles(cycles) => {
                for &cycle in cycles {
                    let marker = if std::mem::take(&mut self.is_triggered) { TRIGGER } else { 0 };
                    let word = channels::word(cycle);
                    sample(word & !DATA | self.last & DATA)?;
                    sample(word | PHI2 | marker)?;
                    (self.last, self.has_begun) = (word, true);
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// The samples that let a reader see the last cycle's fall.
    fn ending(&self) -> [u64; 2] {
        [self.last; 2]
    }
}
