//! Released items that `packaging/moved-items.txt` lets live in another crate.
//!
//! cargo-semver-checks cannot follow them there, so this is a program written against the release:
//! it uses each by its old path, with every field, method and trait that it had.
#![allow(deprecated, reason = "a released name may be deprecated, and must go on working")]

use std::fmt::{Debug, Display};
use std::ops::ControlFlow;
use std::panic::{RefUnwindSafe, UnwindSafe};

use phi0_bus::{Cycle, Signals};
use phi0_check::Signal;
use phi0_cpu::{Instruction, Role};
use phi0_parts::{Behaviour, Evidence, Part};
use phi0_rig::{Bench, SoftRig};
use phi0_sim::{Chip, Model};

/// The programs that use the moved items.
const PROGRAMS: &str = concat!(include_str!("moved.rs"), include_str!("moved_to_jobs.rs"));

/// Compiles only for a type with the traits that plain data has.
fn is_plain_data<T: Clone + Debug + Eq + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe>() {}
fn is_copy<T: Copy>() {}
fn is_display<T: Display>() {}

/// The first test to meet bit 3 of X stuck high pulls from $018D, in place of $0185.
fn divergence_of_a_stuck_bit() -> phi0_tester::Divergence {
    let part = Part::R65C02;
    let chip = Chip::new(part.variant(), part.signals(), 0, &["reg:X3=1".parse().unwrap()]);
    let mut bench = Bench::new(SoftRig::new(Model::new(Some(chip))));
    let go_on = |_: phi0_tester::Progress| ControlFlow::Continue(());
    let report = phi0_tester::test(&mut bench, part, &Default::default(), go_on).unwrap();
    report.failure.unwrap().divergence.unwrap()
}

#[test]
fn the_testers_divergence_is_as_released() {
    is_plain_data::<phi0_tester::Divergence>();
    is_display::<phi0_tester::Divergence>();
    let _of_a_replay: fn(phi0_tester::Replayed) -> Option<phi0_tester::Divergence> =
        |replayed| replayed.divergence;

    let divergence = divergence_of_a_stuck_bit();
    let summary: String = phi0_tester::Divergence::summary(&divergence);
    assert!(summary.contains("018D") && summary.contains("0185"), "{summary}");
    assert!(divergence.to_string().contains("018D"), "{divergence}");

    let phi0_tester::Divergence {
        cycle,
        signal,
        expected,
        actual,
        instruction,
        behaviour,
        evidence,
        signals,
        window,
        ..
    } = divergence;
    assert_eq!(cycle, 31_u64);
    assert_eq!(signal, Signal::Addr);
    assert_eq!(expected, 0x0185_u16);
    assert_eq!(actual, 0x018D_u16);
    assert_eq!(instruction.map(|it: Instruction| it.to_string()).as_deref(), Some("PLP"));
    assert_eq!(behaviour, Behaviour::Instructions);
    assert_eq!(evidence, Evidence::Measured);
    assert_eq!(signals, Signals { addr: 0xFFFF, data: 0xFF, pins: signals.pins });
    let window: Vec<phi0_tester::Row> = window;
    assert!(window.iter().any(|row| row.cycle == cycle));
}

#[test]
fn the_testers_row_is_as_released() {
    is_plain_data::<phi0_tester::Row>();
    is_copy::<phi0_tester::Row>();

    let window = divergence_of_a_stuck_bit().window;
    let row = |number: u64| *window.iter().find(|row| row.cycle == number).unwrap();
    let phi0_tester::Row { cycle, expected, actual, wrong, role, instruction, .. } = row(31);
    assert_eq!(cycle, 31_u64);
    assert_eq!([expected, actual].map(|it: Cycle| it.addr), [0x0185, 0x018D]);
    assert_eq!(wrong, Signals { addr: 1 << 3, ..Signals::NONE });
    assert_ne!(role, Role::Opcode);
    assert_eq!(instruction, None::<Instruction>);

    // PLP reads the stack in its fourth cycle.
    let fetch = row(28);
    assert_eq!(fetch.role, Role::Opcode);
    assert_eq!(fetch.instruction.unwrap().to_string(), "PLP");
}

#[test]
fn every_moved_item_is_used_here() {
    let list =
        std::fs::read_to_string(phi0_tests::repository("packaging/moved-items.txt")).unwrap();
    for path in list.lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
        let whole_path = |(at, _): (usize, &str)| {
            !PROGRAMS[at + path.len()..].starts_with(|next: char| next.is_alphanumeric())
        };
        assert!(PROGRAMS.match_indices(path).any(whole_path), "no test here uses {path}");
    }
}
