//! A result about one chip, laid out once for both the terminal and the HTML report.

mod escape;
mod html;
mod identity;
mod layout;
mod report_file;
mod shmoo;
mod sweep;
mod waveform;

pub(super) use self::identity::probe_table;
pub use self::layout::{Block, Sheet, Table};
pub(super) use self::report_file::ReportFile;
