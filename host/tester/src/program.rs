//! Programs that are fed to a chip cycle by cycle, and running them.

use std::ops::Range;
use std::time::Duration;

use phi0_bus::{Cycle, Pins};
use phi0_parts::{Behaviour, Part};
use phi0_rig::feed::{self, NOP};
use phi0_rig::{BURST, Bench, Error, Run};
use phi0_sim::{Chip, Fault};

/// More cycles than any instruction takes, and than any part's reset with its vector.
pub(crate) const LONGEST_SEQUENCE: usize = 12;
/// No program is longer, so every rig can run each in one unstretched burst.
pub(crate) const LONGEST_PROGRAM: usize = BURST as usize;

/// What the rig does in one cycle, and what is then expected of the chip.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Step {
    /// The byte that answers a read.
    pub data: u8,
    /// The levels of the chip's inputs.
    pub inputs: Pins,
    pub check: Check,
}

/// How a cycle is checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Check {
    /// It is not checked, because good chips differ here.
    Ignore,
    /// It is compared with the core's cycle.
    Compare,
    /// The address bus must have drifted from where the chip left it.
    Floating,
}

/// How a good chip may differ from the core in a [`Case`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tolerance {
    /// It must follow the core exactly.
    None,
    /// It may notice this pin a cycle sooner or later than the core does.
    Pin(Pins),
    /// It may take a few cycles more or fewer to come out of reset.
    Latency,
}

/// A stretch of a program that starts afresh, whatever the chip made of the one before.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Case {
    pub cycles: Range<usize>,
    /// What it relies on. Where a part has no evidence for that, a difference is only a note.
    pub behaviour: Behaviour,
    pub tolerance: Tolerance,
}

/// Cycles to feed to a chip, from its reset vector on.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Program {
    pub steps: Vec<Step>,
    pub cases: Vec<Case>,
    pub pause: Option<Pause>,
}

/// A rest of the clock, with Φ0 high, in the middle of a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Pause {
    /// The cycle before which the clock rests.
    pub before: usize,
    pub duration: Duration,
}

/// What a chip made of a program.
#[derive(Clone, Debug, Default)]
pub(crate) struct Response {
    /// One cycle for each step.
    pub cycles: Vec<Cycle>,
    /// How many of them the rig lengthened.
    pub stretched: u64,
}

impl Program {
    /// Resets the chip on `bench`, and feeds it.
    pub fn run(&self, bench: &mut Bench) -> Result<Response, Error> {
        let mut response = Response::default();
        let pause_at = self.pause.map_or(self.steps.len(), |pause| pause.before);
        let (first, rest) = self.steps.split_at(pause_at);
        let run = run_of(bench, true, first);
        response.extend(bench, &run)?;
        if let Some(pause) = self.pause {
            bench.rest(pause.duration)?;
            let run = run_of(bench, false, rest);
            response.extend(bench, &run)?;
        }
        Ok(response)
    }

    /// The same for a program that has no pause, with [`Run::promised_reads`].
    pub fn run_promising(&self, bench: &mut Bench, reads: &[bool]) -> Result<Response, Error> {
        let mut run = run_of(bench, true, &self.steps);
        run.promised_reads = reads.to_vec();
        let mut response = Response::default();
        response.extend(bench, &run)?;
        Ok(response)
    }

    /// What the model of a good `part` makes of it.
    pub fn simulate(&self, part: Part) -> Vec<Cycle> {
        let mut chip = at_vector(model(part, &[]));
        self.steps.iter().map(|step| step.on(&mut chip)).collect()
    }
}

impl Step {
    /// Gives the step to a simulated chip.
    #[inline]
    pub fn on(self, chip: &mut Chip) -> Cycle {
        chip.step(self.inputs, |_| self.data)
    }
}

impl Response {
    /// Makes `run`, and adds what the chip did.
    fn extend(&mut self, bench: &mut Bench, run: &Run) -> Result<(), Error> {
        let cycles = bench.run(run)?;
        if cycles.len() != run.feed.len() {
            let why = format!("the rig made {} of {} cycles", cycles.len(), run.feed.len());
            return Err(Error::Broken(why));
        }
        self.cycles.extend(cycles);
        self.stretched += bench.outcome().map_or(0, |outcome| outcome.stretched);
        Ok(())
    }
}

/// The run that feeds `steps` to the chip on `bench`.
fn run_of(bench: &Bench, reset: bool, steps: &[Step]) -> Run {
    // An input that the board cannot drive stays high.
    let undriven = !bench.info().drivable;
    Run::stepped(
        reset,
        steps.iter().map(|step| (step.data, (step.inputs | undriven) & Pins::INPUTS)),
    )
}

/// A simulated `part` with these faults, just powered.
pub(crate) fn model(part: Part, faults: &[Fault]) -> Chip {
    Chip::new(part.variant(), part.signals(), 0, faults)
}

/// `chip` after the reset with which a bench begins a run.
pub(crate) fn at_vector(mut chip: Chip) -> Chip {
    for inputs in feed::reset_inputs(chip.cpu().variant()) {
        chip.step(inputs, |_| NOP);
    }
    chip
}
