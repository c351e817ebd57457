//! `phi0 board`, and what other commands do with each board.

use std::collections::HashMap;

use phi0_tests::{Scratch, Value, phi0, repository};

fn read(path: &str) -> String {
    std::fs::read_to_string(path).unwrap()
}

#[test]
fn every_listed_board_passes_its_own_checks() {
    let list = phi0(["board", "--json"]).exits(0).json();
    let boards = list["boards"].as_array().unwrap();
    let names: Vec<_> = boards.iter().map(|board| board["name"].as_str().unwrap()).collect();
    assert_eq!(
        names.join(" "),
        "pico pcb sorbus neo6502 pi pico-bare pico30 pico2-bare bb48 bb48-buffered"
    );
    for name in names {
        let json = phi0(["board", name, "--json"]).exits(0).json();
        assert_eq!(json["verdict"], "pass");
        let wires = json["wires"].as_array().map_or(0, Vec::len);
        let is_printed = json["printed"].is_string();
        assert!(if is_printed { wires == 0 } else { wires > 30 }, "{name}");
    }
}

#[test]
fn the_checklist_names_both_ends_of_a_wire() {
    let wires = phi0(["board", "pico", "--wires"]).exits(0).stdout;
    let line = wires.lines().find(|line| line.contains("[ ] A9 ")).unwrap();
    assert!(line.contains("X1 pin 18 (A9)") && line.ends_with("to U2 pin 3 (A2)"), "{line}");
}

#[test]
fn the_jumpers_follow_the_chip() {
    let jp5_and_jp6 = |chip| {
        let json = phi0(["board", "pico", "--jumpers", "--chip", chip, "--json"]).exits(0).json();
        [4, 5].map(|index| json["jumpers"][index]["positions"]["bench"].clone())
    };
    assert_eq!(jp5_and_jp6("R65C02P4"), ["1-2", "later"]);
    assert_eq!(jp5_and_jp6("w65c02s"), ["2-3", "off"]);
}

