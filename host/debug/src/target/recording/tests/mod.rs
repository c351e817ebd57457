//! Recordings of a made-up computer, held to what that computer really did.

mod computer;
mod files;
mod moves;
mod states;

use phi0_bus::{Pins, Signals};
use phi0_trace::{Format, Symbols, Trace};

use self::computer::{Computer, PART, machine};
use super::{Recording, RecordingTarget};
use crate::{Debugger, Go, Halt};

const NO_ADDRESS: Signals = Signals { addr: 0, data: 0xFF, pins: Pins::RW.union(Pins::SYNC) };

/// A computer that has run for this many cycles, with every line recorded.
fn plain_run(seed: u64, cycles: usize) -> Computer {
    let mut computer = Computer::new(seed, Signals::ALL);
    computer.run(cycles);
    computer
}

fn trace_of(bytes: Vec<u8>) -> Trace {
    Trace::from_bytes("made-up.phi0", bytes, &Default::default()).unwrap()
}

/// A debugger with small pages and few copies, so that a short trace is treated as a long one is.
fn debug(computer: &Computer) -> Debugger<'static> {
    let machine = machine();
    let mut recording = Recording::new(trace_of(computer.trace(Format::Phi0)), PART);
    recording.machine = Some(&machine);
    let mut target = RecordingTarget::open(recording, &mut Symbols::default()).unwrap();
    let timeline = &mut target.timeline;
    timeline.file.page_cycles = 4500;
    timeline.most_checkpoints = 4;
    timeline.most_recent = 5;
    timeline.begin_again(timeline.origin().clone());
    let mut debugger = Debugger::of(target, PART, &machine);
    debugger.reset().unwrap();
    debugger
}

/// Makes a move, and waits for its end.
fn go(debugger: &mut Debugger, go: Go) -> Halt {
    debugger.go(go).unwrap();
    std::iter::repeat_with(|| debugger.poll().unwrap()).flatten().next().unwrap()
}
