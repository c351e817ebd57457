//! The printed board on the virtual rig: each job, and each position of its two controls.

use std::time::Duration;

use phi0_boards::{Board, Mode};
use phi0_jobs::computer::{RomOptions, rom};
use phi0_jobs::run::{RunOptions, run};
use phi0_jobs::{Context, ImageFile, RigChoice, RigName};
use phi0_mcu::Mcu;
use phi0_memory::Machine;
use phi0_parts::{MODELS, Part};
use phi0_rig::Link;
use phi0_tests::{Run, Scratch, SharedLink, phi0, phi0_with_stdin, repository};
use phi0_virtual::{Assembly, Computer, VirtualLink, World};

const ON_PCB: [&str; 4] = ["--rig", "virtual", "--board", "pcb"];

/// Runs a command on the printed board. `IMAGE` stands for a program and its machine.
fn on_pcb(command: &str) -> Run {
    let image = repository("examples/eater.bin");
    let words = command.split_whitespace().flat_map(|word| match word {
        "IMAGE" => vec![&image[..], "--machine", "eater"],
        word => vec![word],
    });
    let run = phi0(words.chain(ON_PCB));
    assert!(!run.stdout.contains("contention") && !run.stderr.contains("contention"), "{run}");
    run
}

fn assert_passes_test(chip: &str) {
    let json = on_pcb(&format!("test --chip {chip} --json")).exits(0).json();
    assert_eq!(json["verdict"], "pass", "{chip}");
    assert_eq!(json["timing_violations"], 0, "{chip}");
}

#[test]
fn a_part_with_no_pin_39_is_identified_and_passes() {
    on_pcb("identify --socket r65c112").exits(0).prints("r65c112");
    assert_passes_test("r65c112");
}

#[test]
#[ignore = "slow: the whole test of every part"]
fn every_part_passes_the_test_in_the_socket_or_its_adapter() {
    MODELS.iter().for_each(|model| assert_passes_test(model.name));
}

#[test]
fn a_one_megahertz_computer_is_served_and_captured_from_either_clock_pin() {
    for chip in ["r65c02", "w65c02s", "r65c112"] {
        for job in ["rom IMAGE", "capture --target IMAGE"] {
            let json = on_pcb(&format!("{job} --chip {chip} --cycles 2000 --json")).exits(0).json();
            assert_eq!(json["verdict"], "match", "{job} {chip}");
            assert_eq!(json["timing_violations"], 0, "{job} {chip}");
            assert!(json["checked"].as_u64() > Some(1990), "{json}");
            assert!(json["clock_hz"].as_u64().unwrap().abs_diff(1_000_000) < 2000, "{json}");
        }
    }
}

/// A 1 MHz computer with a W65C02S, which leaves its top page to the board.
fn computer_without_rom() -> World {
    let assembly = Assembly::new(Board::open("pcb").unwrap(), Part::W65C02S);
    let computer = Computer::new(&Machine::flat(), 1_000_000).without(0xFF00..=0xFFFF);
    World::computer(&assembly, Mode::Rom, computer).unwrap()
}

#[test]
fn a_saved_rom_is_served_from_power_on_and_a_bench_command_does_not_stop_it() {
    let mut image = [0xFF; 256];
    // INC $10, JMP $FF00, and the reset vector.
    image[..5].copy_from_slice(&[0xE6, 0x10, 0x4C, 0x00, 0xFF]);
    image[0xFC] = 0x00;
    let scratch = Scratch::default();
    let images = vec![ImageFile::new(scratch.file("rom.bin", image))];
    let mut rig = RigChoice::new(RigName::Virtual);
    rig.board = Some("pcb".into());

    let mut options = RomOptions::default();
    options.images = images.clone();
    options.save = true;
    options.computer.chip = Some(Part::W65C02S);
    options.computer.rig = rig.clone();
    let link = VirtualLink::shipped(computer_without_rom(), &Default::default());
    let link = SharedLink::new(link.unwrap());
    rom(&options, &mut Vec::new(), Context::new().with_link(link.clone())).unwrap();

    let flash = link.get().mcu().flash().clone();
    let mcu = Mcu::from_flash(flash, &Default::default());
    let link = SharedLink::new(VirtualLink::new(mcu, computer_without_rom()));
    let loops_in_a_millisecond = || {
        link.get().world().take_record();
        link.get().run(Duration::from_millis(1)).unwrap();
        let cycles = link.get().world().take_record();
        cycles.iter().filter(|cycle| cycle.addr == 0x10 && !cycle.is_read()).count()
    };
    // Each loop takes eight cycles.
    assert!((0..200).any(|_| loops_in_a_millisecond() == 125));

    link.get().reconnect().unwrap();
    let mut options = RunOptions::default();
    options.program.images = images;
    options.program.rig = rig;
    let refusal = run(&options, &mut Vec::new(), Context::new().with_link(link.clone()));
    assert!(refusal.unwrap_err().to_string().contains("slide SW1 to BENCH"));
    assert_eq!(loops_in_a_millisecond(), 125);
    assert_eq!(link.violations(), []);
}

#[test]
fn a_computer_that_is_left_on_does_not_disturb_the_bench() {
    on_pcb("run IMAGE --cycles 300 --miswire computer").exits(0);
}

