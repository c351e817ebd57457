//! Finding the wiring mistake, or *miswire*, on a board.
//!
//! [`examine`] feeds the chip a short, fixed stimulus that moves every line, and records what the
//! board reads. If sound wiring would not have given that record, each single miswire is played
//! through a model of the nets and the core, and the one that explains the record best is named.

mod board;
mod checkup;
mod chip;
mod finding;
mod lines;
mod miswire;
mod nets;
mod probe;
mod score;
mod stimulus;

use phi0_boards::Board;
use phi0_bus::Cycle;
use phi0_parts::Part;
use phi0_rig::{Bench, Error, Rig, Setup};
use tracing::{debug, info};

use board::BoardModel;
pub use checkup::{Checkup, check_up};
pub use finding::Finding;
use miswire::Miswire;
pub use probe::Idle;
use score::Observation;
use stimulus::Stimulus;

/// Slow enough to leave any grade on any breadboard a wide margin.
const CLOCK_HZ: u32 = 500_000;
/// Explanations that cost no more than this above the best are as good.
const TIE: u32 = 40;
/// The most explanations that are reported.
const MOST_FINDINGS: usize = 6;
/// An explanation accounts for the record if it is wrong in no more than one cycle in this many.
const CYCLES_PER_MISS: usize = 20;
/// With no chip, only a short to a line that the board drives can move an address line. So if more
/// than this many move, the socket is not empty.
const MOST_MOVING_IF_EMPTY: u32 = 2;
/// How many of the best explanations the log shows.
const LOGGED_CANDIDATES: usize = 10;

/// What the stimulus showed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnosis {
    /// Whether the socket seems to be empty, so that only the board's own wires were tested.
    pub empty: bool,
    /// The miswires that explain the record equally well. There are none if the wiring is sound.
    pub findings: Vec<Finding>,
    /// Whether the first finding accounts for all that was read. If not, there is more than one
    /// miswire, or the chip is faulty or is not the part named.
    pub explained: bool,
    /// What the board read.
    pub cycles: Vec<Cycle>,
}

/// Runs the stimulus on `bench`, which is `board` with an empty socket or a sound `part`. `idle` is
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
    let model = BoardModel::new(board, part, bench.info());
    let stimulus = Stimulus::new(part, bench.info().drivable);
    let plan = match bench.setup(&Setup::new(part, clock_hz)) {
        Err(Error::TooFast { .. }) => bench.setup(&Setup::new(part, None))?,
        other => other?,
    };
    info!(%part, board = %board.name, clock_hz = plan.clock_hz, "testing the wires");
    // A wrong read-back is the very thing to be recorded, so it must not end the run.
    bench.rig_mut().set_strict(false);
    let cycles = bench.run(&stimulus.run());
    bench.rig_mut().set_strict(true);
    let cycles = match cycles {
        Ok(cycles) => cycles,
        Err(error) => {
            let Some(finding) = model.explain_refusal(&error, idle) else { return Err(error) };
            info!(%error, finding = finding.message, "the firmware would not drive the bus");
            let findings = vec![finding];
            return Ok(Diagnosis { empty: false, findings, explained: true, cycles: Vec::new() });
        }
    };
    let phi2_moves = idle.map(|idle| idle.phi2_moves);
    let observation =
        Observation { model: &model, stimulus: &stimulus, cycles: &cycles, phi2_moves };
    let mut diagnosis = diagnose(&observation);
    if diagnosis.findings.is_empty() && idle.is_some_and(|idle| !idle.holds_reset) {
        info!("the stimulus showed nothing wrong, but RES was high while the board was idle");
        diagnosis.findings.push(model.reset_not_held());
    }
    Ok(diagnosis)
}

fn diagnose(observation: &Observation) -> Diagnosis {
    let cycles = observation.cycles.to_vec();
    let moved = cycles.array_windows().fold(0, |moved, [one, next]| moved | (one.addr ^ next.addr));
    let may_be_empty = moved.count_ones() <= MOST_MOVING_IF_EMPTY;
    debug!(moved = %format_args!("{moved:04X}"), may_be_empty, "found the address lines that move");
    // Each of these is a guess at whether the socket is empty.
    let emptiness: &[bool] = if may_be_empty { &[true, false] } else { &[false] };
    if let Some(&empty) = emptiness.iter().find(|&&empty| observation.is_sound(empty)) {
        info!(empty, "sound wiring explains all that was read");
        return Diagnosis { empty, findings: Vec::new(), explained: true, cycles };
    }

    let mut guesses = Vec::new();
    for miswire in Miswire::all(observation.model) {
        guesses.extend(emptiness.iter().map(|&empty| (miswire.clone(), empty)));
    }
    let candidates = observation.rank(guesses);
    for candidate in candidates.iter().take(LOGGED_CANDIDATES) {
        debug!(
            miswire = candidate.miswire.finding(observation.model).map(|it| it.message),
            empty = candidate.empty,
            cost = candidate.score().cost,
            misses = candidate.score().misses,
            "ranked an explanation"
        );
    }
    let best = &candidates[0];
    let ties = candidates.iter().take_while(|it| it.score().cost <= best.score().cost + TIE);
    let mut findings = Vec::new();
    for finding in ties.filter_map(|candidate| candidate.miswire.finding(observation.model)) {
        if findings.len() < MOST_FINDINGS && !findings.contains(&finding) {
            findings.push(finding);
        }
    }
    let explained = best.score().misses as usize <= cycles.len() / CYCLES_PER_MISS;
    info!(
        findings = ?Vec::from_iter(findings.iter().map(|finding| &finding.message)),
        empty = best.empty,
        misses = best.score().misses,
        cycles = cycles.len(),
        explained,
        "sound wiring does not explain what was read, and these miswires explain it best"
    );
    Diagnosis { empty: best.empty, findings, explained, cycles }
}
