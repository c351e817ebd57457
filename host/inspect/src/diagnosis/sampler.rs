//! Keeping the cycles around a stream's first trouble, in bounded memory.

use phi0_bus::{Cycle, Event, Pins, Signals};
use phi0_check::{Options, Report};
use phi0_parts::Part;

use super::sample::Sample;
use crate::wiring::differences;

/// The most cycles in a sample.
const SAMPLE: usize = 4096;
/// Old cycles are dropped this many at a time, since the rest have to be moved.
const DROPPED_AT_ONCE: usize = 8 * SAMPLE;
/// Those of a sample's cycles that come before the first trouble.
const BEFORE: u64 = 1024;

#[derive(Clone, Debug)]
pub(super) struct Sampler {
    /// The latest cycles since the last gap. Once there is trouble, they stay.
    latest: Sample,
    /// The first cycles of the stream, once later ones have taken their place.
    opening: Option<Sample>,
    /// The lines that are being recorded, and the number of the next cycle.
    recorded: Signals,
    next: u64,
    /// Whether the next cycle does not follow from the latest.
    is_broken: bool,
    /// The number of the first cycle that diverged, or that was not explained.
    trouble: Option<u64>,
    /// The first cycle of the stream, and the address and data lines that have differed from it.
    origin: Option<Cycle>,
    changing: Signals,
}

impl Sampler {
    pub fn new(part: Part, options: Options) -> Self {
        let latest = Sample {
            part,
            options,
            recorded: Signals::NONE,
            unwritten: 0,
            first: 0,
            cycles: Vec::new(),
            changing: Signals::NONE,
        };
        Self {
            latest,
            opening: None,
            recorded: Signals::NONE,
            next: 0,
            is_broken: true,
            trouble: None,
            origin: None,
            changing: Signals::NONE,
        }
    }

    /// Takes the next event. `trouble` is the first that has been found, this event included.
    pub fn take(&mut self, event: Event, trouble: Option<u64>) {
        match event {
            Event::Cycles(cycles @ [_, ..]) => self.add(cycles),
            Event::Recorded(recorded) => {
                let but_data = |lines: Signals| Signals { data: 0, ..lines };
                self.is_broken |= but_data(recorded) != but_data(self.recorded);
                self.recorded = recorded;
            }
            Event::Gap(_) | Event::Restart => self.is_broken = true,
            Event::Number(number) => {
                self.is_broken = true;
                self.next = number;
            }
            _ => {}
        }
        self.trouble = self.trouble.or(trouble);
        let excess = self.latest.cycles.len().saturating_sub(SAMPLE);
        if self.trouble.is_none() && excess >= DROPPED_AT_ONCE {
            self.keep_opening();
            self.latest.cycles.drain(..excess);
            self.latest.first += excess as u64;
        }
    }

    fn add(&mut self, cycles: &[Cycle]) {
        self.note_changes(cycles);
        if self.trouble.is_none() && std::mem::take(&mut self.is_broken) {
            self.keep_opening();
            self.latest.cycles.clear();
            self.latest.first = self.next;
            self.latest.recorded = self.recorded;
        }
        self.next += cycles.len() as u64;
        if !self.is_broken && self.cycles_since_trouble() < SAMPLE as u64 {
            self.latest.unwritten |= self.recorded.data ^ self.latest.recorded.data;
            self.latest.recorded = self.latest.recorded.union(self.recorded);
            self.latest.cycles.extend_from_slice(cycles);
        }
    }

    fn note_changes(&mut self, cycles: &[Cycle]) {
        let origin = *self.origin.get_or_insert(cycles[0]);
        let buses = Signals { pins: Pins::empty(), ..self.recorded };
        if self.changing.union(buses) != self.changing {
            let changed = changed_from(origin, cycles).intersection(buses);
            self.changing = self.changing.union(changed);
        }
    }

    fn keep_opening(&mut self) {
        if self.opening.is_none() && !self.latest.cycles.is_empty() {
            self.opening = Some(self.window(0));
        }
    }

    /// How many cycles from the first trouble on are kept.
    pub fn cycles_since_trouble(&self) -> u64 {
        let end = self.latest.first + self.latest.cycles.len() as u64;
        self.trouble.map_or(0, |trouble| end.saturating_sub(trouble.max(self.latest.first)))
    }

    /// The first cycles of the stream.
    pub fn opening(&self) -> Sample {
        self.opening.clone().unwrap_or_else(|| self.window(0))
    }

    /// The cycles around the first trouble in `report`, or the latest if those have gone.
    pub fn around_trouble(&self, report: &Report) -> Sample {
        let latest = self.latest.cycles.len().saturating_sub(SAMPLE);
        let kept = first_trouble(report).and_then(|cycle| cycle.checked_sub(self.latest.first));
        let start = kept.filter(|&index| index < self.latest.cycles.len() as u64);
        self.window(start.map_or(latest, |index| index.saturating_sub(BEFORE) as usize))
    }

    /// The last cycles before the first trouble was found, or of a stream that has none.
    pub fn ending(&self) -> Sample {
        self.window(self.latest.cycles.len().saturating_sub(SAMPLE))
    }

    fn window(&self, start: usize) -> Sample {
        let cycles: Vec<Cycle> = self.latest.cycles[start..].iter().take(SAMPLE).copied().collect();
        let changing = cycles.first().map_or(Signals::NONE, |&first| changed_from(first, &cycles));
        Sample {
            first: self.latest.first + start as u64,
            changing: changing.union(self.changing),
            ..self.latest.with_cycles(cycles)
        }
    }
}

/// The number of the first cycle that diverged, or that was not explained.
pub(super) fn first_trouble(report: &Report) -> Option<u64> {
    let diverged = report.divergences.first().map(|divergence| divergence.cycle);
    diverged.into_iter().chain(report.unexplained.map(|stretch| stretch.cycle)).min()
}

fn changed_from(origin: Cycle, cycles: &[Cycle]) -> Signals {
    cycles.iter().fold(Signals::NONE, |changed, &cycle| changed.union(differences(origin, cycle)))
}
