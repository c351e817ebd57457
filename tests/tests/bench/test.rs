//! `phi0 test` and `phi0 faults`.

use phi0_parts::MODELS;
use phi0_tests::{Scratch, Value, json, repository};

use crate::{read, run, run_with};

const EITHER: &str = "the chip or its wire";

pub fn passes_cleanly(options: &str) -> Value {
    let json = run(&format!("test --rig virtual {options} --json")).exits(0).json();
    assert_eq!(json["timing_violations"], 0, "{options}: {}", json["violations"]);
    assert!(json["checked"].as_u64().unwrap() > 10_000, "{options}");
    assert!(json["rig_seconds"].as_f64().unwrap() < 1.0, "{options}");
    json
}

#[test]
fn the_first_command_passes_and_says_that_it_is_simulated() {
    run("test --rig virtual")
        .exits(0)
        .prints("pass: the chip works at 1 MHz")
        .prints("virtual (simulated)");
}

#[test]
fn a_graded_part_is_tested_at_1_mhz_and_then_at_its_rating() {
    let json = passes_cleanly("--chip r65c02p4");
    let rates: Vec<_> =
        json["tests"][0]["runs"].as_array().unwrap().iter().map(|it| &it["clock_hz"]).collect();
    assert_eq!(rates, [1_000_000, 4_000_000]);
}

#[test]
fn a_test_that_the_board_cannot_do_is_listed_as_skipped() {
    for board in ["sorbus", "neo6502"] {
        let json = passes_cleanly(&format!("--chip w65c02s --board {board}"));
        let so = json["tests"].as_array().unwrap().iter().find(|it| it["name"] == "so").unwrap();
        assert_eq!(so["reason"], "the board does not reach SO");
    }
}

#[test]
fn a_chip_of_another_family_is_named_and_tested_as_what_it_is() {
    for (socket, family) in [("w65c02s", "wdc"), ("g65sc02", "65sc02"), ("nmos6502", "nmos")] {
        let json = run(&format!("test --rig virtual --chip r65c02 --socket {socket} --json"))
            .exits(1)
            .json();
        assert_eq!(
            [&json["verdict"], &json["family"], &json["tested_as"]],
            ["fail", family, socket]
        );
        assert_eq!((&json["divergence"], &json["timing_violations"]), (&Value::Null, &0.into()));
    }
}

#[test]
#[ignore = "slow: every pair of models"]
fn every_model_of_another_family_is_named() {
    for (chip, socket) in MODELS.iter().flat_map(|chip| MODELS.iter().map(move |it| (chip, it))) {
        if chip.family() != socket.family() {
            let command =
                format!("test --rig model --chip {} --socket {} --json", chip.name, socket.name);
            let json = run(&command).exits(1).json();
            assert_eq!(
                (&json["family"], &json["diagnosis"]),
                (&socket.family().name().into(), &Value::Null)
            );
        }
    }
}

#[test]
fn a_fault_is_named_and_the_printed_command_shows_it_again() {
    for (fault, diagnosis) in [
        ("reg:X3=1", "X bit 3 is stuck high"),
        ("pin:A7=0", "A7 never rises: the chip or its wire"),
        ("pin:D2=1", "D2 never falls: the chip or its wire"),
        ("pin:IRQ=1", "IRQ is never seen low: the chip or its wire"),
        ("carry:4", "the adder's carry into bit 4 is stuck low"),
        ("opcode:7C", "opcode $7C (JMP) acts as $EA"),
        ("pause:forgets", "the registers fade while the clock rests high"),
    ] {
        let json =
            run(&format!("test --rig virtual --fault {fault} --seed 5 --json")).exits(1).json();
        assert_eq!([&json["diagnosis"], &json["faults"][0]], [diagnosis, fault]);
        let command = json["reproduce"].as_str().unwrap().strip_prefix("phi0 ").unwrap();
        let again = run_with(command, &["--json"]).exits(1).json();
        assert_eq!(again["divergence"]["cycle"], json["divergence"]["cycle"], "{fault}");
    }
}

