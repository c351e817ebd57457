//! What a sheet says of a timing sweep.

use phi0_tester::grade::{Grading, Tried};
use phi0_tester::rate;

use super::layout::{Block, Sheet, Table};

impl Sheet {
    /// Adds the top speed, the grades, the margins and the shmoo plot. A sweep that was stopped,
    /// or in which the chip never worked, adds nothing.
    pub(crate) fn add_sweep(&mut self, grading: &Grading) {
        let Some(top_hz) = grading.top_hz else { return };
        if grading.interrupted {
            return;
        }
        let modelled = self.modelled_suffix();
        self.add_fact("top speed", format!("{}{modelled}; {}", rate(top_hz), grading.limit()));
        if grading.write_stretch > 0 {
            let nanos = grading.write_stretch;
            let why = format!("{nanos} ns longer at that speed, for the rig to see their data");
            self.add_fact("writes", why);
        }
        self.add_fact("rig limit", describe_rig_limit(grading));
        let supply = "not measured; USB may give less than a datasheet asks, which slows a chip";
        self.add_fact("supply", supply.to_owned());
        self.blocks.push(Block::Table(grade_table(grading, top_hz, modelled)));
        if !grading.shmoo.rows.is_empty() {
            self.blocks.push(Block::Shmoo(grading.shmoo.clone()));
        }
    }
}

fn describe_rig_limit(grading: &Grading) -> String {
    let limit = rate(grading.rig_hz);
    let fastest_grade = grading.grades.last().map_or(grading.part, |&(part, _)| part);
    let proof = match grading.proven_hz {
        Some(hz) => format!("a known-good chip reached {}", rate(hz)),
        None => "not calibrated".to_owned(),
    };
    format!("{limit} within the timing of a {}; {proof}", fastest_grade.rated_name())
}

/// A column for each grade, and a row for the clock's rate and for each time that was measured.
fn grade_table(grading: &Grading, top_hz: u32, modelled: &str) -> Table {
    let mut columns = vec![String::new()];
    columns.extend(grading.grades.iter().map(|(part, _)| part.graded_name()));
    columns.push(format!("measured{modelled}"));
    let mut table = Table::new("Against each datasheet grade", columns);

    let mut clock_row = vec!["clock".to_owned()];
    for &(part, tried) in &grading.grades {
        clock_row.push(format!("{} {}", rate(part.hz()), met_or_missed(tried)));
    }
    clock_row.push(format!("works at {}", rate(top_hz)));
    table.rows.push(clock_row);

    for margin in &grading.margins {
        let mut row = vec![format!("{}, {}", margin.time.title(), margin.time.symbol())];
        for &(part, _) in &grading.grades {
            let limit_ns = margin.time.limit(part.timing());
            row.push(format!("{limit_ns} ns {}", met_or_missed(margin.against(part))));
        }
        row.push(margin.describe());
        table.rows.push(row);
    }
    table
}

fn met_or_missed(tried: Tried) -> &'static str {
    match tried {
        Tried::Pass => "met",
        Tried::Fail => "MISSED",
        Tried::Beyond => "undecided",
    }
}
