//! Traces in other formats, and files that are not as they should be.

use std::fs;
use std::path::Path;

use phi0_bus::Signals;
use phi0_trace::{Format, Symbols, Trace};

use super::computer::{Computer, PART};
use super::{go, plain_run, trace_of};
use crate::{Debugger, Error, Go, Halt, Recording};

/// The cycles in a block of phi0's own format.
const BLOCK: u64 = 1 << 16;

fn open(trace: Trace, path: Option<&Path>) -> Result<Debugger<'static>, Error> {
    let mut recording = Recording::new(trace, PART);
    recording.path = path;
    Debugger::of_recording(recording, &mut Symbols::default())
}

#[test]
fn every_format_can_be_read_backward() {
    let computer = plain_run(1, 3000);
    let last_fetch = computer.truths[..2999].iter().rposition(|it| it.fetch.is_some()).unwrap();
    for format in Format::ALL.iter().copied() {
        let mut options = phi0_trace::Options::default();
        options.format = Some(format);
        let trace = Trace::from_bytes("made-up", computer.trace(format), &options).unwrap();
        let mut debugger = open(trace, None).unwrap();
        assert_eq!(go(&mut debugger, Go::On), Halt::End, "{format}");
        go(&mut debugger, Go::Seek(2999));
        go(&mut debugger, Go::Back(1));
        assert_eq!(debugger.cycle(), last_fetch as u64, "{format}");
        assert_eq!(debugger.past().pc(), Some(computer.truths[last_fetch].cycle.addr), "{format}");
    }
}

#[test]
fn a_trace_with_no_cycles_is_refused() {
    let empty = Computer::new(1, Signals::ALL).trace(Format::Phi0);
    let error = open(trace_of(empty), None).err().unwrap();
    assert_eq!(error.to_string(), "made-up.phi0 holds no cycles");
}

#[test]
fn a_trace_of_a_few_cycles_has_a_start_and_an_end() {
    for cycles in 1..5 {
        let mut debugger = open(trace_of(plain_run(1, cycles).trace(Format::Phi0)), None).unwrap();
        assert_eq!(go(&mut debugger, Go::On), Halt::End);
        assert_eq!(debugger.cycle(), cycles as u64 - 1);
        assert_eq!(go(&mut debugger, Go::BackOn), Halt::Start);
    }
}

#[test]
fn damage_is_a_gap_and_a_cut_is_the_end_and_each_is_told_once() {
    let mut bytes = plain_run(1, 7 * BLOCK as usize / 2).trace(Format::Phi0);
    let middle_of_second_block = bytes.len() * 3 / 7;
    bytes[middle_of_second_block] ^= 1;
    bytes.truncate(bytes.len() - 100);
    let mut debugger = open(trace_of(bytes), None).unwrap();
    assert_eq!(go(&mut debugger, Go::On), Halt::End);
    assert_eq!(debugger.cycle(), 3 * BLOCK - 1);
    let notes = debugger.take_notes().join("\n");
    assert!(notes.contains("cycles 65536 to 131071 are in a damaged block"), "{notes}");
    assert!(notes.contains("cut short after 196608 cycles"), "{notes}");

    go(&mut debugger, Go::Seek(BLOCK + 10));
    assert_eq!((debugger.cycle(), debugger.byte(0x11)), (2 * BLOCK, None));
    go(&mut debugger, Go::Back(1));
    assert!((BLOCK - 8..BLOCK).contains(&debugger.cycle()) && debugger.byte(0x11).is_some());
    assert!(debugger.take_notes().iter().all(|note| note.starts_with("passed 1 gap")));
}

#[test]
fn a_file_that_changes_or_vanishes_is_not_read_again() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.phi0");
    fs::write(&path, plain_run(1, 3 * BLOCK as usize).trace(Format::Phi0)).unwrap();
    let trace = Trace::open(&path, &Default::default()).unwrap();
    let mut debugger = open(trace, Some(&path)).unwrap();
    go(&mut debugger, Go::Step(10));
    let cycle = debugger.cycle();

    debugger.go(Go::On).unwrap();
    fs::write(&path, plain_run(2, 100).trace(Format::Phi0)).unwrap();
    let during = std::iter::repeat_with(|| debugger.poll().transpose()).flatten().next().unwrap();
    for error in [during.unwrap_err(), debugger.go(Go::Back(1)).unwrap_err()] {
        assert!(error.to_string().contains("run.phi0 has changed since it was opened"), "{error}");
    }
    fs::remove_file(&path).unwrap();
    let error = debugger.go(Go::Step(1)).unwrap_err();
    assert!(error.to_string().ends_with("run.phi0 has been removed since it was opened"));
    assert_eq!(debugger.cycle(), cycle);
}
