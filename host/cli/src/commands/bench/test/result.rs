//! The result of `phi0 test`, as text, JSON and a page.

use phi0_rig::Info;
use phi0_tester::{Examination, Pass, Report, TESTS, Test, rate};
use serde_json::{Value, json};

use crate::commands::bench::sheet::{Block, Page, Sheet, Table};
use crate::commands::bench::{grade, identify};
use crate::findings::{divergence_json, names};
use crate::units::{count, counted};
use crate::{Failure, Ui};

/// All that was found out about one chip.
pub struct Tested {
    pub rig: Info,
    pub label: Option<String>,
    /// Whether the user said what the chip is supposed to be.
    pub claimed: bool,
    pub exam: Examination,
    pub violations: Vec<String>,
    pub reproduce: Option<String>,
}

impl Tested {
    /// Prints the result, and writes the report if one is wanted.
    pub fn give(&self, ui: &Ui, page: Option<Page>) -> Result<(), Failure> {
        let sheet = self.sheet();
        sheet.print(ui);
        page.map_or(Ok(()), |page| page.write(ui, &sheet))
    }

    fn sheet(&self) -> Sheet {
        let report = &self.exam.report;
        let mut sheet =
            Sheet::new(&self.rig, self.label.as_deref(), self.exam.verdict(), self.exam.summary());
        sheet.claim(report.claimed, self.claimed);
        identify::add_identity(&mut sheet, &report.identity);
        let probes = identify::probes(&report.identity, Some(report.claimed));
        let (first, last) = match report.is_impostor() {
            true => (Some(Block::Table(probes)), None),
            false => (None, Some(Block::Appendix(probes))),
        };
        sheet.blocks.extend(first.into_iter().chain([Block::Table(self.tests())]));
        self.add_counts(&mut sheet);
        self.add_failure(&mut sheet);
        self.exam.grading.iter().for_each(|grading| grade::add_grading(&mut sheet, grading));
        sheet.blocks.extend(last);
        sheet.violations(&self.violations);
        sheet.notes(&report.notes);
        sheet
    }

    fn add_counts(&self, sheet: &mut Sheet) {
        let Report { checked, cycles, stretched, signals, elapsed, .. } = self.exam.report;
        let all = counted(cycles, "cycle");
        sheet.fact("compared", format!("{} of {all}, on {}", count(checked), names(signals)));
        if stretched > 0 {
            sheet.fact("stretched", counted(stretched, "cycle"));
        }
        if self.exam.rounds > 1 {
            sheet.fact("rounds", count(self.exam.rounds));
        }
        if self.rig.timed {
            sheet.fact("time", format!("{:.2} s{}", elapsed.as_secs_f64(), sheet.modelled()));
        }
    }

    fn add_failure(&self, sheet: &mut Sheet) {
        let Some(failure) = &self.exam.report.failure else { return };
        // The headline is then about the rig, and what the tests saw helps to find the wire.
        if self.exam.report.rig_broke_limits {
            sheet.fact("symptom", &failure.diagnosis.summary);
        }
        let place = format!("test {} at {}", failure.test.name, rate(failure.clock_hz));
        match &failure.divergence {
            Some(it) => {
                sheet.fact("first seen", format!("{place}, cycle {}: {}", it.cycle, it.summary()));
                sheet.fact("evidence", format!("{}, for {}", it.evidence, it.behaviour));
                sheet.blocks.push(Block::Divergence(Box::new(it.clone())));
            }
            None => sheet.fact("first seen", place),
        }
        failure.diagnosis.advice.iter().for_each(|advice| sheet.fact("advice", advice));
        self.reproduce.iter().for_each(|command| sheet.fact("reproduce", command));
    }

    fn skipped(&self, test: &Test) -> Option<&str> {
        self.exam.report.skipped.iter().find(|it| it.0.name == test.name).map(|it| it.1.as_str())
    }

    /// The tests that ran or were skipped.
    fn listed(&self) -> impl Iterator<Item = &'static Test> {
        let ran =
            |test: &Test| self.exam.report.passes.iter().any(|pass| pass.result(test).is_some());
        TESTS.iter().filter(move |test| ran(test) || self.skipped(test).is_some())
    }

    fn tests(&self) -> Table {
        let passes = &self.exam.report.passes;
        let rates = passes.iter().map(|pass| rate(pass.clock_hz));
        let columns = ["test".to_owned()].into_iter().chain(rates).chain([String::new()]);
        let mut table = Table::new("Whether it works", columns);
        table.rows.extend(self.listed().map(|test| {
            let cell = |pass: &Pass| match pass.result(test) {
                Some(result) => {
                    if result.passed {
                        "pass"
                    } else {
                        "FAIL"
                    }
                }
                None => {
                    if self.skipped(test).is_some() {
                        "skipped"
                    } else {
                        "-"
                    }
                }
            };
            let remark = self.skipped(test).unwrap_or(test.title);
            let cells = [test.name].into_iter().chain(passes.iter().map(cell)).chain([remark]);
            cells.map(str::to_owned).collect()
        }));
        table
    }

    fn test_json(&self, test: &Test) -> Value {
        let results =
            || self.exam.report.passes.iter().filter_map(|pass| Some((pass, pass.result(test)?)));
        let runs = results().map(|(pass, result)| {
            json!({"clock_hz": pass.clock_hz, "passed": result.passed, "checked": result.checked})
        });
        let result = match self.skipped(test) {
            Some(_) => "skipped",
            None if results().all(|(_, result)| result.passed) => "pass",
            None => "fail",
        };
        json!({"name": test.name, "result": result, "reason": self.skipped(test), "runs": runs.collect::<Value>()})
    }

    pub fn to_json(&self) -> Value {
        let (report, failure) = (&self.exam.report, self.exam.report.failure.as_ref());
        let faults = failure.iter().flat_map(|it| &it.diagnosis.faults).map(ToString::to_string);
        let mut object = json!({
            "verdict": self.exam.verdict().name(),
            "summary": self.exam.summary(),
            "label": self.label,
            "chip": report.claimed.to_string(),
            "tested_as": report.tested_as.to_string(),
            "clock_hz": report.passes.last().map(|pass| pass.clock_hz),
            "good_hz": report.good_hz(),
            "top_hz": self.exam.top_hz(),
            "cycles": report.cycles,
            "checked": report.checked,
            "signals": report.signals.names().collect::<Value>(),
            "gaps": 0,
            "stretched": report.stretched,
            "rig_seconds": report.elapsed.as_secs_f64(),
            "seed": report.seed,
            "rounds": self.exam.rounds,
            "tests": self.listed().map(|test| self.test_json(test)).collect::<Value>(),
            "failed_test": failure.map(|it| it.test.name),
            "divergence": failure.and_then(|it| it.divergence.as_ref()).map(divergence_json),
            "diagnosis": failure.map(|it| &it.diagnosis.summary),
            "faults": faults.collect::<Value>(),
            "reproduce": self.reproduce,
            "grade": self.exam.grading.as_ref().map(grade::to_json),
            "notes": report.notes,
        });
        if let (Value::Object(all), Value::Object(identity)) =
            (&mut object, identify::to_json(&report.identity))
        {
            all.extend(identity);
        }
        object
    }
}
