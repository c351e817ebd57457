//! `phi0 run` as a test of a ROM: `--expect`, `--fail-on`, `--timeout` and `--ram-fill`.

use phi0_tests::{Run, Scratch, Value, json, phi0_with_stdin, repository};

use crate::{RIGS, cycle_rows, example, rigs_and_console_machines, rom, with_image};

/// Runs an example with `options`, and then with arguments that may have spaces in them.
fn run_example(name: &str, options: &str, more: &[&str], stdin: &str) -> Run {
    let [image, labels] = ["bin", "lbl"].map(|it| repository(&format!("examples/{name}.{it}")));
    let arguments = ["run", &image, "--symbols", &labels, "--json"].into_iter();
    let arguments = arguments.chain(options.split_whitespace()).chain(more.iter().copied());
    phi0_with_stdin(arguments, stdin.as_bytes())
}

#[test]
fn a_run_ends_on_the_cycle_that_completes_the_text() {
    for (rig, machine) in rigs_and_console_machines() {
        let scratch = Scratch::default();
        let trace = scratch.path("run.csv");
        let options = format!("--machine {machine} --rig {rig} --trace {trace}");
        let run = run_example(machine, &options, &["--expect", r"hello\r\nol"], "hello\nbye\n");
        let json = run.exits(0).json();
        assert_eq!((&json["end"], &json["verdict"]), (&json!("expect"), &json!("match")));
        assert_eq!(json["console"], "Type a line, or bye.\n> hello\nol");
        assert_eq!(json["console_cut"], false);
        assert!(cycle_rows(&trace).last().unwrap().contains(",6C,W"));
    }
}

#[test]
fn any_other_end_is_a_failure() {
    let ends = [
        ("", "bye\n", "loop"),
        ("--cycles 5000", "", "cycles"),
        ("--until done", "bye\n", "until"),
        ("--timeout 0.1", "", "timeout"),
    ];
    for (option, stdin, end) in ends {
        let options = format!("--machine py65 --rig model --expect PASS {option}");
        let json = run_example("py65", &options, &[], stdin).exits(1).json();
        assert_eq!((&json["end"], &json["verdict"]), (&json!(end), &json!("fail")));
        assert_eq!(json["reason"], "the program did not print \"PASS\"");
    }
    let options = "--machine py65 --rig model --expect PASS --fault reg:X3=0";
    assert_eq!(run_example("py65", options, &[], "").exits(1).json()["verdict"], "diverged");
}

#[test]
fn a_check_that_could_never_be_met_is_refused() {
    let refusals: [(&str, &[&str], &str); 6] = [
        ("", &["--expect", "a"], "has no console"),
        ("--machine py65", &["--expect", ""], "needs some text"),
        ("--machine py65", &["--expect", r"\xZ"], "hexadecimal byte"),
        ("", &["--fail-on", "exec nowhere"], "--fail-on: "),
        ("", &["--timeout", "0"], "would check nothing"),
        ("", &["--ram-fill", "100"], "expected random"),
    ];
    for (options, more, why) in refusals {
        run_example("sieve", &format!("--rig model {options}"), more, "").exits(2).says(why);
    }
}

#[test]
fn the_first_trigger_to_fire_ends_the_run_on_its_cycle_on_any_board() {
    let halts = example("debug", "sieve", "--rig model --json", "w write prime\nc\nc\n").json();
    let cycle = halts["halts"][1]["cycle"].as_u64().unwrap();
    let triggers = ["--fail-on", "exec done", "--fail-on", "2nd write prime"];
    for rig in ["model", "virtual", "virtual --board pico-bare", "virtual --board sorbus"] {
        let json = run_example("sieve", &format!("--rig {rig}"), &triggers, "").exits(1).json();
        assert_eq!((&json["end"], &json["verdict"]), (&json!("fail-on"), &json!("fail")));
        let fired =
            json!({"trigger": triggers[3], "cycle": cycle, "pc": 0xFE27, "previous_pc": 0xFE25});
        assert_eq!(json["fired"], fired, "{rig}");
        assert_eq!(json["cycles"], cycle + 1);
        assert!(json["reason"].as_str().unwrap().ends_with("$FE27 (found+2)"));
    }
    assert_eq!(
        run_example("sieve", "--rig model --fail-on brk", &[], "").exits(0).json()["end"],
        "loop"
    );
}

