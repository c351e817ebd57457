//! What a chip turned out to be, and how that compares with what was claimed.

use phi0_parts::{Family, Model, Part};
use phi0_rig::Violation;

use super::search::ClockKind;
use crate::diagnose::{CHIP_OR_WIRE, SEE_TEST};
use crate::supply::LowSupply;
use crate::{Verdict, rate, violations};

/// What a chip turned out to be.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Identity {
    /// Its family; none if it answered as no known chip does.
    pub family: Option<Family>,
    /// The models that its answers cannot tell apart.
    pub candidates: Vec<&'static Model>,
    /// What each probe saw.
    pub probes: Vec<Answer>,
    /// The cycles that the probes took.
    pub cycles: u64,
    /// The rate at which they ran.
    pub clock_hz: u32,
    /// The datasheet limits that the rig broke meanwhile.
    pub violations: Vec<Violation>,
    /// The limits that it broke while it tried other clocks on the chip. They count for nothing.
    pub(super) search_violations: Vec<Violation>,
    /// The part whose kind of clock the chip was given.
    pub(super) clocked_as: Part,
    /// Whether that is another kind than the bench was wired for.
    pub(super) other_clock: bool,
    /// Whether the chip answered only below the rate that every part is rated for.
    pub slowed: bool,
    /// The first answer that shows a dead chip or a dead pin, rather than an unknown part.
    pub(super) defect: Option<Answer>,
    /// The board's supply, if some parts are not rated for it.
    pub(super) low_supply: Option<LowSupply>,
    /// Why the board's levels are too low for it, if they are.
    pub(super) level_doubt: Option<String>,
}

/// What one probe saw.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Answer {
    /// What was tried.
    pub probe: &'static str,
    /// What the chip did.
    pub saw: String,
    /// What the part that it is supposed to be does, if that is known and differs.
    pub expected: Option<String>,
}

