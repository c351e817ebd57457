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
mod ties;

use std::time::Duration;

use phi0_boards::Board;
use phi0_bus::Cycle;
use phi0_parts::Part;
use phi0_rig::{Bench, Error, Rig, Setup};
use tracing::{debug, info};

use board::BoardModel;
pub use checkup::{Checkup, check_up};
pub use finding::Finding;
use miswire::Miswire;
pub use probe::{Glance, Idle};
use score::Observation;
use stimulus::Stimulus;

/// Slow enough to leave any grade on any breadboard a wide margin.
const CLOCK_HZ: u32 = 500_000;
/// Explanations that cost no more than this above the best are as good.
const TIE: u32 = 40;
/// The same for a direct board. No input is read back there, so one that is supposed to float can
/// be given whichever levels fit best, and come out a little ahead of the true cause.
const DIRECT_TIE: u32 = 100;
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
    /// Roughly how long RES takes to rise, if it is slow. The clock then rested at its edges.
    pub reset_rise: Option<Duration>,
    /// The inputs that only a resistor holds high. An open one may float high, and not be noticed.
    pub only_pulled: Vec<String>,
}

impl Diagnosis {
    fn new(empty: bool, findings: Vec<Finding>, cycles: &[Cycle]) -> Self {
        let cycles = cycles.to_vec();
        Self { empty, findings, explained: true, cycles, reset_rise: None, only_pulled: Vec::new() }
    }

    fn blames(&self, signal: &str) -> bool {
        self.findings.iter().any(|finding| finding.signals.iter().any(|it| it == signal))
    }

    /// Whether the record needs no other cause than a wrong address line, data line or R/W, if it
    /// needs any. Neither a slow RES nor another kind of 40-pin chip looks like that.
    fn is_settled(&self) -> bool {
        let is_on_bus = |signal: &String| (0..=lines::RW).any(|line| lines::name(line) == *signal);
        self.explained && self.findings.iter().all(|it| it.signals.iter().any(is_on_bus))
    }
}

/// How a chip is clocked while the wires are tested.
#[derive(Clone, Copy, Debug)]
struct Clocking {
    /// The part whose limits are kept.
    part: Part,
    /// The rate, or else the part's own.
    hz: Option<u32>,
}

impl Clocking {
    fn of(part: Part) -> Self {
        Self { part, hz: part.model().clock.may_pause.then_some(CLOCK_HZ) }
    }
}

/// Runs the stimulus on `bench`, which is `board` with an empty socket or a sound `part`. `idle` is
/// what its pins showed beforehand, if the rig can tell.
pub fn examine<R: Rig + ?Sized>(
    bench: &mut Bench<R>,
    board: &Board,
    part: Part,
    idle: Option<&Idle>,
) -> Result<Diagnosis, Error> {
    examine_with(bench, board, part, idle, Clocking::of(part))
}

/// [`examine`], with this clock.
fn examine_with<R: Rig + ?Sized>(
    bench: &mut Bench<R>,
    board: &Board,
    part: Part,
    idle: Option<&Idle>,
    clocking: Clocking,
) -> Result<Diagnosis, Error> {
    let model = BoardModel::new(board, part, bench.info());
    if idle.is_some_and(|idle| idle.clock_rests_low) {
        info!("nothing pulls the clock's pin up, so the bus is not driven");
        return Ok(Diagnosis::new(false, vec![model.clock_rests_low()], &[]));
    }
    if idle.is_some_and(|idle| idle.clock_is_held) {
        info!("something holds the clock's pin, so the bus is not driven");
        return Ok(Diagnosis::new(false, vec![model.clock_held()], &[]));
    }
    let plan = match bench.setup(&Setup::new(clocking.part, clocking.hz)) {
        Err(Error::TooFast { .. }) => bench.setup(&Setup::new(clocking.part, None))?,
        other => other?,
    };
    info!(%part, board = %board.name, clock_hz = plan.clock_hz, "testing the wires");
    let mut diagnosis = match test_reset_and_wires(bench, &model, idle) {
        Ok(diagnosis) => diagnosis,
        Err(error) => {
            let Some(finding) = model.explain_refusal(&error, idle) else { return Err(error) };
            info!(%error, finding = finding.message, "the rig would not run the chip");
            return Ok(Diagnosis::new(false, vec![finding], &[]));
        }
    };
    if diagnosis.findings.is_empty() && idle.is_some_and(|idle| !idle.holds_reset) {
        info!("the stimulus showed nothing wrong, but RES was high while the board was idle");
        diagnosis.findings.push(model.reset_not_held());
    }
    diagnosis.only_pulled = lines::each(model.only_pulled()).map(lines::name).collect();
    Ok(diagnosis)
}

