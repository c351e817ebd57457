//! Recording and replaying single-instruction tests in the format of SingleStepTests.

mod files;
mod record;
mod replay;

pub use self::record::{
    RecordVectorsOptions, RecordVectorsResult, RecordingOutcome, record_vectors,
};
pub use self::replay::{
    DifferingVector, ReplayVectorsOptions, ReplayVectorsResult, ReplayVectorsSoFar, VectorCounts,
    replay_vectors,
};
