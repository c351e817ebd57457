//! The options that `phi0 test` and `phi0 grade` share.

use std::path::PathBuf;

/// `--label` and `--report`.
#[derive(clap::Args)]
pub struct ReportOptions {
    /// What is printed on the chip, or any name for it, to show in the result
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    pub label: Option<String>,

    /// Write the verdict, the evidence and the timing sweep as one self-contained web page
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
}

/// `--calibration`.
#[derive(clap::Args)]
pub struct CalibrationOption {
    /// Blame the chip only within what a known-good one did on this rig (`phi0 grade --calibrate`)
    #[arg(long, value_name = "FILE")]
    pub calibration: Option<PathBuf>,
}
