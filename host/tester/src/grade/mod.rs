//! Measuring how fast a chip is.

mod assessment;
mod calibration;
mod margin;
mod sweep;

use std::ops::ControlFlow;

use phi0_parts::Part;
use phi0_rig::{Bench, Error, Violation};
use tracing::info;

pub use self::assessment::{Assessment, assess};
pub use self::calibration::{Calibration, CalibrationError};
pub use self::margin::{Margin, Time};
use self::sweep::{Sweep, fed_setup};
use crate::diagnose::CHIP_OR_WIRE;
use crate::safe_timing::{SAFE_HZ, set_up_safely};
use crate::supply::supplied;
use crate::{Verdict, rate, violations};

/// How a chip did with one timing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tried {
    /// The chip worked.
    Pass,
    /// The chip did not work.
    Fail,
    /// The rig cannot make that timing, or is not known to work at it.
    Beyond,
}

impl Tried {
    /// `pass`, `fail` or `beyond the rig`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Pass => "pass",
            Self::Fail => "fail",
            Self::Beyond => "beyond the rig",
        }
    }
}

/// A chip's results over a grid of clock phases.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Shmoo {
    /// The nanoseconds along both axes, shortest first.
    pub nanos: Vec<u32>,
    /// A row for each high time, with a cell for each low time.
    pub rows: Vec<Vec<Tried>>,
}

/// How to grade.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Chooses the program's random bytes.
    pub seed: u64,
    /// Whether to leave out the margins and the shmoo plot.
    pub speed_only: bool,
    /// What a known-good chip did on this rig.
    pub calibration: Option<Calibration>,
}

/// How fast a chip is.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Grading {
    /// The part that the chip was graded as.
    pub part: Part,
    /// The highest rate at which it worked; none if it does not work even slowly.
    pub top_hz: Option<u32>,
    /// The lowest rate at which it failed; none if the rig ran out first.
    pub fails_hz: Option<u32>,
    /// The nanoseconds by which a write's cycle was longer than the others at the top speed.
    pub write_stretch: u32,
    /// The highest rate at which the rig keeps the limits of the model's fastest grade.
    pub rig_hz: u32,
    /// The rate up to which a known-good chip has worked on this rig.
    pub proven_hz: Option<u32>,
    /// Each of the model's grades, tried at its rating and with its limits.
    pub grades: Vec<(Part, Tried)>,
    /// How far each time could be squeezed.
    pub margins: Vec<Margin>,
    /// The sweep of both phases.
    pub shmoo: Shmoo,
    /// The cycles that the chip ran.
    pub cycles: u64,
    /// The cycles that were compared.
    pub checked: u64,
    /// Whether the sweep was stopped before its end.
    pub interrupted: bool,
    /// The datasheet limits that the rig broke at the rate that suits every chip. If there are
    /// any, nothing was measured.
    pub violations: Vec<Violation>,
}

/// Whether `hz` is `part`'s rating, as nearly as a clock that is made in steps can be asked for:
/// within 2%.
fn reaches_rating(hz: u32, part: Part) -> bool {
    hz >= part.hz() - part.hz() / 50
}

impl Grading {
    /// The grading of a chip that has not been tried at any rate.
    fn unmeasured(part: Part, rig_hz: u32) -> Self {
        Self {
            part,
            top_hz: None,
            fails_hz: None,
            write_stretch: 0,
            rig_hz,
            proven_hz: None,
            grades: Vec::new(),
            margins: Vec::new(),
            shmoo: Shmoo::default(),
            cycles: 0,
            checked: 0,
            interrupted: false,
            violations: Vec::new(),
        }
    }

    /// Whether the chip is as fast as its part should be.
    pub fn verdict(&self) -> Verdict {
        match self.grades.iter().find(|(part, _)| *part == self.part) {
            _ if self.interrupted || !self.violations.is_empty() => Verdict::Inconclusive,
            _ if self.top_hz.is_none() => Verdict::Fail,
            Some((_, Tried::Pass)) => Verdict::Pass,
            Some((_, Tried::Fail)) => Verdict::Fail,
            _ => Verdict::Inconclusive,
        }
    }

