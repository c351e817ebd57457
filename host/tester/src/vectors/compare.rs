//! Comparing what one instruction did with its vector.

use phi0_bus::Signals;
use phi0_check::{Dummies, Policy};
use phi0_cpu::{Registers, Role, flag};
use phi0_parts::Part;

use super::execute::{Execution, Start};
use super::{Difference, Direction, Outcome, Vector, row};

/// How `execution`, which began at `start`, compares with `vector`.
pub(super) fn compare(
    vector: &Vector,
    start: &Start,
    execution: &Execution,
    part: Part,
) -> Outcome {
    let state = registers(vector.last.registers(), execution.registers)
        .or_else(|| memory(vector, start, execution));
    if let Some(difference) = state.or_else(|| cycle_count(vector, execution)) {
        return Outcome::Differs(difference);
    }
    // A vector has no SYNC, but its first cycle is an opcode fetch.
    if execution.lacks_sync {
        return Outcome::Differs(Difference {
            what: "cycle 0".to_owned(),
            expected: "an opcode fetch".to_owned(),
            actual: "a read with SYNC low".to_owned(),
        });
    }
    let mut excused = None;
    for index in 0..vector.cycles.len() {
        let Some(difference) = cycle(vector, execution, index) else { continue };
        if !is_excused(vector, start, execution, index, part) {
            return Outcome::Differs(difference);
        }
        excused.get_or_insert(difference);
    }
    excused.map_or(Outcome::Same, Outcome::OtherReads)
}

/// Whether a cycle that is not as `vector` has it differs only because of a dummy read.
///
/// The public CMOS vectors have dummy addresses that no real chip does. So the policy holds the
/// chip's dummy reads to the core, which follows the recordings, and not to the vector.
fn is_excused(
    vector: &Vector,
    start: &Start,
    execution: &Execution,
    index: usize,
    part: Part,
) -> bool {
    let actual = execution.cycles[index];
    let (_, _, direction) = vector.cycles[index];
    if direction == Direction::Write || !actual.is_read() {
        return false;
    }
    let (expected, role) = start.core_cycle(part.variant(), index);
    if !matches!(role, Role::Dummy(_)) {
        // The vector may have its dummy read elsewhere, and so this one a cycle sooner or later.
        return vector.cycles.contains(&row(&actual));
    }
    let address = Signals { addr: !0, ..Signals::NONE };
    let policy = Policy::new(part, Dummies::default());
    policy.judge(role, expected, actual, address).wrong == Signals::NONE
}

fn cycle_count(vector: &Vector, execution: &Execution) -> Option<Difference> {
    let expected = vector.cycles.len().to_string();
    Difference::between("the cycle count", expected, execution.cycles.len().to_string())
}

fn cycle(vector: &Vector, execution: &Execution, index: usize) -> Option<Difference> {
    let expected = vector.cycles[index];
    let seen = row(&execution.cycles[index]);
    let show = |(addr, data, direction): (u16, u8, Direction)| {
        let letter = if direction == Direction::Read { 'R' } else { 'W' };
        format!("{addr:04X} {letter} {data:02X}")
    };
    if expected == seen {
        return None;
    }
    Difference::between(format_args!("cycle {index}"), show(expected), show(seen))
}

fn memory(vector: &Vector, start: &Start, execution: &Execution) -> Option<Difference> {
    let held = |addr| start.byte(addr, &execution.cycles);
    let &(addr, expected) =
        vector.last.ram.iter().find(|&&(addr, expected)| held(addr) != expected)?;
    let actual = format!("{:02X}", held(addr));
    Difference::between(format_args!("ram[{addr:04X}]"), format!("{expected:02X}"), actual)
}

fn registers(expected: Registers, actual: Registers) -> Option<Difference> {
    let named = |Registers { pc, a, x, y, s, p }| {
        let bytes = [("A", a), ("X", x), ("Y", y), ("S", s), ("P", p | flag::B | flag::U)];
        bytes
            .map(|(name, byte)| (name, format!("{byte:02X}")))
            .into_iter()
            .chain([("PC", format!("{pc:04X}"))])
    };
    named(expected)
        .zip(named(actual))
        .find_map(|((name, expected), (_, seen))| Difference::between(name, expected, seen))
}
