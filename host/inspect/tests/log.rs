//! What the checker and the diagnosis log.
//!
//! This is a program of its own with one test, because `tracing` decides once for the whole process
//! whether anyone listens to each event.

use std::fmt::{self, Write};
use std::sync::Mutex;

use phi0_bus::{Cycle, Event, Pins, Signals};
use phi0_check::{Checker, Options};
use phi0_cpu::{Cpu, Registers, Variant};
use phi0_inspect::diagnosis::Diagnostician;
use phi0_parts::Part;
use tracing::field::Field;
use tracing::{Level, Metadata, Subscriber, span};

static LINES: Mutex<Vec<String>> = Mutex::new(Vec::new());

/// Keeps each `info` event in [`LINES`], as `name=value` for each of its fields.
struct Collector;

impl Subscriber for Collector {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        *metadata.level() == Level::INFO
    }

    fn event(&self, event: &tracing::Event<'_>) {
        let mut line = String::new();
        event.record(&mut |field: &Field, value: &dyn fmt::Debug| {
            write!(line, "{field}={value:?} ").unwrap();
        });
        LINES.lock().unwrap().push(line.trim_end().to_owned());
    }

    fn new_span(&self, _: &span::Attributes<'_>) -> span::Id {
        span::Id::from_u64(1)
    }

    fn record(&self, _: &span::Id, _: &span::Record<'_>) {}

    fn record_follows_from(&self, _: &span::Id, _: &span::Id) {}

    fn enter(&self, _: &span::Id) {}

    fn exit(&self, _: &span::Id) {}
}

/// The cycles of a chip that runs NOPs from $8000.
fn nop_run(count: usize) -> Vec<Cycle> {
    let mut cpu = Cpu::at(Variant::ROCKWELL, Registers { pc: 0x8000, ..Registers::default() });
    let mut cycles = Vec::new();
    for _ in 0..count {
        cycles.push(cpu.drive().cycle(0xEA, Pins::INPUTS));
        cpu.finish(0xEA, Pins::INPUTS);
    }
    cycles
}

/// Checks and diagnoses `cycles`, and returns what was logged.
fn log_of(cycles: &[Cycle]) -> Vec<String> {
    let mut checker = Checker::new(Part::R65C02, Options::default());
    let mut diagnostician = Diagnostician::new(Part::R65C02, Options::default());
    for event in [Event::Recorded(Signals::ALL), Event::Cycles(cycles)] {
        checker.feed(event);
        diagnostician.take(event, checker.report());
    }
    // A trial on a clone must leave nothing in the log.
    checker.clone().finish();
    diagnostician.diagnose(&checker.finish());
    std::mem::take(&mut LINES.lock().unwrap())
}

#[test]
fn decisions_are_logged_but_not_cycles_or_trials() {
    tracing::subscriber::set_global_default(Collector).unwrap();

    let sound = log_of(&nop_run(10_000)[1..]);
    assert_eq!(sound.len(), 3, "{sound:#?}");
    assert_eq!(sound[0], r#"message=took an excuse cycle=0 cycles=1 excuse="locking on""#);
    assert_eq!(sound[1], "message=locked on cycle=1");
    assert!(sound[2].starts_with("message=finished the check verdict=match cycles=9999"));

    let mut stuck_a3 = nop_run(10_000);
    for cycle in &mut stuck_a3 {
        cycle.addr &= !(1 << 3);
    }
    let broken = log_of(&stuck_a3);
    let count = |text: &str| broken.iter().filter(|line| line.contains(text)).count();
    assert_eq!(count("found a divergence"), 32, "{broken:#?}");
    assert_eq!(count("lost the lock"), 32, "{broken:#?}");
    assert_eq!(count("finished the check"), 1, "{broken:#?}");
    assert_eq!(count("verdict=diverged"), 1, "{broken:#?}");
    assert_eq!(
        count(r#"named a cause cause="A3 looks stuck low" suspects="A3""#),
        1,
        "{broken:#?}"
    );
}
