//! The questions that tell one chip from another.
//!
//! Each probe starts with a reset, feeds a few bytes and then only NOPs, and reads its answer off
//! the bus without relying on SYNC, on the top four address lines or on any cycle's position.

use phi0_bus::{Cycle, Pins};
use phi0_cpu::{Op, Registers, flag};
use phi0_parts::Behaviour;

use crate::program::{NOP, RESET_LOW};
use crate::script::Script;

/// The address lines that every part has.
pub(super) const LOW_LINES: u16 = 0x0FFF;
/// The registers with which each probe begins.
const START: Registers = Registers { pc: 0x0400, a: 0, x: 0, y: 0, s: 0xFF, p: flag::I };

/// What an answer is evidence of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Weight {
    /// That the chip runs. If it does not, nothing that could halt it is tried.
    Life,
    Family,
    /// The part within its family, where this behaviour of it is known.
    Part(Behaviour),
    /// The part within its family, if the board reaches these pins.
    Pins(Pins),
}

pub(super) struct Probe {
    pub name: &'static str,
    pub weight: Weight,
    pub write: fn(&mut Script),
    /// The answer, from the cycles since the first of the probe's own bytes.
    pub read: fn(&[Cycle]) -> String,
}

impl Probe {
    /// Adds the probe to `script`, and returns the cycles that hold its answer.
    pub fn add_to(&self, script: &mut Script) -> std::ops::Range<usize> {
        script.hold_reset();
        script.take_hold();
        script.set(START);
        let start = script.len();
        (self.write)(script);
        script.settle();
        start..script.len()
    }
}

fn writes(cycles: &[Cycle]) -> impl Iterator<Item = &Cycle> {
    cycles.iter().filter(|cycle| !cycle.is_read())
}

fn wrote(cycles: &[Cycle], addr: u16, data: u8) -> bool {
    writes(cycles).any(|cycle| (cycle.addr & LOW_LINES, cycle.data) == (addr, data))
}

fn visits(cycles: &[Cycle], addr: u16) -> bool {
    cycles.iter().any(|cycle| (cycle.addr ^ addr) & LOW_LINES == 0)
}

fn either(yes: bool, answers: [&str; 2]) -> String {
    answers[usize::from(!yes)].to_owned()
}

/// Where the reset vector is read, counted from the first cycle with RES high.
fn vector(cycles: &[Cycle]) -> Option<usize> {
    let mut pairs = cycles[RESET_LOW..].array_windows();
    pairs.position(|[low, high]| visits(&[*low], 0xFFFC) && visits(&[*high], 0xFFFD))
}

/// Runs `bytes`, and if the chip goes on after them, pushes P.
fn then_push(script: &mut Script, bytes: &[u8]) {
    script.raw(bytes);
    script.settle();
    script.implied(Op::Php);
}

fn pushes(cycles: &[Cycle]) -> bool {
    writes(cycles).next().is_some()
}

/// An output that is at its idle level as the probe begins, and at the other in `cycles[at]`.
fn output(cycles: &[Cycle], pin: Pins, at: usize) -> String {
    let [idle, active] = [1, at].map(|index| (cycles[index].pins ^ Pins::IDLE).contains(pin));
    either(active && !idle, ["present", "not seen"])
}

fn pulsed(script: &mut Script, pin: Pins) {
    script.implied(Op::Cli);
    script.pulse(pin, 2..10);
    script.raw(&[NOP; 8]);
}