    /// The reason for the verdict, in a sentence with no full stop.
    pub fn summary(&self) -> String {
        if !self.violations.is_empty() {
            return violations::summary(&self.violations);
        }
        if self.interrupted {
            return "the sweep was stopped before its end".to_owned();
        }
        let Some(top_hz) = self.top_hz else {
            return format!(
                "the chip does not work even slowly: {CHIP_OR_WIRE}; `phi0 test` says why"
            );
        };
        let name = self.part.rated_name();
        let rated = rate(self.part.hz());
        let slowed =
            top_hz < SAFE_HZ && self.fails_hz.is_some_and(|hz| hz <= SAFE_HZ.min(self.rig_hz));
        let how = if slowed { "only with a slower clock, up to" } else { "up to" };
        let works = format!("the chip works {how} {}", rate(top_hz));
        match self.verdict() {
            Verdict::Pass if top_hz < self.part.hz() => {
                format!("{works}, which is within 2% of a {name}'s {rated}")
            }
            Verdict::Pass => format!("{works}, and a {name} is rated for {rated}"),
            Verdict::Fail => {
                let best = self.best_grade();
                let doubt = match self.proven_hz {
                    Some(_) => "a known-good chip did better on this rig",
                    None => "a poor breadboard can do this too",
                };
                format!("{works}, short of a {name}'s {rated}: it meets {best}; {doubt}")
            }
            Verdict::Inconclusive => {
                let why = match self.proven_hz {
                    Some(proven) if self.fails_hz.is_some_and(|hz| self.blames_rig(hz)) => {
                        format!(": it is proven only to {}", rate(proven))
                    }
                    _ if self.rig_hz < self.part.hz() => {
                        format!(": its own limit is {}", rate(self.rig_hz))
                    }
                    _ => String::new(),
                };
                format!("{works}, and this rig cannot vouch for a {name}'s {rated}{why}")
            }
        }
    }

    /// The fastest grade that the chip meets, and any faster one that is left undecided.
    fn best_grade(&self) -> String {
        let fastest = |result: Tried| self.grades.iter().rposition(|(_, tried)| *tried == result);
        let name = |index: usize| self.grades[index].0.graded_name();
        match (fastest(Tried::Pass), fastest(Tried::Beyond)) {
            (None, _) => "no grade".to_owned(),
            (Some(met), Some(open)) if open > met => {
                format!("{}, and perhaps {}", name(met), name(open))
            }
            (Some(met), _) => name(met),
        }
    }

    /// What set the top speed, in words.
    pub fn limit(&self) -> String {
        match self.fails_hz {
            Some(hz) if self.blames_rig(hz) => {
                format!("fails at {}, as a known-good chip did", rate(hz))
            }
            Some(hz) if hz > self.rig_hz => {
                format!("fails at {}, which is beyond the rig's limit", rate(hz))
            }
            Some(hz) => format!("fails at {}", rate(hz)),
            None => "the rig can go no faster".to_owned(),
        }
    }

    /// Whether a failure at this rate may be the rig's, for all that a calibration shows.
    fn blames_rig(&self, hz: u32) -> bool {
        self.proven_hz.is_some_and(|proven| hz > proven)
    }
}

/// Sweeps the clock of the chip on `bench`, and grades it as `part` and as the model's other
/// grades.
///
/// `watch` is called before each trial, and may stop the sweep.
pub fn grade(
    bench: &mut Bench,
    part: Part,
    options: &Options,
    mut watch: impl FnMut() -> ControlFlow<()>,
) -> Result<Grading, Error> {
    if !bench.info().timed {
        let why = format!("the {} rig has no timing to measure", bench.info().name);
        return Err(Error::Unsupported(why));
    }
    let part = supplied(bench, part);
    let fastest = part.model().parts().next_back().unwrap_or(part);
    let rig_hz = bench.setup(&fed_setup(fastest, None))?.top_hz;
    let safe = set_up_safely(bench, part)?;
    let mut sweep = Sweep::new(bench, part, options.seed, &mut watch);
    let mut grading = Grading {
        fails_hz: Some(safe.clock_hz),
        proven_hz: options.calibration.as_ref().map(|it| it.top_hz),
        ..Grading::unmeasured(part, rig_hz)
    };
    let baseline = sweep.baseline(safe)?;
    grading.violations = baseline.violations;
    if let Some(slow) = baseline.plan.filter(|_| grading.violations.is_empty()) {
        let speed = sweep.speed(slow)?;
        grading.top_hz = Some(speed.top.clock_hz);
        grading.fails_hz = speed.fails_hz;
        grading.write_stretch = speed.top.write_stretch;
        grading.grades = speed.grades;
        if speed.fails_hz.is_some_and(|hz| grading.blames_rig(hz)) {
            info!(
                fails_hz = speed.fails_hz,
                proven_hz = grading.proven_hz,
                "no grade counts as failed, because the rig is not proven at that rate"
            );
            for (_, tried) in &mut grading.grades {
                if *tried == Tried::Fail {
                    *tried = Tried::Beyond;
                }
            }
        }
        if !options.speed_only {
            grading.margins = sweep.margins(speed.top)?;
            grading.shmoo = sweep.shmoo(speed.top.clock_hz)?;
        }
    }
    if let Some(calibration) = &options.calibration {
        for margin in &mut grading.margins {
            calibration.excuse(margin);
        }
    }
    grading.cycles = sweep.test.cycles;
    grading.checked = sweep.test.checked;
    grading.interrupted = sweep.stopped;
    set_up_safely(bench, part)?;
    info!(
        part = %part.graded_name(),
        top_hz = grading.top_hz,
        fails_hz = grading.fails_hz,
        rig_hz,
        verdict = %grading.verdict(),
        reason = grading.summary(),
        "graded the chip"
    );
    Ok(grading)
}
