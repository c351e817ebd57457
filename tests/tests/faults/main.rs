//! Trouble on the link and on the board never gives a wrong verdict, harms the chip, or lingers.

mod cable;
mod held;
mod hosts;
mod job;
mod outages;
#[cfg(unix)]
mod ports;
mod probe;
mod reconnection;
mod recording;
mod usb;

use std::ops::Range;
use std::panic::RefUnwindSafe;
use std::time::Duration;

use fastrand::Rng;
use phi0_boards::Mode;
use phi0_bus::Cycle;
use phi0_jobs::{Exit, Findings, Verdict};
use phi0_rig::{Error, Link};
use phi0_tests::SharedLink;
use phi0_virtual::{Limit, VirtualLink};

use crate::cable::{Cable, Damage, Position, Trouble};
use crate::job::{Job, Observed, Outcome};

/// How many kinds of trouble there are. Each run of this many seeds has them all.
const KINDS: u64 = 17;
/// A board with each of the microcontrollers.
const BOARDS: [&str; 2] = ["pico", "bb48"];

fn trouble(seed: u64, random: &mut Rng) -> Trouble {
    let damage = [Damage::Drop, Damage::Repeat, Damage::Corrupt, Damage::Insert]
        [(seed % KINDS % 4) as usize];
    let span = Duration::from_micros(random.u64(100..30_000));
    match seed % KINDS {
        0..4 => Trouble::Sent(damage),
        4..8 => Trouble::Received(damage),
        8 => Trouble::Stall(span),
        9 => Trouble::Suspend(span),
        kind @ (10 | 11) => Trouble::Killed { drops_dtr: kind == 10 },
        12 => Trouble::BusReset,
        13 => Trouble::Unplugged(span),
        14 => Trouble::Panic,
        15 => Trouble::HardFault,
        _ => Trouble::Watchdog,
    }
}

/// Holds what the host was given against what the chip did, and returns it if the job finished.
fn judge(
    job: Job,
    rig: &mut VirtualLink,
    observed: Observed,
    outcome: Outcome,
) -> Option<Vec<Cycle>> {
    let bus = |cycles: &[Cycle]| -> Vec<_> {
        cycles.iter().map(|it| (it.addr, it.data, it.is_read())).collect()
    };
    let truth = bus(&rig.world().take_record());
    for run in observed.runs.iter().filter(|run| !run.is_empty()).map(|run| bus(run)) {
        assert!(truth.windows(run.len()).any(|it| it == run), "the chip never made these cycles");
    }
    match outcome {
        Ok(Findings { verdict, summary, .. }) => {
            assert_eq!(verdict, Verdict::Match, "{summary:?}");
            assert_eq!(summary.cycles + summary.lost_cycles, job.cycles);
            assert!(job.mode != Mode::Bench || summary.checked == job.cycles);
            Some(observed.runs.concat())
        }
        Err(unfinished) => {
            let (failure, so_far) = *unfinished;
            let divergence = so_far.summary.and_then(|summary| summary.divergence);
            assert!(divergence.is_none(), "a good chip diverged: {divergence:?}");
            assert_eq!(so_far.suspects, [""; 0], "a sound wire was blamed");
            assert!(failure.rig_error().is_some_and(is_of_the_link), "{failure}");
            assert_eq!(failure.exit(), Exit::Rig);
            None
        }
    }
}

fn is_of_the_link(error: &Error) -> bool {
    matches!(error, Error::Lost(_) | Error::Crashed(_) | Error::Garbled(_) | Error::Refused(_))
}

/// Does the job with no trouble, and returns its cycles, how far it went, and any crash reported.
fn undisturbed(job: Job, cable: &SharedLink<Cable>) -> (Vec<Cycle>, Position, Option<String>) {
    cable.get().rig.world().take_record();
    cable.get().begin_job(None, 0);
    let (observed, outcome) = job.run(cable);
    assert!(outcome.is_ok(), "with no trouble: {outcome:?}");
    let position = cable.get().position;
    let crash = observed.crash.clone();
    let cycles = judge(job, &mut cable.get().rig, observed, outcome).unwrap();
    (cycles, position, crash)
}

