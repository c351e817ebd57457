//! In seeded runs with a damaged or unplugged link, a recording goes on to its end, every cycle
//! that it keeps is true, and the computer never misses one.

use std::ops::Range;
use std::time::Duration;

use fastrand::Rng;
use phi0_boards::Mode;
use phi0_jobs::Context;

use crate::BOARDS;
use crate::cable::{Cable, Damage, Position, Trouble};
use crate::job::Job;
use crate::recording::{Setup, Told};

const DAMAGE: [Damage; 4] = [Damage::Drop, Damage::Repeat, Damage::Corrupt, Damage::Insert];
/// Any job sends and receives more bytes than this between its hello and its first cycle.
const BYTES_TO_SET_UP: usize = 60;
/// A load sends more than this.
const BYTES_TO_LOAD: usize = 1100;

/// When trouble is arranged.
#[derive(Clone, Copy, Debug)]
enum Moment {
    /// The board has answered the first hello.
    Opened,
    /// This many cycles have been kept.
    Cycle(u64),
    /// The link is down.
    Reconnecting,
}

impl Moment {
    fn has_come(self, told: &Told) -> bool {
        match self {
            Self::Opened => told.is_rig_open,
            Self::Cycle(cycle) => told.cycles >= cycle,
            Self::Reconnecting => told.losses.len() > told.returns.len(),
        }
    }
}

/// Trouble in the middle of the recording. Half the runs have some before it begins too, and half
/// have more while they reconnect.
fn troubles(setup: &Setup, random: &mut Rng) -> Vec<(Moment, Trouble, Position)> {
    let any = |random: &mut Rng, may_be_sent: bool| {
        let damage = random.choice(DAMAGE).unwrap();
        match random.u8(..8) {
            0 | 1 => Trouble::Unplugged(Duration::from_micros(random.u64(100..60_000))),
            2 => Trouble::BusReset,
            3..6 if may_be_sent => Trouble::Sent(damage),
            _ => Trouble::Received(damage),
        }
    };
    let soon = |random: &mut Rng, sent: usize, micros: u64| Position {
        sent: random.usize(..sent),
        received: random.usize(..BYTES_TO_SET_UP / 2),
        time: Duration::from_micros(random.u64(..micros)),
    };
    let mut troubles = Vec::new();
    if random.bool() {
        let sent = if setup.captures { BYTES_TO_SET_UP / 2 } else { BYTES_TO_LOAD };
        troubles.push((Moment::Opened, any(random, true), soon(random, sent, 10_000)));
    }
    // Nothing is sent during a recording.
    let cycle = random.u64(1..setup.job.cycles / 4);
    troubles.push((Moment::Cycle(cycle), any(random, false), soon(random, 1, 500)));
    if random.bool() {
        let trouble = if random.bool() { Trouble::Sent } else { Trouble::Received };
        let trouble = trouble(random.choice(DAMAGE).unwrap());
        troubles.push((Moment::Reconnecting, trouble, soon(random, BYTES_TO_SET_UP / 2, 1)));
    }
    troubles
}

/// What the trouble did to a run.
struct Outcome {
    reconnections: u64,
    /// Whether cycles were kept on both sides of a gap.
    was_broken: bool,
}

fn seeded_run(seed: u64) -> Outcome {
    let mut random = Rng::with_seed(seed);
    let hz = random.choice([125_000, 500_000, 1_000_000]).unwrap();
    let cycles = u64::from(hz) * random.u64(15..30) / 1000;
    let mode = [Mode::Rom, Mode::Listen, Mode::Rom][seed as usize % 3];
    let mut setup = Setup::new(Job { board: BOARDS[seed as usize % 2], mode, hz, cycles, seed });
    // A third of the runs capture a computer to which an earlier command gave its ROM.
    if seed % 3 == 2 {
        setup.record.cycles = Some(100);
        setup.run(Context::new(), |_, _| {}).1.unwrap();
        setup.record.cycles = Some(cycles);
        setup.captures = true;
    }

    let troubles = troubles(&setup, &mut random);
    println!("{:?}, captures: {}, with {troubles:?}", setup.job, setup.captures);
    let mut troubles = troubles.into_iter().peekable();
    let disturb = |told: &Told, cable: &mut Cable| {
        let is_due = |next: &(Moment, _, _)| cable.pending.is_none() && next.0.has_come(told);
        if let Some((_, trouble, further)) = troubles.next_if(is_due) {
            cable.expect(trouble, further);
        }
    };
    let (told, outcome) = setup.run(Context::new(), disturb);
    let result = outcome.unwrap();
    let has_passed = |(moment, ..): (Moment, _, _)| matches!(moment, Moment::Reconnecting);
    assert!(troubles.all(has_passed), "the trouble in the recording was never arranged");
    setup.assert_complete(&told, &result);
    let truth = setup.assert_true(&told);
    setup.assert_undisturbed(&truth);
    let was_broken = told.runs.iter().filter(|run| !run.is_empty()).count() > 1;
    Outcome { reconnections: result.recording.reconnections, was_broken }
}

fn seeded_runs(seeds: Range<u64>) {
    let outcomes = crate::each_seed(seeds, seeded_run);
    let runs = outcomes.len();
    let reconnections: u64 = outcomes.iter().map(|outcome| outcome.reconnections).sum();
    let broken = outcomes.iter().filter(|outcome| outcome.was_broken).count();
    println!("{runs} runs reconnected {reconnections} times; {broken} were broken in the middle");
    // Some damage is harmless, such as a second zero byte between two frames.
    assert!(broken >= runs * 4 / 5, "the trouble did too little");
}

#[test]
fn a_recording_outlasts_its_link() {
    seeded_runs(0..6);
}

#[test]
#[ignore = "slow"]
fn sixty_recordings_outlast_their_links() {
    seeded_runs(0..60);
}

#[test]
#[ignore = "very slow"]
fn soak_two_hundred_recordings_outlast_their_links() {
    seeded_runs(0..200);
}
