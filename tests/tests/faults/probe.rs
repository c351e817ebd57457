//! A debug probe that halts both cores as it attaches, while PIO and the DMA go on.

use std::time::Duration;

use phi0_boards::Mode;
use phi0_rig::{Client, Error, Link};
use phi0_virtual::VirtualLink;

use crate::cable::{Position, Trouble};
use crate::job::Job;
use crate::{BOARDS, survives, undisturbed};

/// Halts both cores for `span`.
pub fn halt(rig: &mut VirtualLink, span: Duration) {
    rig.mcu().set_halted(true);
    rig.run(span).unwrap();
    rig.mcu().set_halted(false);
}

#[test]
fn a_computer_that_is_being_served_is_not_reset() {
    for board in BOARDS {
        let job = Job { board, mode: Mode::Rom, hz: 1_000_000, cycles: 100, seed: 0 };
        let cable = job.plug_in();
        undisturbed(job, &cable);
        cable.get().rig.world().take_record();
        halt(&mut cable.get().rig, Duration::from_millis(10));
        cable.get().rig.run(Duration::from_millis(5)).unwrap();
        let cycles = cable.get().rig.world().take_record();
        assert!(cycles.len() >= 14_000);
        assert!(cycles.iter().all(|cycle| cycle.addr != 0xFFFC), "the computer was reset");
        assert_eq!(cable.get().rig.violations(), []);
        assert_eq!(Client::connect(cable).unwrap().identity().mode, phi0_rig::Mode::Serving);
    }
}

#[test]
fn a_run_on_the_bench_waits_for_the_cores() {
    for board in BOARDS {
        let job = Job { board, mode: Mode::Bench, hz: 1_000_000, cycles: 60_000, seed: 0 };
        assert!(survives(job, Trouble::Halt(Duration::from_millis(30)), 0.7));
    }
}

/// The computer goes round the firmware's ring while nothing watches, so no gap could be measured.
#[test]
fn a_recording_ends_with_the_cause_and_no_false_divergence() {
    for board in BOARDS {
        let job = Job { board, mode: Mode::Listen, hz: 1_000_000, cycles: 100_000, seed: 0 };
        let cable = job.plug_in();
        let at = Position { time: Duration::from_millis(40), ..Position::default() };
        cable.get().begin_job(Some((Trouble::Halt(Duration::from_millis(25)), at)), 0);
        let (observed, outcome) = job.run(&cable);
        assert!(!observed.runs.concat().is_empty(), "the halt came before the recording");
        let (failure, so_far) = *outcome.unwrap_err();
        assert!(matches!(failure.rig_error(), Some(Error::Broken(why)) if why.contains("probe")));
        assert!(so_far.summary.is_none_or(|summary| summary.divergence.is_none()));
        undisturbed(Job { cycles: 1500, ..job }, &cable);
    }
}
