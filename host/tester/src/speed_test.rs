//! The short program that tells whether a chip works with the timing that the bench has now.

use phi0_check::Dummies;
use phi0_parts::Part;
use phi0_rig::{Bench, Error};
use tracing::debug;

use crate::compare::Rules;
use crate::program::Program;
use crate::suite::speed_program;

/// That program, and the counts of all its runs.
pub(crate) struct SpeedTest {
    rules: Rules,
    program: Program,
    /// The cycles that the chip has run.
    pub cycles: u64,
    /// The cycles that were compared.
    pub checked: u64,
}

impl SpeedTest {
    pub fn new(bench: &Bench, part: Part, seed: u64) -> Self {
        let rules = Rules::new(part, bench.signals(), Dummies::Ignore);
        Self { rules, program: speed_program(part, seed), cycles: 0, checked: 0 }
    }

    /// Whether the chip runs the program as the core does. A read-back mismatch is an error.
    pub fn run(&mut self, bench: &mut Bench) -> Result<bool, Error> {
        let cycles = self.program.run(bench)?.cycles;
        let comparison = self.rules.compare(&self.program, &cycles);
        self.cycles += cycles.len() as u64;
        self.checked += comparison.checked;
        if let Some(mismatch) = comparison.mismatch {
            debug!(cycle = mismatch.cycle, "the speed test diverged");
        }
        Ok(comparison.mismatch.is_none())
    }

    /// [`SpeedTest::run`], where a read-back mismatch only means that the chip does not work.
    pub fn works(&mut self, bench: &mut Bench) -> Result<bool, Error> {
        match self.run(bench) {
            Err(error) if error.is_read_back_mismatch() => Ok(false),
            result => result,
        }
    }
}
