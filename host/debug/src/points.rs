//! Breakpoints and watchpoints.
//!
//! They are flags in the rig's memory, so any number of them cost nothing until one is met. The
//! rig stops for every access of the kind; whether it counts is decided here.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use phi0_bus::{Pins, Signals};
use phi0_check::Seen;
use phi0_cpu::{Register, Role};
use phi0_rig::{Bench, Stops};

use crate::expression::Comparison;
use crate::past::is_fetch;

/// The accesses that a [`Point`] stops at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trigger {
    /// The fetch of an opcode that is going to run.
    Fetch,
    /// A read of data, a pointer, a vector or the stack: not of code, and not a dummy read.
    Read,
    /// A write.
    Write,
    /// Either of the last two.
    Access,
}

impl Trigger {
    fn is_met(self, seen: &Seen) -> bool {
        let is_data = !matches!(seen.role(), Some(Role::Opcode | Role::Operand | Role::Dummy(_)));
        match (self, seen.cycle.is_read()) {
            (Self::Fetch, _) => is_fetch(seen),
            (Self::Read | Self::Access, true) => is_data,
            (Self::Write | Self::Access, false) => true,
            _ => false,
        }
    }
}

/// A comparison that must hold for a [`Point`] to stop the chip.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Condition {
    /// The register, or none for the byte on the data bus.
    pub(crate) register: Option<Register>,
    /// How the byte may compare with `value` for the condition to hold.
    pub(crate) comparison: Comparison,
    pub(crate) value: u8,
    /// The condition as the user wrote it.
    pub(crate) text: String,
}

impl Condition {
    /// A register that is not known yet meets no condition.
    fn holds(&self, seen: &Seen) -> bool {
        let value = match (self.register, seen.core) {
            (None, _) => seen.cycle.data,
            (Some(register), Some(core)) if core.known_registers().get(register) == 0xFF => {
                core.cpu().registers().get(register)
            }
            (Some(_), _) => return false,
        };
        self.comparison.holds(value, self.value)
    }
}

/// A breakpoint or a watchpoint.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Point {
    /// The addresses that it watches.
    pub range: RangeInclusive<u16>,
    /// The kind of access that it stops at.
    pub trigger: Trigger,
    /// What else must hold.
    pub condition: Option<Condition>,
    /// Whether it is in force.
    pub enabled: bool,
    /// How often it has been met.
    pub hits: u64,
    /// How many more times it is to be passed over.
    pub ignored: u64,
}

impl Point {
    /// A point that is in force, with no condition.
    pub fn new(trigger: Trigger, range: RangeInclusive<u16>) -> Self {
        Self { range, trigger, condition: None, enabled: true, hits: 0, ignored: 0 }
    }
}

/// The points of a session, by their numbers, which are never used twice.
#[derive(Debug, Default)]
pub struct Points {
    all: BTreeMap<u32, Point>,
    last_number: u32,
    /// The points that the rig was last given.
    armed: Vec<(Trigger, RangeInclusive<u16>)>,
    /// The flags that those points have set in the rig, at each address.
    flags: Vec<Stops>,
}

impl Points {
    /// Adds a point, and returns its number.
    pub fn add(&mut self, point: Point) -> u32 {
        self.last_number += 1;
        self.all.insert(self.last_number, point);
        self.last_number
    }

    /// Every point, by its number.
    pub fn all(&self) -> &BTreeMap<u32, Point> {
        &self.all
    }

    /// The point with this number.
    pub fn get_mut(&mut self, number: u32) -> Option<&mut Point> {
        self.all.get_mut(&number)
    }

    /// Removes a point.
    pub fn remove(&mut self, number: u32) {
        self.all.remove(&number);
    }

    /// The number of a breakpoint that is in force at `addr`.
    pub fn breakpoint_at(&self, addr: u16) -> Option<u32> {
        let breaks_here = |point: &Point| {
            point.enabled && point.trigger == Trigger::Fetch && point.range.contains(&addr)
        };
        self.all.iter().find(|(_, point)| breaks_here(point)).map(|(&number, _)| number)
    }

    /// Counts a hit on every point that this cycle meets. Returns the first not set to ignore it.
    pub(crate) fn hit(&mut self, seen: &Seen) -> Option<(u32, Trigger)> {
        // A chip with fewer than sixteen address lines puts only some of its address on the bus.
        // The core has the rest, if it knows every bit.
        let addr = match seen.core {
            Some(core) if core.predicted().addr == 0xFFFF => core.cpu().drive().addr,
            _ => seen.cycle.addr,
        };
        let mut first = None;
        for (&number, point) in self.all.iter_mut().filter(|(_, point)| point.enabled) {
            let is_here = point.range.contains(&addr) || point.range.contains(&seen.cycle.addr);
            let holds = point.condition.as_ref().is_none_or(|condition| condition.holds(seen));
            if is_here && point.trigger.is_met(seen) && holds {
                point.hits += 1;
                match point.ignored.checked_sub(1) {
                    Some(fewer) => point.ignored = fewer,
                    None => first = first.or(Some((number, point.trigger))),
                }
            }
        }
        first
    }

    /// Notes that the rig's flags have been cleared.
    pub(crate) fn forget_armed(&mut self) {
        self.armed.clear();
        self.flags.clear();
    }

    /// Brings the rig's flags up to date, with one `extra` point for the next run only.
    pub(crate) fn arm(&mut self, bench: &mut Bench, lines: Signals, extra: Option<Point>) {
        let in_force = self.all.values().filter(|point| point.enabled).chain(&extra);
        let wanted: Vec<_> = in_force.map(|point| (point.trigger, point.range.clone())).collect();
        if wanted == self.armed {
            return;
        }
        let flags = flags(&wanted, lines);
        self.flags.resize(flags.len(), Stops::NONE);
        // Each stretch of equal flags takes one request, from its first change to its last.
        let mut start = 0;
        for stretch in flags.chunk_by(|one, next| one == next) {
            let stops = stretch[0];
            let end = start + stretch.len();
            let mut changed = (start..end).filter(|&addr| self.flags[addr] != stops);
            if let Some(first) = changed.next() {
                let last = changed.next_back().unwrap_or(first);
                bench.set_stops(first as u16..=last as u16, stops);
            }
            start = end;
        }
        self.armed = wanted;
        self.flags = flags;
    }
}

/// The stops at each address of a bus with these lines.
fn flags(wanted: &[(Trigger, RangeInclusive<u16>)], lines: Signals) -> Vec<Stops> {
    let mut flags = vec![Stops::NONE; 0x1_0000];
    for (trigger, range) in wanted {
        for addr in range.clone() {
            let stops = &mut flags[usize::from(addr & lines.addr)];
            match trigger {
                Trigger::Fetch if lines.pins.contains(Pins::SYNC) => stops.fetch = true,
                // With no SYNC the rig cannot tell a fetch from any other read.
                Trigger::Fetch | Trigger::Read => stops.read = true,
                Trigger::Write => stops.write = true,
                Trigger::Access => {
                    stops.read = true;
                    stops.write = true;
                }
            }
        }
    }
    flags
}