impl Identity {
    /// The family's name, or `other`.
    pub fn family_name(&self) -> &'static str {
        self.family.map_or("other", Family::name)
    }

    /// The candidates' names, as a list.
    pub fn candidate_names(&self) -> Vec<&'static str> {
        self.candidates.iter().map(|model| model.name).collect()
    }

    /// The part to treat the chip as: `claimed`, unless it is plainly of another family or takes
    /// another kind of clock.
    pub fn treat_as(&self, claimed: Part) -> Part {
        if self.has_other_family(claimed) || self.has_other_clock(claimed) {
            return self.likeliest();
        }
        claimed
    }

    /// The part to treat the chip as. If nothing is claimed, that is the likeliest candidate.
    pub fn part(&self, claimed: Option<Part>) -> Part {
        claimed.map_or_else(|| self.likeliest(), |claimed| self.treat_as(claimed))
    }

    /// The best-measured candidate that takes the clock which the chip answered to.
    fn likeliest(&self) -> Part {
        let parts = self.candidates.iter().map(|model| model.slowest());
        let given = ClockKind::of(self.clocked_as);
        let divides = |kind| kind == ClockKind::DivideByFour;
        // A plain part may run with a two-phase part's timing, but none with other pulses.
        let rank = |part: &Part| {
            let kind = ClockKind::of(*part);
            let has_other_pulses = divides(kind) != divides(given);
            let is_less_measured = !Part::FAMILIES.contains(part);
            // The tuples are compared from the left, and false comes first.
            (has_other_pulses, kind != given, is_less_measured)
        };
        parts.min_by_key(rank).unwrap_or(self.clocked_as)
    }

    fn has_other_family(&self, claimed: Part) -> bool {
        self.family.is_some_and(|family| family != claimed.family())
    }

    fn has_other_clock(&self, claimed: Part) -> bool {
        self.other_clock && ClockKind::of(self.clocked_as) != ClockKind::of(claimed)
    }

    /// Notes that the chip took the clock of `part` and not the one first tried, which rules out
    /// the candidates that have another kind.
    pub(super) fn with_other_clock(mut self, part: Part) -> Self {
        self.candidates.retain(|model| ClockKind::of(model.slowest()) == ClockKind::of(part));
        self.other_clock = true;
        self
    }

    /// Why the chip is not the part claimed, if it plainly is not.
    pub fn objection(&self, claimed: Part) -> Option<String> {
        if self.has_other_family(claimed) {
            let family = self.family_name();
            let candidates = self.candidate_names().join(" or ");
            return Some(format!(
                "the chip is no {claimed}, but of the {family} family ({candidates})"
            ));
        }
        self.has_other_clock(claimed).then(|| {
            let clocking = ClockKind::of(self.clocked_as).description();
            let likeliest = self.likeliest();
            format!("the chip is no {claimed}: it {clocking}, and may be a re-marked {likeliest}")
        })
    }

    /// Why nothing that the chip does on this board can count against it, and which board to use.
    /// That is so if the supply is below 5 V, and the chip may be a part that is not rated for it;
    /// or if it is a part whose inputs the board cannot take high enough.
    pub fn supply_doubt(&self) -> Option<String> {
        let of_supply = self.low_supply.and_then(|supply| supply.doubt(&self.candidates));
        of_supply.or_else(|| self.level_doubt.clone())
    }

    /// Whether the chip is plainly a part that is not rated for the board's supply. No test of it
    /// could mean anything.
    pub(crate) fn is_undersupplied(&self) -> bool {
        self.family.is_some() && self.supply_doubt().is_some()
    }

    /// What the probes show to be wrong with a chip that is dead or has a dead pin, and what to do.
    pub(crate) fn defect(&self) -> Option<String> {
        let Answer { probe, saw, .. } = self.defect.as_ref()?;
        let known = match self.family {
            Some(family) => format!("no known part of the {family} family"),
            None => "no known part".to_owned(),
        };
        Some(format!(
            "the chip answers as {known} does ({probe}: {saw}): {CHIP_OR_WIRE}; {SEE_TEST}"
        ))
    }

    /// The limits that the rig has broken by now, given its whole count, less those that it broke
    /// before it had found the chip's clock.
    pub fn counted(&self, all: Vec<Violation>) -> Vec<Violation> {
        violations::without(all, &self.search_violations)
    }

    /// Whether the chip is a sound one of a known family, and the part claimed if there is one.
    pub fn verdict(&self, claimed: Option<Part>) -> Verdict {
        self.judge(claimed).0
    }

    /// The reason for the verdict, in a sentence with no full stop.
    pub fn summary(&self, claimed: Option<Part>) -> String {
        self.judge(claimed).1
    }

    fn judge(&self, claimed: Option<Part>) -> (Verdict, String) {
        match self.supply_doubt() {
            Some(doubt) if self.is_undersupplied() => (Verdict::Inconclusive, doubt),
            Some(doubt) => (Verdict::Inconclusive, format!("{}; {doubt}", self.symptom())),
            None => self.judge_answers(claimed),
        }
    }

    /// What is wrong with a chip of no known family, with no advice.
    fn symptom(&self) -> String {
        match &self.defect {
            _ if !self.violations.is_empty() => violations::summary(&self.violations),
            Some(Answer { probe, saw, .. }) => {
                format!("the chip answers as no known part does ({probe}: {saw})")
            }
            None => "the chip answers as no known part does".to_owned(),
        }
    }

    fn judge_answers(&self, claimed: Option<Part>) -> (Verdict, String) {
        if !self.violations.is_empty() {
            return (Verdict::Inconclusive, violations::summary(&self.violations));
        }
        if let Some(objection) = claimed.and_then(|claimed| self.objection(claimed)) {
            return (Verdict::Fail, objection);
        }
        if let Some(defect) = self.defect() {
            return (Verdict::Fail, defect);
        }
        let Some(family) = self.family else {
            let why = format!(
                "the chip answers as no known part does: it is another part, or something is \
                 broken in {CHIP_OR_WIRE}; {SEE_TEST}"
            );
            return (Verdict::Fail, why);
        };
        let what = format!("the chip is of the {family} family");
        if self.slowed {
            let slower = rate(self.clock_hz);
            let why = format!("{what}, but answers only with a slower clock, at {slower}");
            return (Verdict::Fail, format!("{why}; `phi0 grade` measures its speed"));
        }
        (Verdict::Pass, what)
    }

    /// What a reader should know of how the chip had to be clocked.
    pub fn notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        if self.other_clock {
            let clocking = ClockKind::of(self.clocked_as).description();
            notes.push(format!("the chip {clocking}, so `--chip {}` suits it", self.likeliest()));
        }
        if self.slowed {
            let slower = rate(self.clock_hz);
            notes.push(format!(
                "the chip did not answer at first, so a slower clock was tried: it does at {slower}"
            ));
        }
        if (self.other_clock || self.slowed) && !self.search_violations.is_empty() {
            let names = violations::names(&self.search_violations);
            notes
                .push(format!("the clocks that were tried before that broke its limits ({names})"));
        }
        notes
    }
}