#[test]
fn a_crash_into_empty_memory_is_caught() {
    let scratch = Scratch::default();
    let image = rom(&scratch, &[0x4C, 0x00, 0x20]);
    let run = with_image("run", &image, "--rig model --fail-on brk --cycles 1000", "").exits(1);
    run.prints("`brk` fired at cycle 10, in the instruction at $2000").prints("at $FF00");
}

#[test]
fn the_display_is_as_it_was_on_the_last_cycle_that_counts() {
    let options = "--machine eater --rig model";
    let trigger = ["--fail-on", "5th exec lcd_print"];
    let cut = run_example("eater", options, &trigger, "").exits(1).json();
    let limited = run_example("eater", &format!("{options} --cycles {}", cut["cycles"]), &[], "");
    assert_eq!(cut["lcd"], limited.json()["lcd"]);
    assert_eq!(cut["lcd"][0].as_str().unwrap().trim_end().len(), 4);
}

#[test]
fn a_timeout_ends_a_hung_program_on_every_rig() {
    let scratch = Scratch::default();
    // INX, and a jump back to it.
    let image = rom(&scratch, &[0xE8, 0x4C, 0x00, 0xFF]);
    let in_bursts = "virtual --chip nmos6502 --cycles 1000M";
    for rig in RIGS.into_iter().chain([in_bursts]) {
        let run = with_image("run", &image, &format!("--rig {rig} --timeout 0.5 --json"), "");
        assert_eq!(run.json()["end"], "timeout", "{rig}");
    }
    with_image("run", &image, "--rig model --timeout 0.1 --until 1234", "").exits(1);
}

#[test]
#[ignore = "prints more than a MiB, which is slow in a debug build"]
fn a_long_console_keeps_its_end_and_says_so() {
    let scratch = Scratch::default();
    // LDA #'x', then eight times STA $F001, and a jump back.
    let code = [&[0xA9, b'x'][..], &[0x8D, 0x01, 0xF0].repeat(8), &[0x4C, 0x00, 0xFF]].concat();
    let options = "--machine py65 --rig model --cycles 5M --json";
    let json = with_image("run", &rom(&scratch, &code), options, "").exits(0).json();
    assert_eq!(json["console"].as_str().unwrap().len(), 1 << 20);
    assert_eq!(json["console_cut"], true);
}

/// The result of loading A, X and Y from RAM, from RAM again, and from the image.
fn loads(options: &str) -> Value {
    let scratch = Scratch::default();
    let image = rom(&scratch, &[0xA5, 0x10, 0xAE, 0x00, 0x03, 0xAC, 0x00, 0xFF]);
    with_image("debug", &image, &format!("{options} --json"), "step 3\n").exits(0).json()
}

#[test]
fn ram_that_no_image_loads_is_filled() {
    for rig in ["model", "virtual", "virtual --board pico-bare"] {
        let json = loads(&format!("--rig {rig} --ram-fill EA"));
        let registers = ["a", "x", "y"].map(|name| json["registers"][name].clone());
        assert_eq!(registers, [0xEA, 0xEA, 0xA5]);
        assert_eq!(json["ram_fill"], "EA");
    }
    let random = |seed| loads(&format!("--rig model --ram-fill random --seed {seed}"));
    let bytes = |json: Value| ["a", "x"].map(|name| json["registers"][name].clone());
    assert_eq!(random(7)["ram_seed"], 7);
    assert_eq!(bytes(random(7)), bytes(random(7)));
    assert_ne!(bytes(random(7)), bytes(random(8)));
}
