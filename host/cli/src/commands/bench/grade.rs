//! `phi0 grade`.

use std::io::Write;
use std::path::{Path, PathBuf};

use phi0_memory::text;
use phi0_parts::Part;
use phi0_rig::Bench;
use phi0_tester::grade::{Assessment, Calibration, Grading, Options, Tried, assess};
use phi0_tester::{Verdict, rate};
use serde_json::{Value, json};

use super::sheet::{Block, Page, ReportOptions, Sheet, Table};
use super::{exit, identify, on_bench, until_interrupted};
use crate::options::ChipOption;
use crate::output::{Output, cannot_write};
use crate::rigs::{RigOptions, tell_violations};
use crate::{Exit, Failure, Outcome, Ui, interrupt};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    chip: ChipOption,

    /// Measure only the top speed
    #[arg(long)]
    quick: bool,

    /// The chip is known to be good: save what the rig managed with it, for --calibration
    #[arg(long, value_name = "FILE", conflicts_with = "calibration")]
    calibrate: Option<PathBuf>,

    #[command(flatten)]
    calibration: CalibrationOption,
    #[command(flatten)]
    report: ReportOptions,
    #[command(flatten)]
    rig: RigOptions,
}

/// `--calibration`.
#[derive(clap::Args)]
pub struct CalibrationOption {
    /// Blame the chip only within what a known-good one did on this rig (`phi0 grade --calibrate`)
    #[arg(long, value_name = "FILE")]
    pub calibration: Option<PathBuf>,
}

impl CalibrationOption {
    /// The calibration, if one was named. It must be that of the rig of `bench`.
    pub fn load(&self, bench: &Bench) -> Result<Option<Calibration>, Failure> {
        let load = |path: &Path| -> Result<_, Box<dyn std::error::Error>> {
            let calibration =
                Calibration::from_json(&text::decode(&text::read_limited(path, 1 << 20)?))?;
            calibration.suits(bench.info())?;
            Ok(calibration)
        };
        let named = |path: &Path| {
            load(path).map_err(|error| Failure::input(format!("{}: {error}", path.display())))
        };
        self.calibration.as_deref().map(named).transpose()
    }
}

impl Args {
    pub fn run(self, ui: &Ui) -> Outcome {
        let wired_for = self.chip.part(None, None)?;
        let inputs: Vec<_> =
            self.rig.paths().chain(self.calibration.calibration.as_deref()).collect();
        if self.calibrate.is_some() && self.calibrate == self.report.report {
            return Err(Failure::input("--calibrate and --report name the same file"));
        }
        let page = self.report.report.as_deref().map(|it| Page::create(it, &inputs)).transpose()?;
        let saved = self.calibrate.as_deref().map(|it| Output::create(it, &inputs)).transpose()?;
        let mut bench = self.rig.bench(ui, wired_for)?;
        let mut options = Options::default();
        options.seed = self.rig.simulation.seed.unwrap_or(0);
        options.speed_only = self.quick;
        options.calibration = self.calibration.load(&bench)?;
        interrupt::catch();
        let progress = ui.progress(None, "timings tried");
        let watch = || {
            progress.inc(1);
            until_interrupted()
        };
        let assessment =
            on_bench(ui, &mut bench, |bench| assess(bench, self.chip.chip, &options, watch))?;
        drop(progress);

        let sheet = self.tell(ui, &bench, &assessment);
        sheet.print(ui);
        page.map(|page| page.write(ui, &sheet)).transpose()?;
        match self.calibrate.as_deref().zip(saved).filter(|_| assessment.can_calibrate()) {
            Some((path, output)) => save(ui, path, output, &bench, &assessment.grading),
            None => Ok(exit(assessment.verdict())),
        }
    }

    /// Sets the JSON fields, and lays the result out.
    fn tell(&self, ui: &Ui, bench: &Bench, assessment: &Assessment) -> Sheet {
        let Assessment { claimed, identity, grading, .. } = assessment;
        let label = self.report.label.as_deref();
        let mut sheet = Sheet::new(bench.info(), label, assessment.verdict(), assessment.summary());
        sheet.claim(*claimed, self.chip.chip.is_some());
        identify::add_identity(&mut sheet, identity);
        add_grading(&mut sheet, grading);
        sheet.blocks.push(Block::Appendix(identify::probes(identity, Some(*claimed))));
        let violations = tell_violations(ui, &identity.counted(bench.rig().violations()));
        // A sweep breaks limits on purpose, so they are listed only where they stopped it.
        if !grading.violations.is_empty() {
            sheet.violations(&violations);
        }
        sheet.notes(&identity.notes());
        ui.set_all(&identify::to_json(identity));
        ui.set_all(&to_json(grading));
        ui.set_all(&json!({
            "verdict": assessment.verdict().name(),
            "summary": assessment.summary(),
            "chip": claimed.to_string(),
            "tested_as": grading.part.to_string(),
            "label": label,
            "notes": identity.notes(),
        }));
        sheet
    }
}

