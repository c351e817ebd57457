//! Every command that meets a fault says the same of it.

use phi0_tests::{Run, Scratch, phi0};

use crate::helpers::{run, run_with, trace_of_sieve};

/// Where a verdict and its exit status put the blame, whichever command gives them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Blame {
    /// The bus is wrong, and nothing shows why: the chip or its wire.
    ChipOrWire,
    /// The rig broke a limit of the chip's datasheet.
    BrokenLimit,
    /// The read-back differed from what the board drove, or the board would not drive at all.
    ReadBack,
    /// The rig breaks a limit from the start. The read-back shows the miswire too, but only in a
    /// command that happens to write, or to serve another byte for the misread address.
    BrokenLimitOrReadBack,
}

impl Blame {
    fn is_given_by(self, run: &Run) -> bool {
        let json = run.json();
        match (json["verdict"].as_str(), run.status) {
            (Some("fail" | "diverged"), Some(1)) => self == Self::ChipOrWire,
            (Some("inconclusive"), Some(3)) => {
                matches!(self, Self::BrokenLimit | Self::BrokenLimitOrReadBack)
            }
            (Some("error"), Some(3)) => {
                matches!(self, Self::ReadBack | Self::BrokenLimitOrReadBack)
            }
            _ => false,
        }
    }
}

/// The arguments of each bench command, with files that make it meet each miswire.
fn bench_commands(scratch: &Scratch) -> Vec<Vec<String>> {
    // INC $10, JMP $0208: each of the miswires changes one of its cycles.
    let program = scratch.file("loop.bin", [0xE6, 0x10, 0x4C, 0x08, 0x02]) + "@0x208";
    let script = scratch.file("script.txt", "step 15\n");
    let trace = trace_of_sieve(scratch, "r65c02");
    let vectors = scratch.path("vectors.json");
    run_with("vectors record --rig model --count 2 --opcode 20,8D,B1 -o", &[&vectors]).exits(0);
    let recorded = scratch.path("recorded.json");
    let commands: [&[&str]; _] = [
        &["test"],
        &["grade", "--quick"],
        &["identify"],
        &["run", &program, "--start", "0x208", "--cycles", "500"],
        &["debug", &program, "--start", "0x208", "--script", &script],
        &["replay", &trace],
        &["vectors", "replay", &vectors],
        &["vectors", "record", "--count", "2", "--opcode", "8D", "-o", &recorded],
    ];
    commands.map(|words| words.iter().map(|&word| word.to_owned()).collect()).into()
}

/// Asserts that every bench command puts the blame for each miswire where it is expected.
fn assert_commands_agree(miswires: &[(&str, Blame)]) {
    let scratch = Scratch::default();
    let commands = bench_commands(&scratch);
    for &(miswire, expected) in miswires {
        for command in &commands {
            let words = command.iter().map(String::as_str);
            let run = phi0(words.chain(["--rig=virtual", "--json", "--miswire", miswire]));
            assert!(expected.is_given_by(&run), "not {expected:?}: {run}");
        }
    }
}

#[test]
fn the_commands_agree_on_a_miswire_for_each_kind_of_blame() {
    assert_commands_agree(&[
        ("open:SO", Blame::BrokenLimit),
        ("open:SYNC", Blame::ChipOrWire),
        ("jumpers:rom", Blame::ReadBack),
    ]);
}

#[test]
#[ignore = "slow: every kind of wiring mistake, through every bench command"]
fn the_commands_agree_on_every_kind_of_wiring_mistake() {
    assert_commands_agree(&[
        ("open:RES", Blame::BrokenLimit),
        ("open:IRQ", Blame::BrokenLimit),
        ("open:NMI", Blame::BrokenLimit),
        ("open:RDY", Blame::BrokenLimit),
        ("open:SO", Blame::BrokenLimit),
        ("open:SYNC", Blame::ChipOrWire),
        ("open:A9", Blame::ChipOrWire),
        ("open:D2", Blame::BrokenLimitOrReadBack),
        ("open:RW", Blame::BrokenLimitOrReadBack),
        ("swap:A3,A4", Blame::ChipOrWire),
        ("swap:D1,D2", Blame::ChipOrWire),
        ("short:A3,A4", Blame::BrokenLimitOrReadBack),
        ("short:D1,D2", Blame::ReadBack),
        ("reverse:A", Blame::ChipOrWire),
        ("reverse:D", Blame::ChipOrWire),
        ("jumpers:rom", Blame::ReadBack),
        ("jumpers:listen", Blame::ReadBack),
        ("computer", Blame::ReadBack),
    ]);
}

fn assert_test_and_grade_fail_alike(chip: &str, socket: &str) {
    let options = format!("--rig virtual --chip {chip} --socket {socket} --json");
    let tested = run(&format!("test --only registers {options}")).exits(1).json();
    let graded = run(&format!("grade --quick {options}")).exits(1).json();
    assert_eq!(tested["summary"], graded["summary"]);
}

#[test]
fn test_and_grade_agree_on_a_slower_grade_even_below_its_rating() {
    assert_test_and_grade_fail_alike("r65c102p4", "r65c102p3");
}

#[test]
#[ignore = "slow: a slower grade of each kind of clock"]
fn test_and_grade_agree_on_other_slower_grades() {
    for (chip, socket) in [
        ("r65c02p3", "r65c02p2"),
        ("r65c102p2", "r65c102p1"),
        ("r65c112p4", "r65c112p3"),
        ("ncr65c02-3", "ncr65c02-2"),
        ("rp65c02-4", "rp65c02-3"),
        ("nmos6502-2", "nmos6502-1"),
    ] {
        assert_test_and_grade_fail_alike(chip, socket);
    }
}
