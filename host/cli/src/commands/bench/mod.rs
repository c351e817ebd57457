//! Commands that test the chip in the socket.

mod faults;
mod grade;
mod identify;
mod options;
mod replay;
mod test;
mod text;
mod vectors;

use phi0_jobs::bench::{
    BatchResult, BatchSoFar, BenchSoFar, ChipSoFar, FaultList, FaultsResult, GradeResult,
    IdentifyResult, RecordVectorsResult, ReplayResult, ReplaySoFar, ReplayVectorsResult,
    ReplayVectorsSoFar, TestResult,
};
use schemars::JsonSchema;

use crate::failure::Outcome;
use crate::json::Schemas;
use crate::ui::Ui;

/// The commands in this group.
#[derive(clap::Subcommand)]
pub enum Command {
    /// Say what the chip in the socket is, whether it works, and what is wrong with it
    Test(test::Args),
    /// Say what the chip in the socket really is
    Identify(identify::Args),
    /// Measure the chip's top speed and timing against each datasheet grade
    Grade(grade::Args),
    /// Record or replay single-instruction tests in the format of SingleStepTests
    #[command(subcommand)]
    Vectors(vectors::Command),
    /// Feed a trace's reads and pins to the chip in the socket, and compare the rest
    Replay(replay::Args),
    /// Measure how many injected faults `phi0 test` catches and names
    Faults(faults::Args),
}

impl Command {
    /// Runs the command.
    pub fn run(self, ui: &Ui) -> Outcome {
        match self {
            Self::Test(args) => args.run(ui),
            Self::Identify(args) => args.run(ui),
            Self::Grade(args) => args.run(ui),
            Self::Vectors(command) => command.run(ui),
            Self::Replay(args) => args.run(ui),
            Self::Faults(args) => args.run(ui),
        }
    }
}

/// The object of a command that a flag gives another shape.
#[derive(JsonSchema)]
#[serde(untagged)]
#[schemars(inline)]
#[expect(dead_code, reason = "only its schema is used")]
enum Either<Usual, WithFlag> {
    Usual(Usual),
    WithFlag(WithFlag),
}

/// Adds the schema of each command's object.
pub(super) fn add_schemas(schemas: &mut Schemas) {
    type TestSoFar = Either<ChipSoFar<TestResult>, BatchSoFar>;
    schemas.add::<Either<TestResult, BatchResult>, TestSoFar>("test");
    schemas.add::<IdentifyResult, BenchSoFar>("identify");
    schemas.add::<GradeResult, ChipSoFar<GradeResult>>("grade");
    schemas.add::<RecordVectorsResult, BenchSoFar>("vectors record");
    schemas.add::<ReplayVectorsResult, ReplayVectorsSoFar>("vectors replay");
    schemas.add::<ReplayResult, ReplaySoFar>("replay");
    schemas.add::<Either<FaultsResult, FaultList>, BenchSoFar>("faults");
}
