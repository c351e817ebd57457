//! Finding the wiring mistake on a board.
//!
//! [`examine`] feeds the chip a short, fixed script that moves every line, and records what the
//! board reads. If sound wiring would not have given that record, each single mistake is played
//! through a model of the nets and the core, and the one that explains the record best is named.

mod checkup;
mod guess;
mod lines;
mod mistake;
mod naming;
mod nets;
mod probe;
mod score;
mod script;
mod subject;

use phi0_boards::Board;
use phi0_bus::Cycle;
use phi0_parts::Part;
use phi0_rig::{Bench, Error, Rig, Setup};

pub use checkup::{Checkup, check_up};
use mistake::Mistake;
pub use naming::Finding;
pub use probe::Idle;
use score::Evidence;
use script::Script;
use subject::Subject;

/// Slow enough to leave any grade on any breadboard a wide margin.
const CLOCK_HZ: u32 = 500_000;
/// Explanations that cost no more than this above the best are as good.
const TIE: u32 = 40;
/// The most explanations worth telling.
const MOST_FINDINGS: usize = 6;

/// What the script showed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnosis {
    /// Whether the socket seems to be empty, so that only the board's own wires were tested.
    pub empty: bool,
    /// The mistake; or, if there are several, one of these. None if the wiring is sound.
    pub findings: Vec<Finding>,
    /// Whether the first finding accounts for all that was read. If not, there is more than one
    /// mistake, or the chip is faulty or is not the part named.
    pub explained: bool,
    /// What the board read.
    pub cycles: Vec<Cycle>,
}

/// Runs the script on `bench`, which is `board` with an empty socket or a sound `part`. `idle` is
/// what its pins showed beforehand, if the rig can tell.
pub fn examine<R: Rig + ?Sized>(
    bench: &mut Bench<R>,
    board: &Board,
    part: Part,
    idle: Option<&Idle>,
) -> Result<Diagnosis, Error> {
    examine_at(bench, board, part, idle, part.model().clock.may_pause.then_some(CLOCK_HZ))
}

/// [`examine`], at this rate or else at the part's own.
fn examine_at<R: Rig + ?Sized>(
    bench: &mut Bench<R>,
    board: &Board,
    part: Part,
    idle: Option<&Idle>,
    clock_hz: Option<u32>,
) -> Result<Diagnosis, Error> {
    let subject = Subject::new(board, part, bench.info());
    let script = Script::new(part, bench.info().drivable);
    match bench.setup(&Setup::new(part, clock_hz)) {
        Err(Error::TooFast { .. }) => bench.setup(&Setup::new(part, None))?,
        other => other?,
    };
    bench.rig_mut().set_strict(false);
    let cycles = bench.run(&script.run());
    bench.rig_mut().set_strict(true);
    let cycles = match cycles {
        Ok(cycles) => cycles,
        Err(error) => {
            let findings = vec![subject.refusal(&error, idle).ok_or(error)?];
            return Ok(Diagnosis { empty: false, findings, explained: true, cycles: Vec::new() });
        }
    };
    let phi2_moves = idle.map(|idle| idle.phi2_moves);
    let evidence = Evidence { subject: &subject, script: &script, cycles: &cycles, phi2_moves };
    let mut diagnosis = diagnose(&evidence);
    if diagnosis.findings.is_empty() {
        diagnosis
            .findings
            .extend(idle.filter(|idle| !idle.holds_reset).map(|_| subject.unheld_reset()));
    }
    Ok(diagnosis)
}

fn diagnose(evidence: &Evidence) -> Diagnosis {
    let (subject, cycles) = (evidence.subject, evidence.cycles.to_vec());
    // With no chip, only a short to a line that the board drives can move the address.
    let moved = cycles.windows(2).fold(0, |moved, pair| moved | pair[0].addr ^ pair[1].addr);
    let sockets: &[bool] = if moved.count_ones() <= 2 { &[true, false] } else { &[false] };
    if let Some(&empty) = sockets.iter().find(|&&empty| evidence.is_sound(empty)) {
        return Diagnosis { empty, findings: Vec::new(), explained: true, cycles };
    }
    let mistakes = Mistake::all(subject).into_iter();
    let trials = evidence
        .rank(mistakes.flat_map(|it| sockets.iter().map(move |&empty| (it.clone(), empty))));
    let (best, mut findings) = (&trials[0], Vec::new());
    let ties = trials.iter().take_while(|trial| trial.score().cost <= best.score().cost + TIE);
    for finding in ties.filter_map(|trial| trial.mistake.finding(subject)) {
        if findings.len() < MOST_FINDINGS && !findings.contains(&finding) {
            findings.push(finding);
        }
    }
    let explained = best.score().misses as usize <= cycles.len() / 20;
    Diagnosis { empty: best.empty, findings, explained, cycles }
}
