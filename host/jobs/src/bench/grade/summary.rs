//! A timing sweep, as a result has it.

use std::collections::BTreeMap;

use phi0_parts::Part;
use phi0_tester::grade::{Grading, Margin, Shmoo, Tried};
use schemars::JsonSchema;
use serde::Serialize;

/// What a timing sweep measured.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct SweepSummary {
    /// The highest rate at which the chip worked, unless it does not work even slowly.
    pub clock_hz: Option<u32>,
    /// The lowest rate at which it failed, unless the rig could go no faster.
    pub fails_hz: Option<u32>,
    /// How much longer than the others a write's cycle was, at the highest rate that worked.
    pub write_stretch_ns: u32,
    /// The highest rate at which the rig keeps the limits of the model's fastest grade.
    pub rig_limit_hz: u32,
    /// The rate up to which a known-good chip has worked on this rig, if it is calibrated.
    pub proven_hz: Option<u32>,
    /// How the chip did against each of its model's speed grades.
    pub grades: Vec<GradeOutcome>,
    /// How little of each time the chip needs, by the time's symbol, such as `tDSU`.
    pub margins: BTreeMap<&'static str, MarginSummary>,
    /// Where the chip works, by the clock's low and high times.
    pub shmoo: ShmooSummary,
    /// The cycles that the chip ran.
    pub cycles: u64,
    /// The cycles that were compared.
    pub checked: u64,
}

/// How a chip did against one speed grade. A result is `pass`, `fail` or `beyond the rig`.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct GradeOutcome {
    /// The grade's name, such as `r65c02p4`.
    pub chip: String,
    /// The rate for which the grade is rated.
    pub rated_hz: u32,
    /// The result at that rate.
    pub result: &'static str,
    /// The result against the grade's limit for each time, by the time's symbol.
    pub times: BTreeMap<&'static str, &'static str>,
}

/// How little of one time a chip needs.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct MarginSummary {
    /// The least time with which it worked.
    pub works_ns: i32,
    /// The most with which it failed, unless the rig could shorten the time no further.
    pub fails_ns: Option<i32>,
}

/// A chip's results over a grid of clock phases. It is empty if only the top speed was measured.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ShmooSummary {
    /// The times along both axes, shortest first.
    pub ns: Vec<u32>,
    /// A row for each high time, with `pass`, `fail` or `beyond the rig` for each low time.
    pub rows: Vec<Vec<&'static str>>,
}

impl SweepSummary {
    pub(crate) fn new(grading: &Grading) -> Self {
        let grades = grading.grades.iter();
        let grades = grades.map(|&(part, tried)| GradeOutcome::new(part, tried, &grading.margins));
        let margins = grading.margins.iter().map(|margin| {
            (margin.time.symbol(), MarginSummary { works_ns: margin.works, fails_ns: margin.fails })
        });
        Self {
            clock_hz: grading.top_hz,
            fails_hz: grading.fails_hz,
            write_stretch_ns: grading.write_stretch,
            rig_limit_hz: grading.rig_hz,
            proven_hz: grading.proven_hz,
            grades: grades.collect(),
            margins: margins.collect(),
            shmoo: ShmooSummary::new(&grading.shmoo),
            cycles: grading.cycles,
            checked: grading.checked,
        }
    }
}

impl GradeOutcome {
    fn new(grade: Part, at_its_rating: Tried, margins: &[Margin]) -> Self {
        let time = |margin: &Margin| (margin.time.symbol(), margin.against(grade).name());
        Self {
            chip: grade.graded_name(),
            rated_hz: grade.hz(),
            result: at_its_rating.name(),
            times: margins.iter().map(time).collect(),
        }
    }
}

impl ShmooSummary {
    fn new(shmoo: &Shmoo) -> Self {
        let names = |row: &Vec<Tried>| row.iter().map(|tried| tried.name()).collect();
        Self { ns: shmoo.nanos.clone(), rows: shmoo.rows.iter().map(names).collect() }
    }
}
