//! Programs that are fed to a chip cycle by cycle, and running them.

use std::ops::Range;
use std::time::Duration;

use phi0_bus::{Cycle, Pins};
use phi0_parts::{Behaviour, Part};
use phi0_rig::{BURST, Bench, Error, Run};
use phi0_sim::{Chip, Fault};

pub(crate) const NOP: u8 = 0xEA;
/// The cycles for which RES is held low.
pub(crate) const RESET_LOW: usize = 8;
/// No program is longer, so every rig can run each in one unstretched burst.
pub(crate) const LONGEST_PROGRAM: usize = BURST as usize;

/// What the rig does in one cycle, and what is then expected of the chip.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Step {
    /// The byte that answers a read.
    pub data: u8,
    /// The levels of the chip's inputs.
    pub inputs: Pins,
    pub judge: Judge,
}

/// How a cycle is judged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Judge {
    /// Not at all: good chips differ here.
    Ignore,
    /// Against the core.
    Compare,
    /// The address bus must have drifted from where the chip left it.
    Floating,
}

/// The freedom that a good chip has in a [`Case`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Slack {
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
    pub slack: Slack,
}

/// Cycles to feed to a chip, from its reset vector on.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Program {
    pub steps: Vec<Step>,
    pub cases: Vec<Case>,
    /// The cycle before which the clock rests high, and for how long.
    pub pause: Option<(usize, Duration)>,
}

/// What a chip made of a program.
#[derive(Clone, Debug, Default)]
pub(crate) struct Recording {
    /// One for each step.
    pub cycles: Vec<Cycle>,
    pub stretched: u64,
}

impl Program {
    /// Resets the chip on `bench`, and feeds it.
    pub fn run(&self, bench: &mut Bench) -> Result<Recording, Error> {
        let mut recording = Recording::default();
        let (first, rest) = self.steps.split_at(self.pause.map_or(self.steps.len(), |it| it.0));
        recording.extend(bench, true, first)?;
        if let Some((_, duration)) = self.pause {
            bench.rest(duration)?;
            recording.extend(bench, false, rest)?;
        }
        Ok(recording)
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

impl Recording {
    fn extend(&mut self, bench: &mut Bench, reset: bool, steps: &[Step]) -> Result<(), Error> {
        let fixed = !bench.info().drivable;
        let mut levels = Pins::INPUTS;
        let changes = (0..).zip(steps).filter_map(|(cycle, step)| {
            let inputs = (step.inputs | fixed) & Pins::INPUTS;
            (std::mem::replace(&mut levels, inputs) != inputs).then_some((cycle, inputs))
        });
        let run = Run::fed(reset, steps.iter().map(|step| step.data).collect());
        let cycles = bench.run(&run.with_schedule(changes.collect()))?;
        if cycles.len() != steps.len() {
            let (made, asked) = (cycles.len(), steps.len());
            return Err(Error::Broken(format!("the rig made {made} of {asked} cycles")));
        }
        self.cycles.extend(cycles);
        self.stretched += bench.outcome().map_or(0, |outcome| outcome.stretched);
        Ok(())
    }
}

/// Whether the bus was not as the rig drove it. A chip that is out of its depth can cause that: a
/// late R/W makes two drivers clash, and a byte that is taken for WAI pulls RDY low.
pub(crate) fn is_clash(error: &Error) -> bool {
    matches!(error, Error::WrongByte { .. } | Error::WrongInput { .. })
}

/// A simulated `part` with these faults, just powered.
pub(crate) fn model(part: Part, faults: &[Fault]) -> Chip {
    Chip::new(part.variant(), part.signals(), 0, faults)
}

/// `chip` after the reset with which a bench begins a run.
pub(crate) fn at_vector(mut chip: Chip) -> Chip {
    let latency = 6 + usize::from(chip.cpu().variant().slow_reset);
    for cycle in 0..RESET_LOW + latency {
        chip.step(Pins::INPUTS.with(Pins::RES, cycle >= RESET_LOW), |_| NOP);
    }
    chip
}
