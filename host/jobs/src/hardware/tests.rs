//! What only a library's user can ask of these jobs. The tool's own tests cover the rest.

use std::cell::RefCell;

use super::*;
use crate::{Context, Part, RigChoice, RigName};

/// A front end whose log is the lines that it has been shown.
#[derive(Default)]
struct LoggingFrontEnd {
    log: RefCell<String>,
}

impl DoctorFrontEnd for LoggingFrontEnd {
    fn show_line(&self, line: &str) {
        *self.log.borrow_mut() += &format!("shown: {line}\n");
    }

    fn log(&self) -> Option<String> {
        Some(self.log.borrow().clone())
    }
}

#[test]
fn the_report_of_a_checkup_that_failed_ends_with_the_log() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("report.txt");
    let port = folder.path().join("no-such-port").display().to_string();
    let options = DoctorOptions {
        report: Some(path.clone()),
        rig: RigChoice::new(RigName::Port(port)),
        ..DoctorOptions::default()
    };
    doctor(&options, &LoggingFrontEnd::default(), Context::new()).unwrap_err();
    let report = std::fs::read_to_string(path).unwrap();
    let (checks, log) = report.split_once("\nThe log\n").unwrap();
    assert!(checks.contains("error: cannot open"), "{report}");
    assert_eq!(log, "shown: ok    netlist   pico passes its checks with the r65c02\n");
}

#[test]
fn an_adapter_needs_a_chip_and_has_no_jumpers() {
    let refusal = |options: &BoardOptions| board(options, Context::new()).unwrap_err().to_string();
    let mut options = BoardOptions { adapter: true, ..BoardOptions::default() };
    assert_eq!(refusal(&options), "--adapter needs --chip");
    options.chip = Some(Part::find("mps65c14").unwrap());
    options.jumpers = true;
    assert!(refusal(&options).starts_with("--adapter cannot be used with --jumpers"));
}

#[test]
fn the_virtual_rig_takes_no_probe() {
    let options = LogsOptions {
        rig: RigName::Virtual,
        probe: Some("2e8a:000c".into()),
        ..Default::default()
    };
    let unfinished = logs(&options, None, Context::new()).unwrap_err();
    assert_eq!(unfinished.to_string(), "the virtual rig has no debug probe");
}