#[rustfmt::skip]
pub(super) static PROBES: &[Probe] = &[
    Probe {
        name: "reset vector",
        weight: Weight::Life,
        write: Script::hold_reset,
        read: |seen| either(vector(seen).is_some(), ["read from $FFFC", "never read"]),
    },
    Probe {
        name: "LDA, STA",
        weight: Weight::Life,
        write: |script| script.raw(&[0xA9, 0xA5, 0x85, 0x5A]),
        read: |seen| either(wrote(seen, 0x5A, 0xA5), ["stores what it loaded", "does not store it"]),
    },
    Probe {
        name: "JMP",
        weight: Weight::Life,
        write: |script| (0..12).for_each(|bit| script.jump(1 << bit)),
        read: |seen| {
            let lands = |bit: usize| seen[3 * bit + 3].addr & LOW_LINES == 1 << bit;
            either((0..12).all(lands), ["raises each of A0 to A11", "goes astray"])
        },
    },
    Probe {
        name: "decimal $99 + $01",
        weight: Weight::Family,
        write: |script| then_push(script, &[0xF8, NOP, 0xA9, 0x99, 0x69, 0x01]),
        read: |seen| either(writes(seen).any(|it| it.data & flag::Z != 0), ["sets Z", "leaves Z clear"]),
    },
    Probe {
        name: "JMP ($02FF)",
        weight: Weight::Family,
        write: |script| script.raw(&[0x6C, 0xFF, 0x02]),
        read: |seen| either(visits(seen, 0x0300), ["reads on into $0300", "stays in its page"]),
    },
    Probe {
        name: "INC zp",
        weight: Weight::Family,
        write: |script| script.raw(&[0xE6, 0x10]),
        read: |seen| match writes(seen).count() {
            1 => "writes once".to_owned(),
            2 => "writes twice".to_owned(),
            times => format!("writes {times} times"),
        },
    },
    Probe {
        name: "$DA",
        weight: Weight::Family,
        write: |script| script.raw(&[0xDA]),
        read: |seen| either(pushes(seen), ["is PHX", "is not PHX"]),
    },
    Probe {
        name: "$87",
        weight: Weight::Family,
        write: |script| script.raw(&[0x87]),
        read: |seen| either(wrote(seen, NOP.into(), NOP | 1), ["is SMB0", "is not SMB0"]),
    },
    Probe {
        name: "$0F",
        weight: Weight::Family,
        write: |script| script.raw(&[0x0F]),
        // The offset is a NOP too, and so leads back to $03ED.
        read: |seen| either(visits(seen, 0x03ED), ["is BBR0", "is not BBR0"]),
    },
    Probe {
        name: "$CB",
        weight: Weight::Family,
        write: |script| then_push(script, &[0xCB]),
        read: |seen| either(pushes(seen), ["is not WAI", "waits, as WAI does"]),
    },
    Probe {
        name: "$DB",
        weight: Weight::Family,
        write: |script| then_push(script, &[0xDB]),
        read: |seen| either(pushes(seen), ["is not STP", "stops, as STP does"]),
    },
    Probe {
        name: "address lines",
        weight: Weight::Pins(Pins::empty()),
        write: |script| [0xFFFF, 0, 0xFFFF, 0].into_iter().for_each(|addr| script.jump(addr)),
        read: |seen| {
            let [a, b, c, d] = [3, 6, 9, 12].map(|index| seen[index].addr);
            (a & !b & c & !d).count_ones().to_string()
        },
    },
    Probe {
        name: "SYNC",
        weight: Weight::Pins(Pins::SYNC),
        write: |script| script.raw(&[NOP; 2]),
        read: |seen| output(seen, Pins::SYNC, 2),
    },
    Probe {
        name: "ML",
        weight: Weight::Pins(Pins::ML),
        write: |script| script.raw(&[0xE6, 0x10]),
        read: |seen| output(seen, Pins::ML, 4),
    },
    Probe {
        name: "VP",
        weight: Weight::Pins(Pins::VP),
        write: |script| script.raw(&[0x00]),
        read: |seen| output(seen, Pins::VP, 5),
    },
    Probe {
        name: "NMI",
        weight: Weight::Pins(Pins::NMI),
        write: |script| pulsed(script, Pins::NMI),
        read: |seen| either(visits(seen, 0xFFFA), ["heard", "not heard"]),
    },
    Probe {
        name: "IRQ",
        weight: Weight::Pins(Pins::IRQ),
        write: |script| pulsed(script, Pins::IRQ),
        read: |seen| either(visits(seen, 0xFFFE), ["heard", "not heard"]),
    },
    Probe {
        name: "RDY",
        weight: Weight::Pins(Pins::RDY),
        write: |script| pulsed(script, Pins::RDY),
        read: |seen| either((seen[6].addr ^ seen[10].addr) & LOW_LINES == 0, ["heard", "not heard"]),
    },
    Probe {
        name: "reset's stack cycles",
        weight: Weight::Part(Behaviour::ResetWrites),
        write: Script::hold_reset,
        read: |seen| either(pushes(seen), ["write", "read"]),
    },
    Probe {
        name: "RES to vector",
        weight: Weight::Part(Behaviour::ResetLength),
        write: Script::hold_reset,
        read: |seen| vector(seen).map_or("never".to_owned(), |cycles| format!("{cycles} cycles")),
    },
];
