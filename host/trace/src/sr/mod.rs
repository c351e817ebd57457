//! sigrok sessions: a zip archive of `version`, `metadata` and members of packed samples.

mod read;
mod write;

pub(crate) use read::Layout;
pub(crate) use write::Encoder;

/// The section of the metadata that holds phi0's header. sigrok passes over it.
const OUR_SECTION: &str = "[phi0]";
/// The member that holds the list of marks.
const OUR_MARKS: &str = "phi0-marks";
