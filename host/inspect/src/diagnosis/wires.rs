//! Naming the wires that are wrong. A fault is named only if the sample is a match without it, and
//! no other explains the sample as well.

use phi0_bus::Pins;
use phi0_check::{Report, Verdict};

use super::Diagnosis;
use super::guesses::{mended, mended_of_all, quiet_shorts, single_faults};
use super::mending::{MIN_OCCURRENCES, Mending, Place};
use super::sample::Sample;
use crate::wiring::{Line, Miswiring};

/// A sample is searched for this many faults at once.
const MOST_FAULTS: usize = 3;
/// The search for several faults ranks its guesses on this many cycles.
const SEARCH_CYCLES: usize = 192;
/// Those begin this many cycles before the first divergence.
const SEARCH_LEAD_IN: u64 = 8;
/// A guess is an improvement if it takes away at least one part in this many of the trouble.
const LEAST_IMPROVEMENT: u64 = 10;
/// The least trouble in those cycles for which that search is made.
const MUCH_TROUBLE: u64 = 8;
/// How many of the most promising first faults it follows up.
const FIRST_CHOICES: usize = 3;
/// The most alternative explanations that are listed.
const MOST_LISTED: usize = 3;
/// This many cycles with no explanation are as much trouble as one divergence.
const CYCLES_PER_DIVERGENCE: u64 = 4;

/// The wiring faults that explain `sample`, of which `report` is the check.
pub(super) fn diagnose(sample: &Sample, report: &Report) -> Option<Diagnosis> {
    // A sound recording with few lines may have nothing to show, and must not be mended for that.
    let is_troubled =
        report.divergence_count > 0 || report.unexplained.is_some() || sample.has(Pins::RES);
    if !is_troubled && !sample.has_addresses() && !sample.has(Pins::SYNC) {
        return None;
    }
    let trouble = trouble(report);
    let fitting = |faults: Vec<Miswiring>| -> Vec<Mending> {
        faults.iter().filter_map(|&fault| Mending::try_on(sample, report, &[fault])).collect()
    };
    let mut fits = fitting(single_faults(sample));
    if !fits.iter().any(|fit| fit.is_persistent(trouble)) && sample.has_addresses() {
        fits.extend(fitting(quiet_shorts(sample)));
    }
    if fits.is_empty() {
        return describe(&[several_faults(sample, report)?]);
    }
    let (persistent, glitches): (Vec<_>, Vec<_>) =
        fits.into_iter().partition(|fit| fit.is_persistent(trouble));
    let may_be_glitch = trouble <= 1 && glitches.iter().any(|fit| !fit.is_exact());
    if may_be_glitch && !persistent.iter().any(|fit| fit.has_loose_wire) {
        return None;
    }
    describe(&simplest(persistent))
}

/// Whether there is so little trouble that a glitch or two would explain it.
pub(super) fn is_slight(report: &Report) -> bool {
    trouble(report) < MIN_OCCURRENCES as u64
}

/// How far a sample is from a match, in divergences.
fn trouble(report: &Report) -> u64 {
    let unexplained = match report.verdict() {
        Verdict::BadInput => report.cycles,
        _ => report.unexplained_cycles,
    };
    report.divergence_count + unexplained.div_ceil(CYCLES_PER_DIVERGENCE)
}

/// The mendings that no other clearly beats.
fn simplest(mut candidates: Vec<Mending>) -> Vec<Mending> {
    // No program is likelier than the builder's first test.
    if candidates.iter().any(|candidate| candidate.makes_nop_run) {
        candidates.retain(|candidate| candidate.makes_nop_run);
    }
    // If one line is enough, a swap has only moved its noise to an input where that does no harm.
    let alone: Vec<Line> =
        candidates.iter().map(Mending::lines).filter(|lines| lines.len() == 1).flatten().collect();
    candidates.retain(|candidate| match candidate.faults[0] {
        Miswiring::Swapped(one, other) if one.is_input() || other.is_input() => {
            alone.contains(&one) == alone.contains(&other)
        }
        _ => true,
    });
    // A fault that determines every level of its lines beats one that leaves them to chance.
    if candidates.iter().any(Mending::is_exact) {
        candidates.retain(Mending::is_exact);
    }
    // One that keeps every level has been held to more than one that loses some.
    let keeps_levels = |candidate: &Mending| !candidate.faults[0].loses_levels();
    if candidates.iter().any(keeps_levels) && blamed_by_all(&candidates).is_empty() {
        candidates.retain(keeps_levels);
    }
    candidates
}