/// Does the job three times on one board: cleanly, with trouble `fraction` of the way through, and
/// cleanly again. Says whether the second finished.
fn survives(job: Job, trouble: Trouble, fraction: f64) -> bool {
    println!("{job:?} with {trouble:?} at {fraction:.3}");
    let cable = job.plug_in();
    let (expected, whole, _) = undisturbed(job, &cable);
    let share = |bytes: usize| (bytes as f64 * fraction) as usize;
    let at = Position {
        sent: share(whole.sent),
        received: share(whole.received),
        time: whole.time.mul_f64(fraction),
    };

    cable.get().begin_job(Some((trouble, at)), job.seed);
    let (observed, outcome) = job.run(&cable);
    let error = outcome.as_ref().err().and_then(|unfinished| unfinished.0.rig_error());
    println!("  gave the error {error:?}");
    assert!(cable.get().pending.is_none(), "the trouble never struck");
    let told = match error {
        Some(Error::Crashed(reason)) => Some(reason.clone()),
        _ => observed.crash.clone(),
    };
    let finished = judge(job, &mut cable.get().rig, observed, outcome);
    if let (Some(cycles), Mode::Bench) = (&finished, job.mode) {
        assert!(*cycles == expected, "the trouble changed the run");
    }

    cable.get().rig.reconnect().expect("the board comes back by itself");
    cable.get().rig.mcu().usb().set_dtr(true);
    let (_, _, crash) = undisturbed(Job { cycles: 1500, ..job }, &cable);
    // A crash before the first hello is answered is told to the next command.
    match (trouble, told.or(crash).as_deref()) {
        (Trouble::Panic, Some(crash)) => {
            assert!(crash.contains(".rs:") && crash.contains("out of bounds"), "{crash}")
        }
        (Trouble::HardFault, Some(crash)) => {
            assert!(crash.to_lowercase().contains("fault"), "{crash}")
        }
        (Trouble::Watchdog, Some(crash)) => assert!(crash.contains("watchdog"), "{crash}"),
        (Trouble::Panic | Trouble::HardFault | Trouble::Watchdog, None) => {
            panic!("the crash was not reported")
        }
        (_, crash) => assert_eq!(crash, None),
    }
    assert_unharmed(&mut cable.get().rig, trouble);
    finished.is_some()
}

/// A reset of the microcontroller cuts a cycle short, which upsets the program but cannot harm the chip.
fn assert_unharmed(rig: &mut VirtualLink, trouble: Trouble) {
    let resets = matches!(trouble, Trouble::Panic | Trouble::HardFault | Trouble::Watchdog);
    for violation in rig.world().violations() {
        let harmful = matches!(violation.limit, Limit::Contention | Limit::ClockLowMax);
        assert!(resets && !harmful, "{violation:?}");
    }
}

/// Runs the job and the trouble of one seed, for up to `longest_ms` of the chip's time.
fn seeded_run(board: &'static str, seed: u64, longest_ms: u64) -> bool {
    let mut random = Rng::with_seed(seed);
    let mode = [Mode::Bench, Mode::Listen, Mode::Bench, Mode::Rom][seed as usize % 4];
    let rates = match mode {
        Mode::Bench => [80_000, 1_000_000, 4_000_000],
        _ => [125_000, 500_000, 1_000_000],
    };
    let hz = random.choice(rates).unwrap();
    // Short jobs are the likelier, since most of what can go wrong lies in starting and ending.
    let seconds = (longest_ms as f64).powf(random.f64()) / 1e3;
    let job = Job { board, mode, hz, cycles: (f64::from(hz) * seconds) as u64 + 100, seed };
    survives(job, trouble(seed, &mut random), 0.9 * random.f64())
}

/// Does `run` for each seed, or only for `PHI0_SEED` if that is set, and names all those that fail.
fn each_seed<T>(seeds: Range<u64>, run: impl Fn(u64) -> T + RefUnwindSafe) -> Vec<T> {
    let only = std::env::var("PHI0_SEED").ok().map(|seed| seed.parse::<u64>().unwrap());
    let mut outcomes = Vec::new();
    let mut failed = Vec::new();
    for seed in only.map_or(seeds, |seed| seed..seed + 1) {
        match std::panic::catch_unwind(|| run(seed)) {
            Ok(outcome) => outcomes.push(outcome),
            Err(_) => failed.push(seed),
        }
    }
    assert!(failed.is_empty(), "run this test again with PHI0_SEED set to one of {failed:?}");
    outcomes
}

