//! Laying out the result of testing one chip.

use phi0_notation::{count, counted};
use phi0_rig::Info;
use phi0_tester::{Examination, Report, TESTS, rate};

use super::options::TestOptions;
use super::result::{TestDetails, TestOutcome, TestStatus};
use crate::Violations;
use crate::bench::sheet::{Block, Sheet, Table, probe_table};

pub fn test_sheet(
    options: &TestOptions,
    rig: &Info,
    exam: &Examination,
    details: &TestDetails,
) -> Sheet {
    let report = &exam.report;
    let label = options.label.as_deref();
    let mut sheet = Sheet::new(&rig.into(), label, exam.verdict().into(), &exam.summary());
    sheet.add_claim(options.chip, report.claimed);
    sheet.add_identity(&report.identity);
    sheet.blocks.push(Block::Table(test_table(report)));
    add_counts(&mut sheet, details);
    if rig.timed {
        let modelled = sheet.modelled_suffix();
        sheet.add_fact("time", format!("{:.2} s{modelled}", details.rig_seconds));
    }
    add_failure(&mut sheet, report);
    if let Some(command) = &details.reproduce {
        sheet.add_fact("reproduce", command);
    }
    if let Some(grading) = &exam.grading {
        sheet.add_sweep(grading);
    }
    // The probes are the main evidence against a chip that is not the part claimed.
    let probes = probe_table(&report.identity, Some(report.claimed));
    if report.is_impostor() {
        sheet.blocks.insert(0, Block::Table(probes));
    } else {
        sheet.blocks.push(Block::Appendix(probes));
    }
    sheet.add_violations(&Violations::new(&report.violations));
    sheet.add_notes(&report.notes);
    sheet
}

fn add_counts(sheet: &mut Sheet, details: &TestDetails) {
    let checked = count(details.checked);
    let cycles = counted(details.cycles, "cycle");
    sheet.add_fact("compared", format!("{checked} of {cycles}, on {}", details.signals.join(", ")));
    if details.stretched > 0 {
        sheet.add_fact("stretched", counted(details.stretched, "cycle"));
    }
    if details.rounds > 1 {
        sheet.add_fact("rounds", count(details.rounds));
    }
}

/// Adds where the chip first failed, if it did, and what to do about it.
fn add_failure(sheet: &mut Sheet, report: &Report) {
    let Some(failure) = &report.failure else { return };
    // When the rig broke a limit, the summary says only that. The symptom helps to find the wire.
    if report.rig_broke_limits {
        sheet.add_fact("symptom", &failure.diagnosis.summary);
    }
    let place = format!("test {} at {}", failure.test.name, rate(failure.clock_hz));
    if let Some(divergence) = &failure.divergence {
        let cycle = divergence.cycle;
        sheet.add_fact("first seen", format!("{place}, cycle {cycle}: {}", divergence.summary()));
        let evidence = format!("{}, for {}", divergence.evidence, divergence.behaviour);
        sheet.add_fact("evidence", evidence);
        sheet.blocks.push(Block::Divergence(Box::new(divergence.clone())));
    } else {
        sheet.add_fact("first seen", place);
    }
    if let Some(advice) = failure.diagnosis.advice {
        sheet.add_fact("advice", advice);
    }
}

/// A row for each test, with a column for each rate. The last column says what the test does, or
/// why it was skipped.
fn test_table(report: &Report) -> Table {
    let mut columns = vec!["test".to_owned()];
    columns.extend(report.passes.iter().map(|pass| rate(pass.clock_hz)));
    columns.push(String::new());
    let mut table = Table::new("Whether it works", columns);
    for test in TESTS {
        let Some(outcome) = TestOutcome::new(test, report) else { continue };
        let mut row = vec![test.name.to_owned()];
        for pass in &report.passes {
            let cell = match pass.result(test) {
                Some(run) if run.passed => "pass",
                Some(_) => "FAIL",
                None if outcome.result == TestStatus::Skipped => "skipped",
                None => "-",
            };
            row.push(cell.to_owned());
        }
        row.push(outcome.reason.unwrap_or_else(|| test.title.to_owned()));
        table.rows.push(row);
    }
    table
}
