//! Digests of the core's own cycles, which hold it to silicon where the recordings are not at hand.
//!
//! The files in this folder are written only by a core that has just matched every recording:
//!
//! ```sh
//! PHI0_CORPUS=FOLDER PHI0_BLESS=1 cargo test --test check digests
//! ```

mod cases;

use std::collections::BTreeSet;
use std::{env, fs};

use phi0_cpu::{Access, Cpu, Dummy, Mode, Op, Opcode, Role, Step, Variant, flag};
use phi0_parts::Part;
use phi0_tests::repository;

use self::cases::{HALTS, PULSES, Run, instruction_runs, pulse_runs};
use crate::silicon;

/// The most differences that a failure lists for one part.
const MOST_LISTED: usize = 12;

/// The CRC-32 of every pin in every cycle, and of the registers that each run leaves.
fn digest(runs: &[Run]) -> String {
    let mut crc = flate2::Crc::new();
    for run in runs {
        for (cycle, _) in &run.cycles {
            let [addr_low, addr_high] = cycle.addr.to_le_bytes();
            let [pins_low, pins_high] = cycle.pins.bits().to_le_bytes();
            crc.update(&[addr_low, addr_high, cycle.data, pins_low, pins_high]);
        }
        crc.update(&run.cpu.drive().addr.to_le_bytes());
        crc.update(&run.cpu.registers().to_bits().to_le_bytes());
    }
    format!("{:08x}", crc.sum())
}

/// The different numbers of cycles that `runs` take.
fn lengths(runs: &[Run]) -> BTreeSet<usize> {
    runs.iter().map(|run| run.cycles.len()).collect()
}

/// The lines of a variant's file: one for each opcode, and one for each sequence of inputs.
fn digest_lines(variant: Variant) -> Vec<String> {
    let mut lines = Vec::new();
    for opcode in variant.set.opcodes() {
        let runs = instruction_runs(variant, opcode);
        let name = format!("${:02X} {} {:?}", opcode.byte, opcode.mnemonic(), opcode.mode);
        let lengths: Vec<_> = lengths(&runs).iter().map(usize::to_string).collect();
        let time = if HALTS.contains(&opcode.op) {
            "halts".to_owned()
        } else {
            format!("cycles {}", lengths.join("/"))
        };
        lines.push(format!("{}  {name}, {time}", digest(&runs)));
    }
    let (halting, running): (Vec<Opcode>, Vec<Opcode>) =
        variant.set.opcodes().partition(|opcode| HALTS.contains(&opcode.op));
    let mut groups = vec![("each instruction", running)];
    for halt in HALTS {
        let opcodes: Vec<_> = halting.iter().copied().filter(|opcode| opcode.op == halt).collect();
        if !opcodes.is_empty() {
            groups.push((halt.mnemonic(), opcodes));
        }
    }
    for (group, opcodes) in groups {
        for (name, pins) in PULSES {
            let runs = pulse_runs(variant, &opcodes, pins);
            lines.push(format!("{}  {name} low during {group}", digest(&runs)));
        }
    }
    lines
}

fn file_of(part: Part) -> String {
    repository(&format!("tests/tests/check/digests/{}.txt", part.model().name))
}

/// Rewrites the files. It panics first, and writes nothing, unless every recording is a match.
fn bless() {
    silicon::assert_the_core_matches_every_recording();
    for part in Part::FAMILIES {
        fs::write(file_of(part), digest_lines(part.variant()).join("\n") + "\n").unwrap();
    }
}

/// Describes each line of `part`'s file that the core does not reproduce.
fn differences(part: Part) -> Vec<String> {
    let name = part.model().name;
    let file = fs::read_to_string(file_of(part)).unwrap();
    let blessed: Vec<_> = file.lines().collect();
    let actual = digest_lines(part.variant());
    let mut differences = Vec::new();
    for index in 0..blessed.len().max(actual.len()) {
        let blessed = blessed.get(index).copied().unwrap_or("nothing");
        let actual = actual.get(index).map_or("nothing", String::as_str);
        if blessed != actual {
            differences.push(format!("{name}: blessed `{blessed}`, but got `{actual}`"));
        }
    }
    if differences.len() > MOST_LISTED {
        let unlisted = differences.split_off(MOST_LISTED).len();
        differences.push(format!("{name}: and {unlisted} more"));
    }
    differences
}

#[test]
fn the_core_makes_the_cycles_that_were_held_to_silicon() {
    if env::var_os("PHI0_BLESS").is_some_and(|value| value == "1") {
        bless();
    }
    let differences: Vec<_> = Part::FAMILIES.into_iter().flat_map(differences).collect();
    assert!(
        differences.is_empty(),
        "the core's bus cycles have changed:\n{}\n\
         If that is meant, see \"What holds the core\" in docs/checking.md.",
        differences.join("\n")
    );
}

/// Whether the core is, in any cycle of `runs`, in a state that `is_wanted` accepts.
fn reaches(runs: &[Run], is_wanted: impl Fn(&Cpu) -> bool) -> bool {
    runs.iter().flat_map(|run| &run.cycles).any(|(_, cpu)| is_wanted(cpu))
}

/// Whether an index carries the run's zero-page operand past $FF.
fn wraps_zero_page(run: &Run) -> bool {
    let base = run.cycles[1].0.data;
    let indexed = run.cycles[3].0.addr;
    indexed < base.into()
}

#[test]
fn each_opcode_is_run_through_its_special_cases() {
    for variant in Part::FAMILIES.map(Part::variant) {
        for opcode in variant.set.opcodes() {
            let runs = instruction_runs(variant, opcode);
            let is_covered = match opcode.mode {
                // A branch may be untaken, taken, or taken into another page.
                Mode::Relative if opcode.op == Op::Bra => lengths(&runs).len() == 2,
                Mode::Relative | Mode::ZeroPageRelative => lengths(&runs).len() == 3,
                Mode::AbsoluteX | Mode::AbsoluteY if opcode.access == Access::Read => {
                    lengths(&runs).len() >= 2
                }
                Mode::ZeroPageX | Mode::ZeroPageY | Mode::IndirectX => {
                    runs.iter().any(wraps_zero_page)
                }
                Mode::IndirectY | Mode::ZeroPageIndirect => {
                    reaches(&runs, |cpu| cpu.step() == Step::PointerHigh && cpu.drive().addr == 0)
                }
                Mode::Indirect | Mode::AbsoluteIndirectX => reaches(&runs, |cpu| {
                    cpu.step() == Step::TargetLow && cpu.drive().addr & 0xFF == 0xFF
                }),
                _ => true,
            };
            assert!(is_covered, "{variant:?}: {opcode:?}");
            assert!(reaches(&runs, |cpu| cpu.registers().p & flag::D != 0), "{opcode:?}");
        }
    }
}

#[test]
fn the_runs_reach_every_kind_of_dummy_cycle() {
    let mut unreached: BTreeSet<Dummy> = Dummy::ALL.iter().copied().collect();
    for variant in [Variant::WDC, Variant::NMOS] {
        let opcodes: Vec<_> = variant.set.opcodes().collect();
        let quiet = opcodes.iter().flat_map(|&opcode| instruction_runs(variant, opcode));
        let pulsed = PULSES.iter().flat_map(|&(_, pins)| pulse_runs(variant, &opcodes[..1], pins));
        for (_, cpu) in quiet.chain(pulsed).flat_map(|run| run.cycles) {
            if let Role::Dummy(dummy) = cpu.role() {
                unreached.remove(&dummy);
            }
        }
    }
    assert_eq!(unreached, BTreeSet::new());
}
