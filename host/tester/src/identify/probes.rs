//! The short programs that tell one chip from another.
//!
//! Each probe starts with a reset, feeds a few bytes and then only NOPs, and reads its answer off
//! the bus without relying on SYNC, on the top four address lines or on any cycle's position.

use phi0_bus::{Cycle, Pins};
use phi0_cpu::{IRQ_VECTOR, NMI_VECTOR, Op, Registers, flag};
use phi0_parts::Behaviour;
use phi0_rig::feed::{self, COMMON_ADDRESS_LINES, NOP, RESET_LOW, is_same_address};

use crate::builder::ProgramBuilder;

/// How many address lines every part has.
const COMMON_LINE_COUNT: usize = COMMON_ADDRESS_LINES.count_ones() as usize;
/// The cycles of an absolute JMP.
const JMP_CYCLES: usize = 3;
/// The jumps that move every address line both ways.
const ALL_LINES_JUMPS: [u16; 4] = [0xFFFF, 0, 0xFFFF, 0];
const BRK: u8 = 0x00;
/// `INC $10`, which is a read-modify-write.
const INC_ZERO_PAGE: [u8; 2] = [0xE6, 0x10];
/// The registers with which each probe begins.
const START: Registers = Registers { pc: 0x0400, a: 0, x: 0, y: 0, s: 0xFF, p: flag::I };

/// What an answer is evidence of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shows {
    /// Whether the chip runs. If it does not, nothing that could halt it is tried.
    Running,
    /// The chip's family.
    Family,
    /// The part within its family, where this behaviour of it is known.
    Behaviour(Behaviour),
    /// The part within its family, if the board reaches these pins.
    Pins(Pins),
}

pub(super) struct Probe {
    pub name: &'static str,
    pub shows: Shows,
    /// Adds the probe's own bytes.
    pub write: fn(&mut ProgramBuilder),
    /// The answer, from the cycles since the first of the probe's own bytes.
    pub read: fn(&[Cycle]) -> String,
}

impl Probe {
    /// Adds the probe to `builder`, and returns the cycles that hold its answer.
    pub fn add_to(&self, builder: &mut ProgramBuilder) -> std::ops::Range<usize> {
        builder.hold_reset();
        builder.synchronise();
        builder.set_registers(START);
        let start = builder.len();
        (self.write)(builder);
        builder.align_to_fetch();
        start..builder.len()
    }
}

fn writes(cycles: &[Cycle]) -> impl Iterator<Item = &Cycle> {
    cycles.iter().filter(|cycle| !cycle.is_read())
}

fn wrote(cycles: &[Cycle], addr: u16, data: u8) -> bool {
    writes(cycles).any(|cycle| is_same_address(cycle.addr, addr) && cycle.data == data)
}

fn visits(cycles: &[Cycle], addr: u16) -> bool {
    cycles.iter().any(|cycle| is_same_address(cycle.addr, addr))
}

fn either(condition: bool, [if_true, if_false]: [&str; 2]) -> String {
    String::from(if condition { if_true } else { if_false })
}

fn jump_to_each(builder: &mut ProgramBuilder, targets: impl IntoIterator<Item = u16>) {
    for target in targets {
        builder.jump(target);
    }
}

/// The address to which the jump with this index led, in a probe that begins with jumps.
fn landing(cycles: &[Cycle], jump: usize) -> u16 {
    cycles[JMP_CYCLES * (jump + 1)].addr
}

/// Where the reset vector is read, counted from the first cycle with RES high.
fn vector(cycles: &[Cycle]) -> Option<usize> {
    let mut pairs = cycles[RESET_LOW..].array_windows();
    pairs.position(|[low, high]| feed::is_reset_vector(low.addr, high.addr))
}

/// Runs `bytes`, and if the chip goes on after them, pushes P.
fn then_push(builder: &mut ProgramBuilder, bytes: &[u8]) {
    builder.feed_unchecked(bytes);
    builder.align_to_fetch();
    builder.implied(Op::Php);
}

fn pushes(cycles: &[Cycle]) -> bool {
    writes(cycles).next().is_some()
}

/// Whether the output `pin` is at its idle level in the probe's second cycle, and at the other in
/// `cycles[at]`.
fn output(cycles: &[Cycle], pin: Pins, at: usize) -> String {
    let is_active = |index: usize| (cycles[index].pins ^ Pins::IDLE).contains(pin);
    either(is_active(at) && !is_active(1), ["present", "not seen"])
}

/// Unmasks IRQ, and then pulls `pin` low for eight cycles of NOPs.
fn pulsed(builder: &mut ProgramBuilder, pin: Pins) {
    builder.implied(Op::Cli);
    builder.pulse(pin, 2..10);
    builder.feed_unchecked(&[NOP; 8]);
}

