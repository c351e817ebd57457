//! The short program that tells whether a chip works with the timing that the bench has now.

use phi0_check::Dummies;
use phi0_parts::Part;
use phi0_rig::feed::RESET_LOW;
use phi0_rig::{Bench, Error};
use tracing::debug;

use crate::compare::Rules;
use crate::program::{LONGEST_SEQUENCE, Program, Response};
use crate::suite::speed_program;

/// That program, and the counts of all its runs.
pub(crate) struct SpeedTest {
    rules: Rules,
    program: Program,
    /// Whether the chip read in each cycle, the last time that it passed.
    reads: Vec<bool>,
    /// The cycles of the last run that the rig lengthened.
    stretched: u64,
    /// The cycles that the chip has run.
    pub cycles: u64,
    /// The cycles that were compared.
    pub checked: u64,
}

impl SpeedTest {
    pub fn new(bench: &Bench, part: Part, seed: u64) -> Self {
        let rules = Rules::new(part, bench.signals(), Dummies::Ignore);
        let program = speed_program(part, seed);
        Self { rules, program, reads: Vec::new(), stretched: 0, cycles: 0, checked: 0 }
    }

    /// Whether the chip runs the program as the core does. A read-back mismatch is an error.
    pub fn run(&mut self, bench: &mut Bench) -> Result<bool, Error> {
        let Response { cycles, stretched } = self.program.run_promising(bench, &self.reads)?;
        self.stretched = stretched;
        let comparison = self.rules.compare(&self.program, &cycles);
        self.cycles += cycles.len() as u64;
        self.checked += comparison.checked;
        if let Some(mismatch) = comparison.mismatch {
            debug!(cycle = mismatch.cycle, "the speed test diverged");
            return Ok(false);
        }
        self.reads = cycles.iter().map(|cycle| cycle.is_read()).collect();
        Ok(true)
    }

    /// Whether the rig kept to the period in the last run, which passed. Only its writes and its
    /// reset may have been longer.
    pub fn kept_pace(&self) -> bool {
        let writes = self.reads.iter().filter(|&&is_read| !is_read).count();
        self.stretched <= (writes + RESET_LOW + LONGEST_SEQUENCE) as u64
    }

    /// [`SpeedTest::run`], where a read-back mismatch only means that the chip does not work.
    pub fn works(&mut self, bench: &mut Bench) -> Result<bool, Error> {
        match self.run(bench) {
            Err(error) if error.is_read_back_mismatch() => Ok(false),
            result => result,
        }
    }
}
