//! The fast path: one core, and no thought of anything that was not recorded or is not known.

use phi0_bus::{Cycle, Pins, Signals};
use phi0_cpu::{Cpu, Registers, Step};

use crate::compare::Rules;
use crate::trust::Trust;

/// The fast path vouches for cycles in runs of this many, and never for the last whole run before
/// it stops: an interrupt that it did not expect may have begun there.
const RUN: usize = 32;

/// A point up to which every cycle matched.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reached {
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
    trust: &mut Trust,
    cpu: Cpu,
    cycles: &[Cycle],
    stalls: bool,
) -> (Reached, Option<usize>) {
    let plain = cpu.is_quiet() && !stalls;
    let start = Reached { cpu, cycles: 0, writes: 0, fetches: 0 };
    let (mut settled, mut latest) = (start, start);
    for run in cycles.as_chunks::<RUN>().0 {
        let next = match (plain, rules.usable.addr != 0) {
            (true, true) => matches::<true, true>(rules, trust, latest, run),
            (true, false) => matches::<true, false>(rules, trust, latest, run),
            (false, _) => matches::<false, true>(rules, trust, latest, run),
        };
        match next {
            Some(next) => settled = std::mem::replace(&mut latest, next),
            None => return (settled, Some(latest.cycles + RUN)),
        }
    }
    (settled, None)
}

/// `PLAIN` promises that nothing is asserted or pending. Without `ADDRESSED` no address is compared.
#[inline(always)]
fn matches<const PLAIN: bool, const ADDRESSED: bool>(
    rules: &Rules,
    trust: &mut Trust,
    from: Reached,
    run: &[Cycle; RUN],
) -> Option<Reached> {
    let Reached { mut cpu, mut writes, mut fetches, .. } = from;
    let usable = rules.usable;
    let pins = if PLAIN { usable.pins } else { usable.pins - Pins::RDY };
    let steady = cpu.sampled_inputs() | Pins::OUTPUTS;
    // The differences are gathered and looked at once, which is faster than a test in each cycle.
    let (mut wrong_addr, mut wrong_data, mut wrong_pins) = (0, 0, Pins::empty());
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
        let is_trusted = match cpu.step() {
            Step::Fetch => {
                fetches += u64::from(PLAIN || rules.inputs(*cycle).contains(Pins::RDY));
                trust.allows(rules, cycle.data)
            }
            Step::InterruptFetch if !PLAIN => trust.known() == Registers::ALL,
            _ => true,
        };
        if !is_trusted {
            return None;
        } else if PLAIN {
            cpu.finish_quiet(cycle.data);
        } else {
            cpu.finish(cycle.data, rules.inputs(*cycle));
        }
    }
    let wrong = Signals { addr: wrong_addr, data: wrong_data, pins: wrong_pins };
    let agrees = wrong.intersection(Signals { pins, ..usable }) == Signals::NONE;
    agrees.then_some(Reached { cpu, cycles: from.cycles + RUN, writes, fetches })
}