/// The lines that every one of `candidates` blames.
fn blamed_by_all(candidates: &[Mending]) -> Vec<Line> {
    let mut lines = candidates.first().map(Mending::lines).unwrap_or_default();
    lines.retain(|line| candidates.iter().all(|candidate| candidate.lines().contains(line)));
    lines
}

/// Several faults, each chosen as the one that takes away most of the trouble that is left.
fn several_faults(sample: &Sample, report: &Report) -> Option<Mending> {
    if !sample.has_addresses() {
        return None;
    }
    let start =
        report.divergences.first().map_or(0, |first| first.cycle.saturating_sub(SEARCH_LEAD_IN))
            as usize;
    let short =
        sample.with_cycles(sample.cycles[start..].iter().take(SEARCH_CYCLES).copied().collect());
    let short_trouble = trouble(&short.check(&mut ()));
    if short_trouble < MUCH_TROUBLE {
        return None;
    }
    let guesses = single_faults(sample);
    let follow_up = |(mut remaining, first): (u64, Miswiring)| {
        let mut faults = vec![first];
        let mut rest = mended(&short, first);
        while remaining > 0 && faults.len() < MOST_FAULTS {
            let (after_fault, fault) =
                *improvements(&rest, remaining, &guesses, &faults).first()?;
            faults.push(fault);
            rest = mended(&rest, fault);
            remaining = after_fault;
        }
        let mending = Mending::try_on(sample, report, &faults)?;
        let is_needed = |index: usize| {
            let others = [&faults[..index], &faults[index + 1..]].concat();
            let rest = mended_of_all(sample, &others);
            rest.check_up_to(MIN_OCCURRENCES as u64)
                .is_none_or(|report| trouble(&report) >= MIN_OCCURRENCES as u64)
        };
        let is_supported = mending.is_persistent(short_trouble) && (0..faults.len()).all(is_needed);
        is_supported.then_some(mending)
    };
    let firsts = improvements(&short, short_trouble, &guesses, &[]);
    firsts.into_iter().take(FIRST_CHOICES).find_map(follow_up)
}

/// The guesses that take away a good part of `sample`'s trouble, each with what it leaves, the best
/// first. None shares a line with the faults that have been `chosen`.
fn improvements(
    sample: &Sample,
    trouble_now: u64,
    guesses: &[Miswiring],
    chosen: &[Miswiring],
) -> Vec<(u64, Miswiring)> {
    let taken: Vec<Line> = chosen.iter().flat_map(|fault| fault.lines()).collect();
    let is_free = |guess: &&Miswiring| {
        guess.lines().iter().all(|line| !taken.contains(line) && !line.is_input())
    };
    let most = trouble_now - trouble_now.div_ceil(LEAST_IMPROVEMENT);
    let remaining = |&guess: &Miswiring| {
        let remaining = trouble(&mended(sample, guess).check_up_to(most)?);
        (remaining <= most).then_some((remaining, guess))
    };
    let mut better: Vec<_> = guesses.iter().filter(is_free).filter_map(remaining).collect();
    // Losing a line hides trouble of any kind, so that comes second to mending one.
    better.sort_by_key(|&(remaining, guess)| (remaining, guess.loses_levels()));
    better
}

/// The diagnosis from mendings that fit equally well. Only the lines that all of them blame are
/// named.
fn describe(candidates: &[Mending]) -> Option<Diagnosis> {
    let suspects = Some(blamed_by_all(candidates)).filter(|lines| !lines.is_empty())?;
    let causes = match candidates {
        [only] => only.faults.iter().map(|&fault| sentence(fault, only.place(fault))).collect(),
        _ => {
            let each = candidates
                .iter()
                .take(MOST_LISTED)
                .map(|candidate| candidate.faults[0].to_string());
            vec![each.collect::<Vec<_>>().join(", or ")]
        }
    };
    Some(Diagnosis {
        causes,
        suspects,
        wiring: candidates[0].faults.clone(),
        ..Diagnosis::default()
    })
}

/// Describes `fault`, with the evidence for where it is.
fn sentence(fault: Miswiring, place: Option<Place>) -> String {
    let is_address = matches!(fault.lines()[0], Line::Addr(_));
    let shown_by = match (place, is_address) {
        (None, _) => return fault.to_string(),
        (Some(Place::Probe), true) => {
            "memory gets the right address, so it is the wire to the probe"
        }
        (Some(Place::Probe), false) => {
            "the CPU gets the right bytes, so it is the wire to the probe"
        }
        (Some(Place::Computer), true) => "memory gets that address too, so it is in the computer",
        (Some(Place::Computer), false) => "the CPU gets those bytes too, so it is in the computer",
    };
    format!("{fault}; {shown_by}")
}
