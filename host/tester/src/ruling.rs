//! Whether a rig can vouch for what a chip did on it.

use phi0_check::Verdict;
use phi0_rig::{Bench, Error, Violation};
use tracing::info;

use crate::diagnose::{CHIP_OR_WIRE, SEE_TEST};
use crate::safe_timing::set_up_safely;
use crate::speed_test::SpeedTest;
use crate::stages::Stage;
use crate::supply::{self, supplied};
use crate::{identify, rate, violations};

/// A verdict that has taken the rig into account.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Ruling {
    /// The verdict.
    pub verdict: Verdict,
    /// What the bare comparison does not say, in a sentence with no full stop.
    pub why: Option<String>,
    /// What to do next.
    pub advice: Option<String>,
    /// The datasheet limits of the chip that were broken, on a rig that can tell.
    pub violations: Vec<Violation>,
}

impl Ruling {
    /// A verdict in which no rig had a part.
    pub const fn without_rig(verdict: Verdict) -> Self {
        Self { verdict, why: None, advice: None, violations: Vec::new() }
    }

    /// Rules on `found`, which is what the cycles say of the chip that has just run on `bench`.
    ///
    /// Nothing counts for or against a chip whose limits the rig broke, and no failure above its
    /// rating, or on a supply that it may not be rated for, counts against it. But a chip that is
    /// slower than claimed has its own limits broken by a sound rig, so one that failed is reset and
    /// tried at 1 MHz to tell the two apart.
    pub fn on(bench: &mut Bench, found: Verdict) -> Result<Self, Error> {
        let stage = Stage::current(bench)?;
        let violations = bench.rig().violations();
        let disagrees = matches!(found, Verdict::Diverged | Verdict::Fail);
        let clock = rate(stage.plan.clock_hz);
        let part = supplied(bench, stage.setup.part);
        let (verdict, why) = if disagrees && let Some(doubt) = supply_doubt(bench, stage)? {
            (Verdict::Inconclusive, Some(doubt))
        } else if disagrees && stage.is_above_rating(bench) {
            let name = part.rated_name();
            let rated = rate(part.hz());
            let why = format!("the chip fails at {clock}, which is beyond a {name}'s {rated}");
            (Verdict::Inconclusive, Some(why))
        } else if violations.is_empty() {
            (found, None)
        } else if disagrees && is_only_slow(bench, stage)? {
            (found, Some(format!("the chip works slowly, but not at {clock} as a {part} should")))
        } else {
            let count = violations.iter().map(|violation| violation.count).sum();
            (found.with_timing_violations(count), Some(violations::summary(&violations)))
        };
        info!(
            ?found,
            ?verdict,
            clock_hz = stage.plan.clock_hz,
            violations = violations::names(&violations),
            reason = why.as_deref().unwrap_or("nothing that the rig did bears on the result"),
            "ruled on the rig's part in the result"
        );
        let may_be_a_wire = disagrees && why.is_none() && bench.info().board.is_some();
        let advice = may_be_a_wire
            .then(|| format!("unless the input is wrong, it is {CHIP_OR_WIRE}; {SEE_TEST}"));
        Ok(Self { verdict, why, advice, violations })
    }
}

/// Why the chip's failure may be only that of its supply or its levels. If either is low, the chip
/// is identified.
fn supply_doubt(bench: &mut Bench, stage: Stage) -> Result<Option<String>, Error> {
    if !supply::may_excuse(bench) {
        return Ok(None);
    }
    let identity = identify(bench, stage.setup.part)?;
    stage.enter(bench)?;
    Ok(identity.supply_doubt())
}

/// Whether the chip works, with no limit broken, at a safe rate below that of `stage`.
fn is_only_slow(bench: &mut Bench, stage: Stage) -> Result<bool, Error> {
    let part = stage.setup.part;
    let earlier = bench.rig().violations();
    let safe_hz = set_up_safely(bench, part)?.clock_hz;
    let works = safe_hz < stage.plan.clock_hz && SpeedTest::new(bench, part, 0).works(bench)?;
    stage.enter(bench)?;
    let broken = violations::since(bench, &earlier);
    info!(
        safe_hz,
        works,
        violations = violations::names(&broken),
        "looked for a slower rate at which the chip works, to tell a slow chip from a bad rig"
    );
    Ok(works && broken.is_empty())
}