/// Tests the wires, and does so again if what seemed wrong with them was a slow RES.
fn test_reset_and_wires<R: Rig + ?Sized>(
    bench: &mut Bench<R>,
    model: &BoardModel,
    idle: Option<&Idle>,
) -> Result<Diagnosis, Error> {
    let mut diagnosis = test_wires(bench, model, idle)?;
    let rest = bench.reset_rest();
    let is_unpowered = diagnosis.empty && model.is_direct();
    // A pad that reads a slow RES back sees what a short to a line that stands still would give.
    let doubts_reset = model.is_direct() && model.read & lines::RES != 0 && diagnosis.blames("RES");
    if is_unpowered || (rest.is_none() && diagnosis.is_settled() && !doubts_reset) {
        return Ok(diagnosis);
    }
    let reset_rise = bench.find_slow_reset()?;
    if bench.reset_rest() != rest && !diagnosis.findings.is_empty() {
        info!(?reset_rise, "RES is slow, so the wires are tested again with rests for it");
        diagnosis = test_wires(bench, model, idle)?;
    }
    Ok(Diagnosis { reset_rise, ..diagnosis })
}

fn test_wires<R: Rig + ?Sized>(
    bench: &mut Bench<R>,
    model: &BoardModel,
    idle: Option<&Idle>,
) -> Result<Diagnosis, Error> {
    let stimulus = Stimulus::new(model.part, bench.info().drivable);
    // A wrong read-back is the very thing to be recorded, so it must not end the run.
    bench.rig_mut().set_strict(false);
    let cycles = bench.run(&stimulus.run());
    bench.rig_mut().set_strict(true);
    let phi2_moves = idle.filter(|_| !model.is_direct()).map(|idle| idle.phi2_moves);
    Ok(diagnose(&Observation { model, stimulus: &stimulus, cycles: &cycles?, phi2_moves }))
}

/// Whether nothing drove a direct board's bus, whose pads pull every line one way. They do so
/// weakly, and a line or two may pick up a neighbour's level.
fn is_left_to_the_pads(model: &BoardModel, cycles: &[Cycle]) -> bool {
    let at_rest = if model.board.pads_pull_up() { model.read } else { 0 };
    let moved = |&cycle| lines::of_cycle(cycle) ^ at_rest;
    let ever_moved = cycles.iter().map(moved).fold(0, |ever, lines| ever | lines);
    let rw_moves = cycles.iter().filter(|cycle| moved(cycle) & lines::bit(lines::RW) != 0).count();
    (ever_moved & lines::ADDRESS).count_ones() <= MOST_MOVING_IF_EMPTY
        && rw_moves <= cycles.len() / CYCLES_PER_MISS
}

fn diagnose(observation: &Observation) -> Diagnosis {
    let &Observation { model, cycles, .. } = observation;
    if model.is_direct() && is_left_to_the_pads(model, cycles) {
        info!("nothing drove the bus, and a direct board can test no wire by itself");
        return Diagnosis::new(true, vec![model.nothing_drives()], cycles);
    }
    let moved = cycles.array_windows().fold(0, |moved, [one, next]| moved | (one.addr ^ next.addr));
    let may_be_empty = moved.count_ones() <= MOST_MOVING_IF_EMPTY && !model.is_direct();
    debug!(moved = %format_args!("{moved:04X}"), may_be_empty, "found the address lines that move");
    // Each of these is a guess at whether the socket is empty.
    let emptiness: &[bool] = if may_be_empty { &[true, false] } else { &[false] };
    if let Some(&empty) = emptiness.iter().find(|&&empty| observation.is_sound(empty)) {
        info!(empty, "sound wiring explains all that was read");
        return Diagnosis::new(empty, Vec::new(), cycles);
    }

    let mut guesses = Vec::new();
    for miswire in Miswire::all(model) {
        guesses.extend(emptiness.iter().map(|&empty| (miswire.clone(), empty)));
    }
    let candidates = observation.rank(guesses);
    for candidate in candidates.iter().take(LOGGED_CANDIDATES) {
        debug!(
            miswire = candidate.miswire.finding(model).map(|it| it.message),
            empty = candidate.empty,
            cost = candidate.score().cost,
            misses = candidate.score().misses,
            "ranked an explanation"
        );
    }
    let best = &candidates[0];
    let tie = if model.is_direct() { DIRECT_TIE } else { TIE };
    let ties = candidates.iter().take_while(|it| it.score().cost <= best.score().cost + tie);
    let findings = ties::findings(model, &Vec::from_iter(ties.map(|it| &it.miswire)));
    let explained = best.score().misses as usize <= cycles.len() / CYCLES_PER_MISS;
    info!(
        findings = ?Vec::from_iter(findings.iter().map(|finding| &finding.message)),
        empty = best.empty,
        misses = best.score().misses,
        cycles = cycles.len(),
        explained,
        "sound wiring does not explain what was read, and these miswires explain it best"
    );
    Diagnosis { explained, ..Diagnosis::new(best.empty, findings, cycles) }
}

#[cfg(test)]
mod tests;