#[test]
fn a_bench_command_asks_for_sw1_at_bench() {
    on_pcb("run IMAGE --miswire switch:SW1=listen").exits(3).says("no power: slide SW1 to BENCH");
    on_pcb("test --miswire switch:SW1=rom --miswire computer")
        .exits(3)
        .says("clocking the bus: slide SW1 to BENCH");
}

#[test]
#[ignore = "slow: boots the firmware for each position of SW1, with each command"]
fn every_command_works_or_names_the_position_that_it_needs() {
    let scratch = Scratch::default();
    let trace = scratch.path("run.phi0");
    on_pcb(&format!("run IMAGE --cycles 300 --trace {trace}")).exits(0);
    let script = scratch.file("script", "step\n");
    let bench = [
        "run IMAGE --cycles 300".to_owned(),
        format!("debug IMAGE --script {script}"),
        "test --only registers".to_owned(),
        "identify".to_owned(),
        "grade --quick".to_owned(),
        "doctor".to_owned(),
        format!("replay {trace}"),
        format!("vectors record --opcode EA --count 1 -o {}", scratch.path("vectors")),
    ];
    let mut cases = Vec::new();
    for command in bench {
        cases.push((format!("{command} --miswire computer"), "BENCH", &["bench"][..]));
        cases.push((command, "BENCH", &["bench"]));
    }
    cases.push(("rom IMAGE --cycles 300".into(), "ROM", &["rom"]));
    cases.push(("capture --target IMAGE --cycles 300".into(), "LISTEN", &["listen", "rom"]));

    for (command, needed, working) in cases {
        for position in ["bench", "listen", "rom"] {
            let run = on_pcb(&format!("{command} --miswire switch:SW1={position}"));
            let works = working.contains(&position);
            let run = run.exits(if works { 0 } else { 3 });
            let advice = format!("slide SW1 to {needed}");
            assert_eq!(
                run.stdout.contains(&advice) || run.stderr.contains(&advice),
                !works,
                "{run}"
            );
        }
    }
}

#[test]
fn a_rom_asks_for_sw1_at_rom() {
    on_pcb("rom IMAGE --cycles 300 --miswire switch:SW1=listen").exits(3).says("slide SW1 to ROM");
}

#[test]
#[ignore = "slow: waits a second for a clock, each time"]
fn a_wrong_clock_pin_is_named() {
    for (command, advice) in [
        ("rom IMAGE --chip w65c02s --miswire jumper:JP301=1-2", "set JP301 to 2-3"),
        ("capture --target IMAGE --chip r65c02 --miswire jumper:JP301=2-3", "set JP301 to 1-2"),
        ("capture --target IMAGE --chip r65c02 --miswire jumper:JP301=off", "set JP301 to 1-2"),
    ] {
        on_pcb(&format!("{command} --cycles 300")).exits(3).says(&format!("hint: {advice}"));
    }
}

#[test]
fn a_batch_says_how_to_slide_the_switch_and_goes_on_if_the_socket_is_off() {
    let scratch = Scratch::default();
    let csv = scratch.path("tube.csv");
    let batch = ["test", "--batch", &csv, "--miswire", "switch:SW1=listen"];
    let run = phi0_with_stdin(batch.into_iter().chain(ON_PCB), b"one\ntwo\nq\n")
        .exits(3)
        .says("Before you touch the chip, slide SW1 to LISTEN")
        .says("the socket has no power: slide SW1 to BENCH");
    assert!(!run.stderr.contains("Leave"), "{run}");
    assert_eq!(std::fs::read_to_string(csv).unwrap().matches("no power").count(), 2);
}

#[test]
fn a_mistake_that_the_model_would_ignore_is_refused() {
    for (miswire, message) in [
        ("open:U19.OUT", "supplies are not modelled"),
        ("open:L1.1", "supplies are not modelled"),
        ("open:J1.5", "not on that connector"),
        ("switch:SW1=off", "it has bench, listen, rom"),
    ] {
        on_pcb(&format!("identify --miswire {miswire}")).exits(2).says(message);
    }
}

#[test]
fn its_description_sends_a_builder_to_the_order_files() {
    let scratch = Scratch::default();
    let files = ["parts.csv", "board.svg", "board.net"].map(|name| scratch.path(name));
    let outputs = files.iter().flat_map(|file| ["-o", file]);
    let run = phi0(["board", "pcb", "--parts", "--wires", "--jumpers"].into_iter().chain(outputs))
        .exits(0)
        .prints("the order files are in boards/pcb/order, and the manual is docs/pcb.md")
        .prints("SW1   bench   rom     listen");
    let [csv, svg, kicad] = files.map(|file| std::fs::read_to_string(file).unwrap());
    assert!(csv.contains("order from boards/pcb/order") && svg.contains("boards/pcb/order"));
    for text in [&run.stdout, &csv, &kicad] {
        for of_a_hand_build in ["breadboard", "Wires", "DIP", "axial", "_THT"] {
            assert!(!text.contains(of_a_hand_build), "{of_a_hand_build}: {text}");
        }
    }
    let json = phi0(["board", "pcb", "--chip", "w65c02s", "--jumpers", "--json"]).exits(0).json();
    assert_eq!(json["jumpers"][1]["positions"]["rom"], "2-3");
}