#[test]
fn a_users_mistake_is_found_at_its_line() {
    let scratch = Scratch::default();
    let file = scratch.path("mine.toml");
    phi0(["board", "pico", "-o", &file]).exits(0);
    phi0(["board", &file, "--check"]).exits(0);

    // Moves two pull-up resistors from 3.3 V to 5 V.
    let edited = read(&file).replace(r#"2 = "3V3" }"#, r#"2 = "5V" }"#);
    let file = scratch.file("mine.toml", edited);
    let printed = phi0(["board", &file, "--parts"]).exits(2).stdout;
    let line = read(&file).lines().position(|line| line.contains("R{42,43}")).unwrap() + 1;
    let expected = format!("mine.toml:{line}:7: M1 pin 21 (GP16) gets 5.0 V");
    assert!(printed.contains(&expected), "{printed}");
}

#[test]
fn an_adapter_is_drawn_and_exported_alone() {
    let scratch = Scratch::default();
    let svg = scratch.path("a.svg");
    let net = scratch.path("a.net");
    phi0(["board", "--chip", "mps65c14", "--adapter", "-o", &svg, "-o", &net]).exits(0);
    assert!(read(&svg).contains("PHI1_IN"));
    assert!(!read(&svg).contains("GP0"));
    assert!(read(&net).contains(r#"(node (ref "X101") (pin "2") (pinfunction "PHI1"))"#));
    phi0(["board", "--chip", "r65c02", "--adapter"]).exits(2);
}

#[test]
fn nothing_is_written_if_one_output_is_of_no_known_kind() {
    let scratch = Scratch::default();
    let svg = scratch.path("a.svg");
    phi0(["board", "pico", "-o", &svg, "-o", &scratch.path("a.png")]).exits(2);
    assert!(!std::path::Path::new(&svg).exists());
}

#[test]
fn the_drawings_in_the_manual_are_current() {
    let scratch = Scratch::default();
    let svg = scratch.path("board.svg");
    let benches = ["pico", "pico-bare", "pico30", "pico2-bare", "bb48"].map(|it| (it, "bench"));
    let followers = [("bb48", "rom"), ("bb48", "listen"), ("bb48-buffered", "rom")];
    for (board, build) in benches.into_iter().chain(followers) {
        phi0(["board", board, "--build", build, "-o", &svg]).exits(0);
        let suffix = if build == "bench" { String::new() } else { format!("-{build}") };
        let file = format!("docs/{board}{suffix}.svg");
        let committed = read(&repository(&file)).replace('\r', "");
        assert!(read(&svg) == committed, "run `phi0 board {board} --build {build} -o {file}`");
    }
}

#[test]
fn each_build_of_a_wide_board_has_its_own_parts_and_checks() {
    let run = |board, build| phi0(["board", board, "--build", build, "--chip", "w65c02s"]);
    run("bb48", "bench").exits(2).prints("SS8550 PNP transistor");
    run("bb48", "rom").exits(2).prints("needs 3.5 V to be high");
    run("bb48-buffered", "rom").exits(0).prints("74AHCT541").prints("It suits every part.");
    let listener = run("bb48-buffered", "listen").exits(0).stdout;
    assert!(!listener.contains("transistor") && !listener.contains("74AHCT541"), "{listener}");
    phi0(["board", "pico2-bare", "--build", "rom"]).exits(2).says("has no rom build");
}

#[test]
fn a_refused_part_is_sent_to_the_boards_that_take_it() {
    let scratch = Scratch::default();
    let image = scratch.file("rom.bin", [0xEA; 0x8000]);
    let refused = |command: &[&str], board, chip| {
        phi0([command, &["--rig", "virtual", "--board", board, "--chip", chip]].concat()).exits(2)
    };
    for command in [&["test"][..], &["run", &image], &["doctor"]] {
        refused(command, "bb48", "w65c02s").says("`pi`, `pico-bare` or `pico30`");
        refused(command, "pico2-bare", "r65c112").says("needs the board `pico`, `pcb` or `pi`");
        refused(command, "pico30", "r65c02").says("`pico2-bare`, `bb48` or `bb48-buffered`");
    }
    refused(&["rom", &image], "bb48", "w65c02s").says("board `pico`, `pcb` or `bb48-buffered`");
}

#[test]
fn the_rp2350_page_agrees_with_the_netlists() {
    let page = read(&repository("docs/rp2350.md"));
    let builds = ["bench", "rom", "listen"].map(|build| ("bb48", build));
    for (board, build) in
        builds.into_iter().chain([("pico2-bare", "bench"), ("bb48-buffered", "rom")])
    {
        for row in parts_csv(&[board, "--build", build]) {
            assert!(
                page.contains(&row["MPN"]) && !row["MPN"].is_empty(),
                "{board} {build}: {row:?}"
            );
        }
        let json = phi0(["board", board, "--build", build, "--wires", "--json"]).json();
        let row =
            format!("| `{board}` | `{build}` | {} |", json["wires"].as_array().unwrap().len());
        assert!(page.contains(&row), "{row}");
    }
}

/// Returns the rows of the parts list that `phi0 board` writes as CSV, each by its columns' names.
fn parts_csv(arguments: &[&str]) -> Vec<HashMap<String, String>> {
    let scratch = Scratch::default();
    let file = scratch.path("parts.csv");
    phi0([&["board", "-o", &file], arguments].concat()).exits(0);
    csv::Reader::from_path(file).unwrap().deserialize().map(Result::unwrap).collect()
}

#[test]
fn every_built_in_part_has_a_package_and_a_makers_number() {
    // A printed board's are in its order files.
    let is_wired = |name: &&str| phi0_boards::Board::open(name).unwrap().printed.is_none();
    let names = phi0_boards::BUILT_IN.iter().map(|&(name, _)| name);
    let boards = names.filter(is_wired).map(|name| vec![name]);
    let adapters = ["mps65c04", "mps65c12"].map(|chip| vec!["--adapter", "--chip", chip]);
    for arguments in boards.chain(adapters) {
        let rows = parts_csv(&arguments);
        assert!(rows.len() >= 3, "{arguments:?}");
        for row in rows {
            let is_given = |column: &str| !row[column].is_empty();
            assert!(["Package", "Manufacturer", "MPN"].into_iter().all(is_given), "{row:?}");
        }
    }
}

#[test]
fn a_first_boards_list_has_all_that_must_be_bought() {
    let rows = parts_csv(&["pico-bare"]);
    let order: Vec<_> =
        rows.iter().map(|row| format!("{} {}", row["Quantity"], row["MPN"])).collect();
    let expected = "1 SC0917, 1 W65C02S6TPG-14, 1 CFR-25JB-52-68R, 3 CFR-25JB-52-2K2, \
        1 K104K15X7RF53H5, 1 BB830, 1 1311, 1 592";
    assert_eq!(order.join(", "), expected);
    phi0(["board", "pico-bare", "--parts"]).prints("In all, 7 parts of 5 kinds").prints("BB830");
}

#[test]
fn the_first_chip_page_agrees_with_the_netlists() {
    let page = read(&repository("docs/first-chip.md"));
    for row in parts_csv(&["pico-bare"]) {
        let is_this = |line: &&str| line.ends_with(&format!(" {} |", row["MPN"]));
        let line = page.lines().find(is_this).unwrap_or_default();
        assert!(line.starts_with(&format!("| {} |", row["Quantity"])), "{row:?}");
    }
    for board in ["pico-bare", "pico30"] {
        let json = phi0(["board", board, "--wires", "--json"]).json();
        let wires = json["wires"].as_array().unwrap();
        assert!(page.contains(&format!("and {} wires", wires.len())), "{board}");
        let supply = wires.iter().find(|wire| wire["from"] == "M1 pin 36 (3V3)").unwrap();
        let hole = supply["holes"][0].as_str().unwrap();
        assert!(page.contains(&format!("red wire is in `{hole}`")), "{board}");
    }
}

#[test]
fn totals_are_of_every_build_together() {
    let components = phi0_boards::Board::reference().components;
    let decoupling = components.iter().filter(|part| part.value == "100n").count();
    let json = phi0(["board", "pico", "--parts", "--json"]).exits(0).json();
    let lines = json["parts"].as_array().unwrap().iter();
    let lines: Vec<_> = lines.filter(|line| line["name"] == "100nF capacitor").collect();
    assert!(lines.len() > 1 && lines.iter().all(|line| line["total"] == decoupling), "{lines:?}");
    assert_eq!(json["totals"]["parts"], components.len());

    let mut rows = parts_csv(&["pico"]);
    rows.retain(|row| !row["References"].is_empty());
    assert_eq!(json["totals"]["kinds"], rows.len());
    let row = rows.iter().find(|row| row["Part"] == "100nF capacitor").unwrap();
    assert_eq!(row["Quantity"], decoupling.to_string());
    assert_eq!(row["MPN"], lines[0]["mpn"]);
}

#[test]
fn a_part_with_no_known_number_says_so() {
    let scratch = Scratch::default();
    let netlist = "version = 1\nname = 'odd'\nextends = 'pico-bare'\n\
        part = [{ ref = 'R1', type = 'resistor', value = '49.9', pins = { 1 = 'CLK', 2 = 'PHI0' } }]";
    let file = scratch.file("odd.toml", netlist);
    phi0(["board", &file, "--parts"]).exits(0).prints("no known number");
    let json = phi0(["board", &file, "--parts", "--json"]).json();
    assert_eq!(json["parts"][2].get("mpn"), Some(&Value::Null));
    let row = &parts_csv(&[&file])[2];
    assert_eq!(
        [&row["Part"], &row["MPN"], &row["Note"]],
        ["49.9Ω resistor", "", "no known number"]
    );
}

/// A program at $0400 that stores, adds and counts through the zero page and the stack, for ever.
const BUSY_LOOP: [&[u8]; 13] = [
    &[0xA2, 0xFF],       // LDX #$FF
    &[0x9A],             // TXS
    &[0xA9, 0x01],       // LDA #1
    &[0xA2, 0x00],       // again: LDX #0
    &[0x95, 0x00],       // next: STA 0,X
    &[0x75, 0x00],       // ADC 0,X
    &[0xF6, 0x00],       // INC 0,X
    &[0x48],             // PHA
    &[0x68],             // PLA
    &[0x69, 0x07],       // ADC #7
    &[0xE8],             // INX
    &[0xD0, 0xF3],       // BNE next
    &[0x4C, 0x05, 0x04], // JMP again
];

/// Runs that program on the virtual rig, with these extra arguments. Every cycle must match, with no
/// datasheet limit broken. Returns the result.
fn runs_cleanly(arguments: &str) -> Value {
    let scratch = Scratch::default();
    let image = format!("{}@0x400", scratch.file("busy.bin", BUSY_LOOP.concat()));
    let command =
        ["run", &image, "--start", "0x400", "--cycles", "2000", "--rig", "virtual", "--json"];
    let json = phi0(command.into_iter().chain(arguments.split(' '))).exits(0).json();
    assert_eq!(json["checked"], 2000, "{arguments}: {json}");
    assert_eq!(json["timing_violations"], 0, "{arguments}: {json}");
    json
}

#[test]
fn each_bus_program_runs_at_its_top_rate_and_slowly_with_no_limit_broken() {
    for setup in
        ["--chip w65c02s --board sorbus", "--chip w65c02s --board neo6502", "--chip r65c102p4"]
    {
        runs_cleanly(setup);
        for clock in ["1MHz", "123k"] {
            assert_eq!(
                runs_cleanly(&format!("{setup} --clock {clock}"))["stretched"],
                0,
                "{setup}"
            );
        }
    }
    runs_cleanly("--board pi");
}

#[test]
fn a_divided_clock_is_found_in_whichever_quarter_it_powers_up() {
    for seed in 0..8 {
        runs_cleanly(&format!("--chip r65c102 --seed {seed}"));
    }
}

#[test]
fn a_chip_is_kept_off_a_board_that_could_harm_it() {
    for (board, chip, why) in [("sorbus", "r65c02", "3.3 V"), ("pi", "nmos6502", "one-shot")] {
        phi0(["doctor", "--rig", "virtual", "--board", board, "--chip", chip]).exits(2).says(why);
    }
}

#[test]
fn the_pi_rig_says_so_on_any_other_computer() {
    let model = std::fs::read("/proc/device-tree/model").unwrap_or_default();
    if model.starts_with(b"Raspberry") {
        // The `pi` board would drive a real Pi's header, so there the wrong board is tried instead.
        phi0(["doctor", "--rig", "pi", "--board", "pico"]).exits(2).says("needs --rig usb");
    } else {
        phi0(["doctor", "--rig", "pi", "--board", "pi"]).exits(3).says("not a Raspberry Pi");
    }
}

#[test]
fn a_board_that_cannot_see_the_address_tests_no_chip() {
    let scratch = Scratch::default();
    let netlist = "version = 1\nname = \"blind\"\nextends = \"pico\"\nremove = [\"U1\"]";
    let file = scratch.file("blind.toml", netlist);
    phi0(["board", &file, "--check"]).exits(2).prints("cannot read A0, A1");
    for command in ["test", "doctor"] {
        phi0([command, "--rig", "virtual", "--board", &file]).exits(2).says("cannot read A0, A1");
    }
}

#[test]
fn a_board_that_refuses_a_chip_names_its_own() {
    for board in ["sorbus", "neo6502"] {
        let command = ["test", "--rig", "virtual", "--board", board, "--chip", "r65c02"];
        phi0(command).exits(2).says("w65c02s");
    }
}

#[test]
fn a_fault_on_a_pin_that_is_not_there_is_refused() {
    for rig in ["model", "virtual"] {
        for (arguments, message) in [
            ("--fault pin:BE=0", "the r65c02 has no BE pin"),
            ("--fault pin:ML=0 --chip w65c02s --socket r65c02", "the r65c02 has no ML pin"),
            ("--fault pin:A12=1 --chip mps65c03", "the mps65c03 has no A12 pin"),
            ("--fault carry:4 --socket empty", "the socket is empty"),
        ] {
            phi0(["test", "--rig", rig].into_iter().chain(arguments.split(' ')))
                .exits(2)
                .says(message);
        }
    }
}
