//! `phi0 test`.

mod batch;
mod reproduce;
mod result;

use std::path::{Path, PathBuf};

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use phi0_rig::Bench;
use phi0_tester::{Activity, ExamOptions, Examination, Measure, TESTS, Test, examine};

use self::result::Tested;
use super::grade::CalibrationOption;
use super::sheet::{Page, ReportOptions};
use super::{exit, on_bench, until_interrupted};
use crate::options::{ChipOption, ClockOption, Strictness};
use crate::rigs::{RigOptions, tell_violations};
use crate::units::{count, parse_count};
use crate::{Failure, Outcome, Ui, interrupt};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    chip: ChipOption,
    #[command(flatten)]
    clock: ClockOption,

    /// Add every ADC and SBC, long random runs and a longer pause
    #[arg(long)]
    thorough: bool,

    /// Run only these tests
    #[arg(long, value_name = "TEST,…", value_delimiter = ',', ignore_case = true)]
    #[arg(value_parser = test_names(), hide_possible_values = true)]
    only: Vec<&'static Test>,

    /// Test again and again with new seeds, until the chip fails, Ctrl-C, or this many rounds
    #[arg(long = "loop", value_name = "ROUNDS", value_parser = parse_rounds)]
    rounds: Option<Option<u64>>,

    /// Also measure the top speed and timing, as `phi0 grade` does; --report implies it
    #[arg(long)]
    grade: bool,

    /// Prompt for chip after chip, and append each verdict and speed to this file
    #[arg(long, value_name = "FILE.csv", conflicts_with = "label")]
    #[arg(num_args = 0..=1, default_missing_value = "chips.csv")]
    batch: Option<PathBuf>,

    #[command(flatten)]
    report: ReportOptions,
    #[command(flatten)]
    calibration: CalibrationOption,
    #[command(flatten)]
    strictness: Strictness,
    #[command(flatten)]
    rig: RigOptions,
}

fn test_names() -> impl TypedValueParser<Value = &'static Test> {
    let names = TESTS.iter().map(|test| PossibleValue::new(test.name).help(test.title));
    PossibleValuesParser::new(names).try_map(|name| Test::named(&name).ok_or("no such test"))
}

fn parse_rounds(text: &str) -> Result<u64, String> {
    Some(parse_count(text)?).filter(|&rounds| rounds > 0).ok_or("at least one is needed".into())
}

impl Args {
    pub fn run(self, ui: &Ui) -> Outcome {
        let part = self.chip.part(None, None)?;
        if let Some(path) = &self.batch {
            return batch::run(&self, ui, part, path);
        }
        let page = self.page(self.report.report.as_deref())?;
        let mut bench = self.rig.bench(ui, part)?;
        let tested = self.test(ui, &mut bench, self.report.label.clone())?;
        ui.set_all(&tested.to_json());
        tested.give(ui, page)?;
        Ok(exit(tested.exam.verdict()))
    }

    /// The files that are read, and so must not be written.
    fn inputs(&self) -> Vec<&Path> {
        self.rig.paths().chain(self.calibration.calibration.as_deref()).collect()
    }

    fn page(&self, path: Option<&Path>) -> Result<Option<Page>, Failure> {
        let kept = [self.inputs(), Vec::from_iter(self.batch.as_deref())].concat();
        path.map(|path| Page::create(path, &kept)).transpose()
    }

    fn options(&self, bench: &Bench) -> Result<ExamOptions, Failure> {
        let mut options = ExamOptions::default();
        options.calibration = self.calibration.load(bench)?;
        if self.grade && !bench.info().timed {
            return Err(Failure::input("--grade needs a rig with timing, such as --rig virtual"));
        }
        if self.grade || self.report.report.is_some() {
            options.measure = Measure::Everything;
        } else if self.batch.is_some() {
            options.measure = Measure::Speed;
        }
        options.rounds = self.rounds.map_or(1, |rounds| rounds.unwrap_or(u64::MAX));
        options.tests.seed = self.rig.simulation.seed.unwrap_or(0);
        options.tests.thorough = self.thorough;
        options.tests.only = self.only.clone();
        options.tests.clock_hz = self.clock.clock;
        options.tests.dummies = self.strictness.options().dummies;
        Ok(options)
    }

    /// Examines the chip on `bench`.
    fn test(&self, ui: &Ui, bench: &mut Bench, label: Option<String>) -> Result<Tested, Failure> {
        let options = self.options(bench)?;
        interrupt::catch();
        if options.rounds == u64::MAX {
            ui.say("testing until the chip fails; Ctrl-C ends it");
        }
        let exam = self.examine_with_progress(ui, bench, &options)?;
        let report = &exam.report;
        if report.checked == 0 && report.failure.is_none() && !report.interrupted {
            let why: Vec<_> = report.skipped.iter().map(|(_, why)| why.as_str()).collect();
            return Err(Failure::input(format!("no test could be run: {}", why.join("; "))));
        }
        ui.set("link_bytes", exam.link_bytes);
        let reproduce = report
            .failure
            .as_ref()
            .map(|failure| reproduce::command(std::env::args_os().skip(1), failure, report.seed));
        Ok(Tested {
            rig: bench.info().clone(),
            label,
            claimed: self.chip.chip.is_some(),
            violations: tell_violations(ui, &report.violations),
            reproduce,
            exam,
        })
    }

    fn examine_with_progress(
        &self,
        ui: &Ui,
        bench: &mut Bench,
        options: &ExamOptions,
    ) -> Result<Examination, Failure> {
        let programs = ui.progress(Some(1), "programs");
        let mut timings = None;
        let watch = |activity| {
            if let Activity::Testing(round, at) = activity {
                let round = format!("round {}: ", count(round));
                let round = if options.rounds > 1 { &round } else { "" };
                programs.set_length(at.total);
                programs.set_position(at.done);
                programs.set_message(format!("{round}{}", at.test.title));
            } else {
                programs.finish_and_clear();
                timings.get_or_insert_with(|| ui.progress(None, "timings tried")).inc(1);
            }
            until_interrupted()
        };
        on_bench(ui, bench, |bench| examine(bench, self.chip.chip, options, watch))
    }
}