#[test]
fn a_chip_that_fails_only_at_speed_may_be_on_a_poor_breadboard() {
    for options in ["--fault slow:2MHz", "--socket r65c02p2"] {
        let json =
            run(&format!("test --rig virtual --chip r65c02p4 {options} --json")).exits(1).json();
        assert!(json["diagnosis"].as_str().unwrap().contains("poor breadboard"), "{json}");
        assert_eq!([&json["good_hz"], &json["grade"]["clock_hz"]], [1_000_000, 2_000_000]);
    }
}

#[test]
fn a_chip_that_fails_at_1_mhz_is_given_a_slower_clock() {
    let json =
        run("test --rig virtual --only registers --fault slow:700kHz --json").exits(1).json();
    assert!(json["summary"].as_str().unwrap().contains("only with a slower clock"), "{json}");
    assert_eq!([&json["family"], &json["good_hz"]], [&json!("rockwell"), &json!(500_000)]);
    assert!((690_000..=700_000).contains(&json["top_hz"].as_u64().unwrap()), "{json}");
    run("identify --rig virtual --socket w65c02s --fault slow:300kHz")
        .exits(1)
        .prints("of the wdc family, but answers only with a slower clock, at 200 kHz");
}

#[test]
fn a_failure_above_the_rating_is_not_the_chips() {
    let overclocked = "test --rig virtual --only registers --chip r65c02p2 --clock 3.5MHz";
    run(overclocked)
        .exits(3)
        .prints("works at 2 MHz but not at 3.45 MHz: that is beyond its rating");
    run(&format!("{overclocked} --fault slow:1.5MHz"))
        .exits(1)
        .prints("short of a r65c02p2's 2 MHz");
}

#[test]
fn the_headline_and_the_page_use_the_calibration_and_the_measured_speed() {
    let scratch = Scratch::default();
    let calibration = scratch.path("rig.json");
    let page = scratch.path("chip.html");
    run_with("grade --rig virtual --chip r65c02p4 --quick --calibrate", &[&calibration]).exits(0);
    let slow = "--rig virtual --chip r65c02p4 --socket r65c02p2 --json --calibration";
    let graded = run_with(&format!("grade --quick {slow}"), &[&calibration]).exits(1).json();
    let tested = format!("test --only registers {slow}");
    let tested = run_with(&tested, &[&calibration, "--report", &page]).exits(1).json();
    assert_eq!([&tested["summary"], &tested["diagnosis"]], [&graded["summary"]; 2]);
    for text in [tested.to_string(), read(&page)] {
        assert!(
            text.contains("works up to 2 MHz") && text.contains("a known-good chip did better")
        );
        assert!(!text.contains("breadboard") && !text.contains("--calibrate<"), "{text}");
    }
}

#[test]
fn a_bad_wire_is_named_as_the_chip_or_its_wire() {
    for (miswire, words) in [
        ("open:A9", "A9 never rises"),
        ("swap:A3,A4", "A3 and A4 are swapped"),
        ("swap:D1,D2", "D1 and D2 are swapped"),
        ("reverse:A", "A0 to A15 are in reverse order"),
        ("swap:IRQ,NMI", "the chip does not respond to IRQ or NMI as it should"),
    ] {
        run(&format!("test --rig virtual --miswire {miswire}"))
            .exits(1)
            .prints(&format!("fail: {words}: {EITHER}"));
    }
    run("test --rig virtual --miswire short:D1,D2")
        .exits(3)
        .says("not the chip's")
        .says("timing: ");
}

#[test]
fn a_wire_that_breaks_a_limit_is_the_rigs_fault_and_its_symptom_is_still_given() {
    for (miswire, words) in [
        ("open:D2", "D2 does not carry what it should"),
        ("open:IRQ", "the chip takes interrupts as if IRQ were floating"),
        ("open:RDY", "the chip stalls as if RDY were floating"),
        ("open:SO", "the chip sets V as if SO were floating"),
    ] {
        run(&format!("test --rig virtual --miswire {miswire}"))
            .exits(3)
            .prints("inconclusive: the chip's timing was not kept")
            .prints(&format!("symptom    {words}: {EITHER}"));
    }
}