#[rustfmt::skip]
pub(super) static PROBES: &[Probe] = &[
    Probe {
        name: "reset vector",
        shows: Shows::Running,
        write: ProgramBuilder::hold_reset,
        read: |seen| either(vector(seen).is_some(), ["read from $FFFC", "never read"]),
    },
    Probe {
        name: "LDA, STA",
        shows: Shows::Running,
        // LDA #$A5, STA $5A
        write: |builder| builder.feed_unchecked(&[0xA9, 0xA5, 0x85, 0x5A]),
        read: |seen| {
            either(wrote(seen, 0x5A, 0xA5), ["stores what it loaded", "does not store it"])
        },
    },
    Probe {
        name: "JMP",
        shows: Shows::Running,
        write: |builder| jump_to_each(builder, (0..COMMON_LINE_COUNT).map(|bit| 1 << bit)),
        read: |seen| {
            let lands = |bit: usize| is_same_address(landing(seen, bit), 1 << bit);
            either((0..COMMON_LINE_COUNT).all(lands), ["raises each of A0 to A11", "goes astray"])
        },
    },
    Probe {
        name: "decimal $99 + $01",
        shows: Shows::Family,
        // SED with its dummy read, LDA #$99, ADC #$01
        write: |builder| then_push(builder, &[0xF8, NOP, 0xA9, 0x99, 0x69, 0x01]),
        read: |seen| {
            let sets_z = writes(seen).any(|push| push.data & flag::Z != 0);
            either(sets_z, ["sets Z", "leaves Z clear"])
        },
    },
    Probe {
        name: "JMP ($02FF)",
        shows: Shows::Family,
        write: |builder| builder.feed_unchecked(&[0x6C, 0xFF, 0x02]),
        read: |seen| either(visits(seen, 0x0300), ["reads on into $0300", "stays in its page"]),
    },
    Probe {
        name: "INC zp",
        shows: Shows::Family,
        write: |builder| builder.feed_unchecked(&INC_ZERO_PAGE),
        read: |seen| match writes(seen).count() {
            1 => "writes once".to_owned(),
            2 => "writes twice".to_owned(),
            times => format!("writes {times} times"),
        },
    },
    Probe {
        name: "$DA",
        shows: Shows::Family,
        write: |builder| builder.feed_unchecked(&[0xDA]),
        read: |seen| either(pushes(seen), ["is PHX", "is not PHX"]),
    },
    Probe {
        name: "$87",
        shows: Shows::Family,
        write: |builder| builder.feed_unchecked(&[0x87]),
        // The operand and the byte that is read are both NOPs, so SMB0 writes $EB to $EA.
        read: |seen| either(wrote(seen, NOP.into(), NOP | 1), ["is SMB0", "is not SMB0"]),
    },
    Probe {
        name: "$0F",
        shows: Shows::Family,
        write: |builder| builder.feed_unchecked(&[0x0F]),
        // The offset is a NOP too, and so leads back to $03ED.
        read: |seen| either(visits(seen, 0x03ED), ["is BBR0", "is not BBR0"]),
    },
    Probe {
        name: "$CB",
        shows: Shows::Family,
        write: |builder| then_push(builder, &[0xCB]),
        read: |seen| either(pushes(seen), ["is not WAI", "waits, as WAI does"]),
    },
    Probe {
        name: "$DB",
        shows: Shows::Family,
        write: |builder| then_push(builder, &[0xDB]),
        read: |seen| either(pushes(seen), ["is not STP", "stops, as STP does"]),
    },
    Probe {
        name: "address lines",
        shows: Shows::Pins(Pins::empty()),
        write: |builder| jump_to_each(builder, ALL_LINES_JUMPS),
        read: |seen| {
            let high = landing(seen, 0) & landing(seen, 2);
            let low = !landing(seen, 1) & !landing(seen, 3);
            (high & low).count_ones().to_string()
        },
    },
    Probe {
        name: "SYNC",
        shows: Shows::Pins(Pins::SYNC),
        write: |builder| builder.feed_unchecked(&[NOP; 2]),
        read: |seen| output(seen, Pins::SYNC, 2),
    },
    Probe {
        name: "ML",
        shows: Shows::Pins(Pins::ML),
        write: |builder| builder.feed_unchecked(&INC_ZERO_PAGE),
        read: |seen| output(seen, Pins::ML, 4),
    },
    Probe {
        name: "VP",
        shows: Shows::Pins(Pins::VP),
        write: |builder| builder.feed_unchecked(&[BRK]),
        read: |seen| output(seen, Pins::VP, 5),
    },
    Probe {
        name: "NMI",
        shows: Shows::Pins(Pins::NMI),
        write: |builder| pulsed(builder, Pins::NMI),
        read: |seen| either(visits(seen, NMI_VECTOR), ["heard", "not heard"]),
    },
    Probe {
        name: "IRQ",
        shows: Shows::Pins(Pins::IRQ),
        write: |builder| pulsed(builder, Pins::IRQ),
        read: |seen| either(visits(seen, IRQ_VECTOR), ["heard", "not heard"]),
    },
    Probe {
        name: "RDY",
        shows: Shows::Pins(Pins::RDY),
        write: |builder| pulsed(builder, Pins::RDY),
        // The pulse covers both of these cycles, so a chip that stalls has one address in both.
        read: |seen| either(is_same_address(seen[6].addr, seen[10].addr), ["heard", "not heard"]),
    },
    Probe {
        name: "reset's stack cycles",
        shows: Shows::Behaviour(Behaviour::ResetWrites),
        write: ProgramBuilder::hold_reset,
        read: |seen| either(pushes(seen), ["write", "read"]),
    },
    Probe {
        name: "RES to vector",
        shows: Shows::Behaviour(Behaviour::ResetLength),
        write: ProgramBuilder::hold_reset,
        read: |seen| vector(seen).map_or("never".to_owned(), |cycles| format!("{cycles} cycles")),
    },
];