fn save(ui: &Ui, path: &Path, mut output: Output, bench: &Bench, grading: &Grading) -> Outcome {
    let calibration = Calibration::new(bench.info(), grading);
    let calibration = calibration.ok_or_else(|| Failure::rig("there is no calibration to save"))?;
    output.write_all(calibration.to_json().as_bytes()).map_err(|it| cannot_write(path, &it))?;
    output.commit()?;
    let proven = rate(calibration.top_hz);
    ui.say(format_args!("wrote {}: the rig is proven up to {proven}", path.display()));
    // The chip was vouched for, so whatever it falls short by is the rig's.
    Ok(if grading.verdict() == Verdict::Fail { Exit::Rig } else { Exit::Done })
}

/// Adds the top speed, the grades, the margins and the shmoo plot.
pub fn add_grading(sheet: &mut Sheet, grading: &Grading) {
    let Some(top_hz) = grading.top_hz.filter(|_| !grading.interrupted) else { return };
    let modelled = sheet.modelled();
    sheet.fact("top speed", format!("{}{modelled}; {}", rate(top_hz), grading.limit()));
    let proven = grading.proven_hz.map_or("not calibrated".to_owned(), |hz| {
        format!("a known-good chip reached {}", rate(hz))
    });
    let fastest = grading.grades.last().map_or(grading.part, |it| it.0).graded_name();
    let limit = rate(grading.rig_hz);
    sheet.fact("rig limit", format!("{limit} within the timing of a {fastest}; {proven}"));

    let names = grading.grades.iter().map(|(part, _)| part.graded_name());
    let columns = ["".to_owned()].into_iter().chain(names).chain([format!("measured{modelled}")]);
    let mut table = Table::new("Against each datasheet grade", columns);
    let mut row = |name: String, cell: &dyn Fn(Part, Tried) -> (String, Tried), measured| {
        let cells = grading.grades.iter().map(|&(part, tried)| match cell(part, tried) {
            (limit, Tried::Pass) => format!("{limit} met"),
            (limit, Tried::Fail) => format!("{limit} MISSED"),
            (limit, Tried::Beyond) => format!("{limit} undecided"),
        });
        table.rows.push([name].into_iter().chain(cells).chain([measured]).collect());
    };
    row(
        "clock".to_owned(),
        &|part, tried| (rate(part.hz()), tried),
        format!("works at {}", rate(top_hz)),
    );
    for margin in &grading.margins {
        let cell = |part: Part, _| {
            (format!("{} ns", margin.time.limit(part.timing())), margin.against(part))
        };
        row(format!("{}, {}", margin.time.title(), margin.time.symbol()), &cell, margin.describe());
    }
    sheet.blocks.push(Block::Table(table));
    if !grading.shmoo.rows.is_empty() {
        sheet.blocks.push(Block::Shmoo(grading.shmoo.clone()));
    }
}

pub fn to_json(grading: &Grading) -> Value {
    let grades = grading.grades.iter().map(|&(part, tried)| {
        let times = grading.margins.iter().map(|it| (it.time.symbol(), it.against(part).name()));
        json!({
            "chip": part.graded_name(),
            "rated_hz": part.hz(),
            "result": tried.name(),
            "times": times.collect::<Value>(),
        })
    });
    let margins = grading.margins.iter();
    let margins =
        margins.map(|it| (it.time.symbol(), json!({"works_ns": it.works, "fails_ns": it.fails})));
    let rows =
        grading.shmoo.rows.iter().map(|row| row.iter().map(|it| it.name()).collect::<Value>());
    json!({
        "clock_hz": grading.top_hz,
        "fails_hz": grading.fails_hz,
        "rig_limit_hz": grading.rig_hz,
        "proven_hz": grading.proven_hz,
        "grades": grades.collect::<Value>(),
        "margins": margins.collect::<Value>(),
        "shmoo": {"ns": grading.shmoo.nanos, "rows": rows.collect::<Value>()},
        "cycles": grading.cycles,
        "checked": grading.checked,
    })
}