#[test]
#[ignore = "slow: every open, and every short or swap of neighbours"]
fn a_miswired_rig_never_passes() {
    let bus = |letter, width| (0..width).map(|bit| format!("{letter}{bit}")).collect::<Vec<_>>();
    let controls = ["RW", "SYNC", "RES", "IRQ", "NMI", "RDY", "SO"].map(String::from).to_vec();
    let mut miswires = vec!["reverse:A".to_owned(), "reverse:D".to_owned(), "open:PHI0".to_owned()];
    for lines in [bus('A', 16), bus('D', 8), controls] {
        miswires.extend(lines.iter().map(|line| format!("open:{line}")));
        miswires.extend(
            lines
                .array_windows()
                .flat_map(|[a, b]| ["short", "swap"].map(|it| format!("{it}:{a},{b}"))),
        );
    }
    for miswire in miswires {
        let outcome = run(&format!("test --rig virtual --miswire {miswire}"));
        let blames_either = outcome.status == Some(1) && outcome.stdout.contains(EITHER);
        assert!(blames_either || outcome.status == Some(3), "{outcome}");
        assert!(!outcome.stdout.contains("the chip is no"), "{outcome}");
    }
}

#[test]
fn a_soak_counts_every_round_and_ends_at_a_failure() {
    let checked = |json: &Value| json["checked"].as_u64().unwrap();
    let [once, thrice] = [1, 3].map(|it| {
        run(&format!("test --rig model --only opcodes --loop {it} --json")).exits(0).json()
    });
    assert!(thrice["rounds"] == 3 && checked(&thrice) > 2 * checked(&once));
    assert_eq!(run("test --rig model --loop --fault carry:4 --json").exits(1).json()["rounds"], 1);
}

#[test]
#[ignore = "slow: millions of cycles"]
fn a_thorough_test_makes_every_sum() {
    let json = run("test --rig model --chip w65c02s --thorough --json").exits(0).json();
    let binary =
        json["tests"].as_array().unwrap().iter().find(|it| it["name"] == "all-binary").unwrap();
    // Each sum is an LDA, a CLC or SEC, the ADC or SBC, a PHP and a PHA.
    assert!(binary["runs"][0]["checked"].as_u64().unwrap() >= 4 * 65_536 * 12);
}

#[test]
fn a_run_of_no_test_is_no_pass() {
    run("test --rig model --only be").exits(2).says("the r65c02 has no BE pin");
    run("test --rig model --only nonsense").exits(2);
    run("test --rig model --loop 0").exits(2);
}

#[test]
fn the_report_stands_alone_and_keeps_a_label_as_text() {
    let scratch = Scratch::default();
    let (path, label) = (scratch.path("report.html"), "<script>alert('`x`')</script>&\"");
    let command = "test --rig virtual --chip r65c02p4 --fault slow:2.5MHz --report";
    run_with(command, &[&path, "--label", label]).exits(1);
    let page = read(&path);
    assert!(page.contains("<h1>&lt;script&gt;alert(&#39;`x`&#39;)&lt;/script&gt;&amp;&quot;</h1>"));
    assert!(
        ["<script", "src=", "href=", "url(", "http:", "https:"].iter().all(|it| !page.contains(it))
    );
    for wanted in
        ["Simulated rig", "The first wrong cycle", "Shmoo plot (modelled)", "poor breadboard"]
    {
        assert!(page.contains(wanted), "{wanted}");
    }
}

#[test]
fn a_report_that_cannot_be_written_is_refused_before_the_test() {
    let path = Scratch::default().path("no/such/folder.html");
    assert_eq!(run_with("test --rig model --report", &[&path]).exits(2).stdout, "");
}

#[test]
#[ignore = "slow: the whole fault catalogue"]
fn the_default_test_catches_the_catalogue_as_the_docs_say() {
    let json = run("faults --json").exits(0).json();
    let [faults, caught] = ["faults", "caught"].map(|it| json[it].as_u64().unwrap());
    assert!(faults >= 1000 && caught * 100 >= faults * 99, "{json}");
    let docs = read(&repository("docs/testing-chips.md"));
    for (kind, counts) in json["kinds"].as_object().unwrap() {
        let [faults, caught, named, alone] =
            ["faults", "caught", "named", "alone"].map(|it| &counts[it]);
        assert!(
            named == faults || !["pin", "register", "carry"].contains(&kind.as_str()),
            "{kind}"
        );
        assert!(
            docs.contains(&format!("| {faults} | {caught} | {named} | {alone} |")),
            "{kind}: {counts}"
        );
    }
}
