//! The text that a run awaits, and the triggers that make it fail.

use phi0_bus::{Cycle, Pins, Signals};
use phi0_debug::console::{Expectation, has_console};
use phi0_rig::{Bench, Mirror};
use phi0_trace::trigger::{self, ParsedTrigger};
use phi0_trigger::Matcher;

use super::job::RunOptions;
use super::runner::Stop;
use crate::Failure;
use crate::program::Program;

/// A trigger that has fired, and where.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Firing {
    /// Its place among [`RunOptions::fail_on`].
    pub trigger: usize,
    pub cycle: u64,
    /// The addresses of the instruction under way, and of the one before.
    pub instructions: [Option<u16>; 2],
}

/// Looks through a run's cycles, from reset, for what its options await or forbid.
#[derive(Clone)]
pub struct Checks {
    expectation: Option<Expectation>,
    /// Each trigger that watches the bus, after its place among [`RunOptions::fail_on`].
    matchers: Vec<(usize, Matcher)>,
    /// The addresses of the last two fetches before this batch, the latest first.
    earlier_fetches: [Option<u16>; 2],
}

impl Checks {
    /// Reads the options. It fails if this program on this bench could never meet one of them.
    pub fn new(options: &RunOptions, program: &Program, bench: &Bench) -> Result<Self, Failure> {
        let expectation =
            options.expect.as_deref().map(|text| expect(text, program)).transpose()?;
        // The core works out SYNC and the address lines that a board lacks.
        let of_part = program.part.signals();
        let pins = (bench.signals().pins & of_part.pins) | Pins::SYNC;
        let mut matchers = Vec::new();
        for (index, text) in options.fail_on.iter().enumerate() {
            let parsed = trigger::parse(text, &program.symbols, Signals { pins, ..of_part });
            match parsed.map_err(|error| Failure::input(format!("--fail-on: {error}")))? {
                ParsedTrigger::Bus(trigger) => matchers.push((index, Matcher::new(trigger))),
                // Every run ends at a divergence.
                ParsedTrigger::Divergence => {}
            }
        }
        Ok(Self { expectation, matchers, earlier_fetches: [None; 2] })
    }

    /// Whether there is anything to look for.
    pub fn are_any(&self) -> bool {
        self.expectation.is_some() || !self.matchers.is_empty()
    }

    /// If the text is completed in this batch: how many of its cycles count.
    pub fn find_text(&mut self, cycles: &[Cycle], mirror: &Mirror) -> Option<(usize, Stop)> {
        Some((self.expectation.as_mut()?.find(cycles, mirror)?, Stop::Printed))
    }

    /// If a trigger fires in this batch, whose cycles are numbered from `first` and have SYNC and
    /// their whole addresses: how many of them count.
    pub fn find_firing(&mut self, cycles: &[Cycle], first: u64) -> Option<(usize, Stop)> {
        if self.matchers.is_empty() {
            return None;
        }
        let records: Vec<u32> = cycles.iter().map(|cycle| cycle.to_record()).collect();
        // A trigger may fire on the last cycle of the batch before, at the index -1.
        let fired = self.matchers.iter_mut().filter_map(|(trigger, matcher)| {
            Some(((matcher.scan(&records)? + 1) as usize, *trigger))
        });
        let earliest = fired.min();
        let kept = earliest.map_or(cycles.len(), |(kept, _)| kept);
        let fetches = cycles[..kept].iter().rev().filter(|cycle| cycle.is_sync());
        let mut fetches = fetches.map(|cycle| Some(cycle.addr)).chain(self.earlier_fetches);
        let instructions = [fetches.next().flatten(), fetches.next().flatten()];
        self.earlier_fetches = instructions;
        let (_, trigger) = earliest?;
        let cycle = (first + kept as u64).saturating_sub(1);
        Some((kept, Stop::Fired(Firing { trigger, cycle, instructions })))
    }
}

fn expect(text: &str, program: &Program) -> Result<Expectation, Failure> {
    let bytes = phi0_notation::parse_text(text)
        .map_err(|_| Failure::input(r"--expect: \x must be followed by a hexadecimal byte"))?;
    let expectation =
        Expectation::new(&bytes).ok_or_else(|| Failure::input("--expect needs some text"))?;
    if !has_console(&program.machine) {
        let machine = &program.machine.name;
        let failure = Failure::input(format!("--expect: the machine `{machine}` has no console"));
        return Err(failure.hint("give --machine; for an LCD, use `assert lcd` in `phi0 debug`"));
    }
    if !program.contents.has_devices() {
        let part = program.part;
        return Err(Failure::input(format!("--expect: the {part} cannot wait for a console")));
    }
    Ok(expectation)
}
