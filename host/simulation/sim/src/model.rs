//! The `model` rig: a chip and the engine on the host, with no firmware and no timing.

use std::time::Duration;

use phi0_bus::{Cycle, Pins, Signals};
use phi0_rig::{Error, Info, PlainMemory, Plan, Setup, Socket};

use crate::Chip;

/// How long the clock must rest for a chip that cannot keep its state to lose it.
const LONG_REST: Duration = Duration::from_millis(1);

/// How many cycles the rig makes before it hands them over.
const BATCH_CYCLES: usize = 4096;

/// The socket of the `model` rig, for a [`phi0_rig::SoftRig`]. Its time is that of the cycles made,
/// at the rate set up.
#[derive(Clone, Debug)]
pub struct Model {
    chip: Option<Chip>,
    hz: u32,
    /// The cycles made since the rate was last set.
    cycles: u64,
    /// The time that had passed by then, and all rests since.
    earlier: Duration,
}

impl Model {
    /// A socket with this chip in it, or none.
    pub fn new(chip: Option<Chip>) -> Self {
        Self { chip, hz: 1, cycles: 0, earlier: Duration::ZERO }
    }
}

impl Socket for Model {
    const IDEAL: bool = true;

    fn info(&self) -> Info {
        Info {
            name: "model".to_owned(),
            board: None,
            simulated: true,
            timed: false,
            recorded: Signals::ALL,
            drivable: Pins::INPUTS,
        }
    }

    fn setup(&mut self, setup: &Setup) -> Result<Plan, Error> {
        self.earlier = self.now();
        self.cycles = 0;
        self.hz = setup.clock_hz.unwrap_or(setup.part.hz()).max(1);
        Ok(Plan::at(self.hz, u32::MAX))
    }

    #[inline(always)]
    fn step(&mut self, inputs: Pins, read: impl FnOnce(u16) -> u8) -> Result<Cycle, Error> {
        self.cycles += 1;
        Ok(match &mut self.chip {
            Some(chip) => chip.step(inputs, read),
            None => Cycle { addr: 0, data: read(0), pins: Pins::IDLE & (inputs | Pins::OUTPUTS) },
        })
    }

    fn sprint(&mut self, memory: PlainMemory, most: u32, out: &mut Vec<Cycle>) -> u32 {
        let before = out.len();
        if let Some(chip) = &mut self.chip {
            chip.run_fast(|addr, written| memory.access(addr, written), most, out);
        }
        let made = (out.len() - before) as u32;
        self.cycles += u64::from(made);
        made
    }

    fn batch(&self) -> usize {
        BATCH_CYCLES
    }

    fn rest(&mut self, duration: Duration) {
        self.earlier += duration;
        if let Some(chip) = &mut self.chip
            && duration >= LONG_REST
        {
            chip.rest();
        }
    }

    fn now(&self) -> Duration {
        self.earlier + Duration::from_secs_f64(self.cycles as f64 / f64::from(self.hz))
    }
}
