//! The option that `flash` and `logs` share.

use std::path::PathBuf;

/// `--firmware`.
#[derive(clap::Args)]
pub(super) struct FirmwareOption {
    /// Use this build of the firmware instead of the one inside the tool
    #[arg(long, value_name = "FILE.elf")]
    pub firmware: Option<PathBuf>,
}
