//! The file that `doctor --report` writes, to be attached to a bug report.

use std::env::consts::{ARCH, OS};
use std::fmt::{self, Formatter};

use phi0_bus::{Cycle, Pins};

use super::checklist::Checklist;
use crate::Failure;

/// All that a report says. It displays as the report's text.
pub(super) struct DoctorReport<'a> {
    pub command_line: Option<String>,
    pub checklist: &'a Checklist<'a>,
    /// Why the checks could not be finished, if they could not.
    pub failure: Option<&'a Failure>,
    pub log: Option<String>,
}

impl fmt::Display for DoctorReport<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let version = env!("CARGO_PKG_VERSION");
        writeln!(f, "phi0 {version} (firmware {:016x}) on {OS} {ARCH}", phi0_image::HASH)?;
        if let Some(command_line) = &self.command_line {
            writeln!(f, "{command_line}")?;
        }
        write!(f, "\n{}", self.checklist.transcript)?;
        if let Some(failure) = self.failure {
            writeln!(f, "error: {failure}")?;
        }
        if !self.checklist.cycles.is_empty() {
            write_cycles(f, &self.checklist.cycles)?;
        }
        if let Some(log) = &self.log {
            write!(f, "\nThe log\n{log}")?;
        }
        Ok(())
    }
}

fn write_cycles(f: &mut Formatter<'_>, cycles: &[Cycle]) -> fmt::Result {
    let pin_names = Pins::NAMED.map(|(name, _)| name).join(" ");
    writeln!(f, "\nWhat the board read: cycle, address, data, then {pin_names}")?;
    for (number, Cycle { addr, data, pins }) in cycles.iter().enumerate() {
        let levels = Pins::NAMED.map(|(_, pin)| if pins.contains(pin) { "1" } else { "0" });
        writeln!(f, "{number:4} {addr:04X} {data:02X} {}", levels.concat())?;
    }
    Ok(())
}