fn seeded_runs(board: &'static str, seeds: Range<u64>, longest_ms: u64) {
    let outcomes = each_seed(seeds, |seed| seeded_run(board, seed, longest_ms));
    let finished = outcomes.iter().filter(|&&has_finished| has_finished).count();
    let refused = outcomes.len() - finished;
    println!(
        "{board}: {finished} ended in the right result, and {refused} in trouble with the rig"
    );
}

#[test]
fn each_kind_of_trouble_is_survived() {
    seeded_runs("pico", 0..KINDS, 3);
}

#[test]
fn an_rp2350_survives_each_kind_of_trouble() {
    seeded_runs("bb48", 0..KINDS, 3);
}

#[test]
#[ignore = "slow"]
fn fifty_seeded_runs() {
    seeded_runs("pico", 0..50, 100);
}

#[test]
#[ignore = "slow"]
fn an_rp2350_survives_34_seeded_runs() {
    seeded_runs("bb48", 0..2 * KINDS, 100);
}

#[test]
#[ignore = "very slow"]
fn soak_a_thousand_seeded_runs() {
    seeded_runs("pico", 0..1000, 100);
}

#[test]
#[ignore = "very slow"]
fn soak_an_rp2350_through_300_seeded_runs() {
    seeded_runs("bb48", 0..300, 100);
}

#[test]
#[ignore = "slow"]
fn a_run_outlasts_three_long_stalls() {
    let seconds = Duration::from_secs;
    for (hz, cycles, trouble) in [
        (4_000_000, 200_000, Trouble::Stall(seconds(5))),
        (80_000, 25_000, Trouble::Stall(seconds(60))),
        (1_000_000, 60_000, Trouble::Suspend(seconds(10))),
    ] {
        assert!(survives(
            Job { board: "pico", mode: Mode::Bench, hz, cycles, seed: 0 },
            trouble,
            0.25
        ));
    }
}

#[test]
#[ignore = "slow"]
fn a_recording_begins_with_a_whole_cycle_at_any_phase_of_the_clock() {
    for board in BOARDS {
        let job = Job { board, mode: Mode::Listen, hz: 997_000, cycles: 100, seed: 0 };
        let cable = job.plug_in();
        for step in 0..200 {
            cable.get().rig.run(Duration::from_nanos(5 * step)).unwrap();
            undisturbed(job, &cable);
        }
    }
}

/// The banks take turns within each cycle, so a restart may catch one of them being switched.
#[test]
#[ignore = "slow"]
fn a_restart_at_any_phase_of_a_computers_clock_harms_nothing() {
    const PERIOD_NS: u64 = 500;
    let job = Job {
        board: "pico",
        mode: Mode::Listen,
        hz: (1_000_000_000 / PERIOD_NS) as u32,
        cycles: 6000,
        seed: 0,
    };
    let (_, whole, _) = undisturbed(job, &job.plug_in());
    let at = Position { time: whole.time - Duration::from_millis(6), ..whole };
    for phase in (0..PERIOD_NS).step_by(5) {
        let cable = job.plug_in();
        let killed = Trouble::Killed { drops_dtr: false };
        let endless = Job { cycles: 1_000_000, ..job };
        cable.get().begin_job(Some((killed, at)), 0);
        let (_, outcome) = endless.run(&cable);
        assert!(outcome.is_err());
        let rig = &mut cable.get().rig;
        let before = rig.world().cycles();
        let into_cycle = rig.now().as_nanos() as u64 % PERIOD_NS;
        rig.run(Duration::from_nanos(4 * PERIOD_NS + phase - into_cycle)).unwrap();
        assert!(rig.world().cycles() > before, "the chip was not running");
        rig.mcu().watchdog_reset();
        rig.run(Duration::from_micros(20)).unwrap();
        assert_unharmed(rig, Trouble::Watchdog);
    }
}
