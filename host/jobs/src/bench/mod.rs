//! The jobs that test the chip in the socket.
//!
//! | Job | Command |
//! |---|---|
//! | [`test()`], [`test_batch`] | `phi0 test`, `phi0 test --batch` |
//! | [`identify()`] | `phi0 identify` |
//! | [`grade()`] | `phi0 grade` |
//! | [`record_vectors`], [`replay_vectors`] | `phi0 vectors record`, `phi0 vectors replay` |
//! | [`replay()`] | `phi0 replay` |
//! | [`faults()`], [`list_faults`] | `phi0 faults`, `phi0 faults --list` |

mod faults;
mod grade;
mod identify;
mod replay;
mod sheet;
mod steps;
mod test;
mod vectors;

pub use phi0_check::Divergence;
pub use phi0_sim::Fault;
pub use phi0_tester::grade::{Calibration, Shmoo, Tried};
pub use phi0_tester::{TESTS, Test};

pub use self::faults::{
    DescribedFault, FaultCounts, FaultList, FaultsOptions, FaultsResult, faults, list_faults,
};
pub use self::grade::{
    GradeOptions, GradeOutcome, GradeResult, MarginSummary, ShmooSummary, SweepSummary, grade,
};
pub use self::identify::{IdentifyOptions, IdentifyResult, IdentitySummary, ProbeAnswer, identify};
pub use self::replay::{ReplayCounts, ReplayOptions, ReplayResult, ReplaySoFar, replay};
pub use self::sheet::{Block, Sheet, Table};
pub use self::steps::{BenchSoFar, ChipSoFar};
pub use self::test::{
    BatchChip, BatchResult, BatchSoFar, NextChip, Operator, TestDetails, TestOptions, TestOutcome,
    TestResult, TestRun, TestStatus, test, test_batch,
};
pub use self::vectors::{
    DifferingVector, RecordVectorsOptions, RecordVectorsResult, RecordingOutcome,
    ReplayVectorsOptions, ReplayVectorsResult, ReplayVectorsSoFar, VectorCounts, record_vectors,
    replay_vectors,
};
