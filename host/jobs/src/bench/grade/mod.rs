//! Measuring how fast the chip in the socket is.

mod calibration_file;
mod job;
mod summary;

pub(super) use self::calibration_file::load_calibration;
pub use self::job::{GradeOptions, GradeResult, grade};
pub use self::summary::{GradeOutcome, MarginSummary, ShmooSummary, SweepSummary};
