//! What `rom` and `capture` say of a program when they have no terminal.

use phi0_boards::{Board, Mode};
use phi0_jobs::computer::{CaptureOptions, capture};
use phi0_jobs::{Context, Part};
use phi0_memory::{Image, Machine, Memory};
use phi0_tests::{LintProgram, Scratch, repository};
use phi0_virtual::{Assembly, Computer, VirtualLink, World};

use crate::{example, run};

#[test]
fn the_lcd_the_console_and_the_variables_are_lines_on_standard_error() {
    for command in ["rom", "capture --target"] {
        let arguments = format!("{command} {} --rig virtual --cycles 9000", example("eater"));
        let run = run(&arguments, &["--show", "head,length..length+1"])
            .exits(0)
            .says("lcd: |Hello from phi0 |                |\n")
            .says("serial: Type a line, or bye.\n")
            .says("show: head = $00 0, length..length+1 = $??00\n");
        assert!(run.stdout.starts_with("match"), "{run}");
    }
}

#[test]
fn a_bug_is_told_at_once_but_fails_only_with_lint() {
    let scratch = Scratch::default();
    let LintProgram { image, labels } = LintProgram::bug(&scratch, "store_in_rom");
    let rom = format!("rom {image} --symbols {labels} --machine eater --rig virtual --cycles 300");
    let json = run(&rom, &["--json"]).exits(0).says("bug: rom-write at $").json();
    assert_eq!(json.get("lints"), None);
    run(&rom, &["--lint"]).exits(1).prints("(store_in_rom_bug)");
    let allowed = run(&rom, &["--lint", "--allow", "rom-write"]).exits(0);
    assert!(!allowed.stderr.contains("bug:"), "{allowed}");
}

#[test]
fn a_variable_that_cannot_be_shown_is_refused_before_the_rig_is_opened() {
    let rom = format!("rom {} --watch --rig /no/such/port --show", example("timer"));
    run(&rom, &["sead"]).exits(2).says("--show").says("seed");
    run(&rom, &["0..FF"]).exits(2).says("at most 16 bytes");
}

#[test]
fn a_program_that_phi0_has_put_in_ram_is_initialised_in_its_trace_too() {
    let scratch = Scratch::default();
    let trace = scratch.path("trace.phi0");
    let sieve = repository("examples/sieve.bin");
    for command in ["rom", "capture --target"] {
        let options = "--machine flat --rig virtual --cycles 500 --lint";
        run(&format!("{command} {sieve} {options} --trace {trace}"), &[]).exits(0);
        run("check --lint", &[&trace]).exits(0).prints("lints  none");
    }
}

#[test]
fn a_listener_does_not_take_a_program_in_ram_for_unwritten() {
    let image = Image::open(repository("examples/sieve.bin").as_ref(), None).unwrap();
    let memory = Memory::load(&Machine::flat(), &[image], None).unwrap();
    let computer = Computer::new(&Machine::flat(), 1_000_000).with_memory(&memory.bytes).waiting();
    let assembly = Assembly::new(Board::reference(), Part::R65C02);
    let world = World::computer(&assembly, Mode::Listen, computer).unwrap();
    let link = VirtualLink::shipped(world, &phi0_mcu::Options::default()).unwrap();

    // The job is given only a link, so it knows no more of the program than of a real computer's.
    let mut options = CaptureOptions::default();
    options.computer.machine = Some("flat".into());
    options.record.trigger = Some("reset".into());
    options.record.cycles = Some(500);
    options.record.lint.enabled = true;
    let result = capture(&options, &mut std::io::sink(), Context::new().with_link(link)).unwrap();
    assert!(result.findings.summary.instructions > 50);
    assert_eq!(result.findings.lints, Some(Vec::new()));
}
