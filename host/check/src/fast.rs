//! The fast path, which runs one core and stops at anything that was not recorded or is not known.

use phi0_bus::{Cycle, Pins, Signals};
use phi0_cpu::{Cpu, Registers, Step};

use crate::compare::Rules;
use crate::fast_opcodes::FastOpcodes;

/// The fast path accepts cycles in runs of this many, and never the last whole run before
/// it stops: an interrupt that it did not expect may have begun there.
pub(crate) const RUN: usize = 32;

/// A point up to which every cycle matched.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Progress {
    pub cpu: Cpu,
    pub cycles: usize,
    pub writes: u64,
    /// The opcodes that were fetched and run.
    pub fetches: u64,
}

/// Runs `cpu` along `cycles`. Returns how far they are settled and, unless all of them matched,
/// how far the slow path must go.
///
/// A change on any input but RDY stops it, since the chip may have seen that a cycle either side.
pub(crate) fn scan(
    rules: &Rules,
    fast_opcodes: &mut FastOpcodes,
    cpu: Cpu,
    cycles: &[Cycle],
    has_stalled: bool,
) -> (Progress, Option<usize>) {
    let is_plain = cpu.is_quiet() && !has_stalled;
    let start = Progress { cpu, cycles: 0, writes: 0, fetches: 0 };
    let mut settled = start;
    let mut latest = start;
    for run in cycles.as_chunks::<RUN>().0 {
        let next = match (is_plain, rules.usable.addr != 0) {
            (true, true) => match_run::<true, true>(rules, fast_opcodes, latest, run),
            (true, false) => match_run::<true, false>(rules, fast_opcodes, latest, run),
            (false, _) => match_run::<false, true>(rules, fast_opcodes, latest, run),
        };
        let Some(next) = next else { return (settled, Some(latest.cycles + RUN)) };
        settled = latest;
        latest = next;
    }
    (settled, None)
}

/// Runs the core through `run`, and returns how far that takes it if every cycle matches.
///
/// `PLAIN` promises that nothing is asserted or pending. Without `ADDRESSED` no address is
/// compared.
#[inline(always)]
fn match_run<const PLAIN: bool, const ADDRESSED: bool>(
    rules: &Rules,
    fast_opcodes: &mut FastOpcodes,
    from: Progress,
    run: &[Cycle; RUN],
) -> Option<Progress> {
    let Progress { mut cpu, mut writes, mut fetches, .. } = from;
    let usable = rules.usable;
    let pins = if PLAIN { usable.pins } else { usable.pins - Pins::RDY };
    let steady = cpu.sampled_inputs() | Pins::OUTPUTS;
    // The differences are gathered and looked at once, which is faster than a test in each cycle.
    let mut wrong_addr = 0;
    let mut wrong_data = 0;
    let mut wrong_pins = Pins::empty();
    for cycle in run {
        let drive = cpu.drive();
        let expected = if PLAIN { drive.pins } else { drive.pins & steady };
        if ADDRESSED {
            wrong_addr |= drive.addr ^ cycle.addr;
        }
        wrong_pins |= expected ^ cycle.pins;
        if !drive.is_read() {
            wrong_data |= drive.data ^ cycle.data;
            writes += 1;
        }
        let is_allowed = match cpu.step() {
            Step::Fetch => {
                fetches += u64::from(PLAIN || rules.inputs(*cycle).contains(Pins::RDY));
                fast_opcodes.allows(rules, cycle.data)
            }
            Step::InterruptFetch if !PLAIN => fast_opcodes.known() == Registers::ALL,
            _ => true,
        };
        if !is_allowed {
            return None;
        }
        if PLAIN {
            cpu.finish_quiet(cycle.data);
        } else {
            cpu.finish(cycle.data, rules.inputs(*cycle));
        }
    }
    let wrong = Signals { addr: wrong_addr, data: wrong_data, pins: wrong_pins };
    let agrees = wrong.intersection(Signals { pins, ..usable }) == Signals::NONE;
    agrees.then_some(Progress { cpu, cycles: from.cycles + RUN, writes, fetches })
}
