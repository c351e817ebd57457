//! The breadboard that `phi0 board` draws, held to the netlist and to what can be built.

mod drawing;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use drawing::{Drawing, Lead, Nets, Point};
use phi0_boards::{Board, Component, Mode};
use phi0_tests::{Run, Scratch, Value, phi0};

/// A board, and the mode that it is wired for.
#[derive(Clone, Copy)]
struct Build<'a>(&'a str, Mode);

const BUILT_IN: [Build; 7] = [
    Build("pico-bare", Mode::Bench),
    Build("pico30", Mode::Bench),
    Build("pico2-bare", Mode::Bench),
    Build("bb48", Mode::Bench),
    Build("bb48", Mode::Rom),
    Build("bb48", Mode::Listen),
    Build("bb48-buffered", Mode::Rom),
];

impl Build<'_> {
    /// Runs `phi0 board` for it, with these options.
    fn run(self, options: &[&str]) -> Run {
        let mode = self.1.to_string();
        phi0([&["board", self.0, "--build", &mode], options].concat()).exits(0)
    }

    fn components(self) -> Vec<Component> {
        Board::open(self.0).unwrap().built_for(self.1).components
    }
}

impl fmt::Display for Build<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} for {}", self.0, self.1)
    }
}

/// Parts that a user might add: pull-ups, a series resistor, more capacitors, a transistor, a
/// diode and a jumper.
const MORE_PARTS: &str = r#"
version = 1
name = "more"
extends = "pico-bare"
part = [
    { ref = "R{10..12}", type = "resistor", value = "10k", pins = { 1 = "{RES,IRQ,NMI}", 2 = "3V3" } },
    { ref = "R13", type = "resistor", value = "1k", pins = { 1 = "RW", 2 = "GATE" } },
    { ref = "R14", type = "resistor", value = "4.7k", pins = { 1 = "DRAIN", 2 = "3V3" } },
    { ref = "C{2,3}", type = "capacitor", value = "10u", pins = { 1 = "3V3", 2 = "GND" } },
    { ref = "Q1", type = "2N7000", pins = { G = "GATE", D = "DRAIN", S = "GND" } },
    { ref = "D1", type = "BAT85", pins = { A = "GND", K = "GATE" } },
    { ref = "JP1", type = "jumper", pins = { 1 = "DRAIN" } },
]
"#;

fn svg(board: Build) -> String {
    let scratch = Scratch::default();
    let path = scratch.path("board.svg");
    board.run(&["-o", &path]);
    std::fs::read_to_string(path).unwrap()
}

/// The netlist that the manual gives for a purple clone.
fn purple_netlist() -> String {
    let page = std::fs::read_to_string(phi0_tests::repository("docs/building.md")).unwrap();
    let (_, from_block) = page.split_once("```toml").unwrap();
    from_block.split_once("```").unwrap().0.to_owned()
}

/// Checks the drawing of each built-in breadboard, of the manual's, and of a user's.
fn for_each_drawing(check: impl Fn(Build, &Drawing)) {
    let scratch = Scratch::default();
    let more = scratch.file("more.toml", MORE_PARTS);
    let purple = scratch.file("purple.toml", purple_netlist());
    for board in BUILT_IN.into_iter().chain([&more, &purple].map(|file| Build(file, Mode::Bench))) {
        check(board, &Drawing::read(&svg(board)));
    }
}

fn nets_of_netlist(board: Build) -> Nets {
    let mut nets = BTreeMap::<_, BTreeSet<_>>::new();
    for part in board.components() {
        for (number, _) in part.kind.pins() {
            let pin = (part.reference.clone(), number);
            let net = part.nets.get(&number).cloned().ok_or_else(|| pin.clone());
            nets.entry(net).or_default().insert(pin);
        }
    }
    nets.into_values().collect()
}

#[test]
fn the_drawn_connections_are_the_netlists() {
    for_each_drawing(|board, drawing| {
        assert_eq!(drawing.nets(), nets_of_netlist(board), "{board}")
    });
}

#[test]
fn any_wire_that_is_moved_or_left_out_is_caught() {
    let svg = svg(BUILT_IN[0]);
    let netlist = nets_of_netlist(BUILT_IN[0]);
    let mut sound = Drawing::read(&svg);
    for _ in 0..sound.wires.len() {
        let wire = sound.wires.remove(0);
        assert_ne!(sound.nets(), netlist, "step {:?} left out", wire.numbers);

        let (x, y) = wire.ends[0];
        // One hole along; or, since that would be the same rail, on to the other top rail.
        let is_on_rail = sound.holes[&(x, y)].starts_with("top");
        let (new_x, new_y) = if is_on_rail { (x, sound.pitch - y) } else { (x + sound.pitch, y) };
        let moved = svg.replace(&format!("d=\"M{x} {y}L"), &format!("d=\"M{new_x} {new_y}L"));
        assert_ne!(Drawing::read(&moved).nets(), netlist, "step {:?} moved", wire.numbers);
        sound.wires.push(wire);
    }
    assert_eq!(sound.nets(), netlist);
}

#[test]
fn the_board_and_the_packages_have_their_true_sizes_and_names() {
    for_each_drawing(|board, drawing| {
        assert_eq!(drawing.holes.len(), 830);
        let strips: BTreeSet<_> = drawing.holes.keys().map(|&hole| drawing.strip(hole)).collect();
        assert_eq!(strips.len(), 2 * 63 + 4);
        let hole = |name: &str| *drawing.holes.iter().find(|(_, it)| *it == name).unwrap().0;
        assert_eq!(hole("e1").1 - hole("f1").1, 3 * drawing.pitch);

        for component in board.components() {
            // The pins in a row, and the tenths of an inch between the rows.
            let (length, tenths) = match component.kind.name {
                "bb48" => (27, 6),
                "socket-40" => (20, 6),
                "74AHCT541" => (10, 3),
                name if name.starts_with("pico") => (20, 7),
                _ => continue,
            };
            let part = drawing.part(&component.reference);
            let (x, y) = part.pins[0];
            let last_x = x + (length as i32 - 1) * drawing.pitch;
            assert_eq!(part.pins[2 * length - 1], (x, y - tenths * drawing.pitch), "{board}");
            assert_eq!(part.pins[length - 1], (last_x, y), "{board}");
            for ((_, name), drawn) in component.kind.pins().zip(&part.pin_names) {
                let expected = if ["VBUS", "VSYS"].contains(&name) { "5 V!" } else { name };
                assert_eq!(drawn, expected, "{board}");
            }
        }
    });
}

/// Says whether a point is within half a pitch of the line between two others.
fn is_under((x, y): Point, [(x1, y1), (x2, y2)]: [Point; 2], pitch: i32) -> bool {
    (0..=50).any(|step| {
        let (on_x, on_y) = (x1 + (x2 - x1) * step / 50, y1 + (y2 - y1) * step / 50);
        (x - on_x).pow(2) + (y - on_y).pow(2) < (pitch / 2).pow(2)
    })
}

#[test]
fn each_lead_has_a_hole_to_itself_that_nothing_covers() {
    for_each_drawing(|board, drawing| {
        let pins = drawing.parts.iter().flat_map(|part| part.pins.clone());
        let pins = pins.chain(drawing.leads.iter().map(|lead| lead.wire.ends[0]));
        let leads: Vec<_> = pins.chain(drawing.wires.iter().flat_map(|wire| wire.ends)).collect();
        let holes: BTreeSet<_> = leads.iter().map(|lead| &drawing.holes[lead]).collect();
        assert_eq!(holes.len(), leads.len(), "{board}");

        for part in &drawing.parts {
            let covers = |&&(x, y): &&Point| match part.body {
                Some([(left, top), (right, bottom)]) => {
                    (left..=right).contains(&x) && (top..=bottom).contains(&y)
                }
                None => {
                    part.has_leads && is_under((x, y), [part.pins[0], part.pins[1]], drawing.pitch)
                }
            };
            let covered = leads.iter().filter(|lead| !part.pins.contains(lead)).find(covers);
            assert_eq!(
                covered.map(|hole| &drawing.holes[hole]),
                None,
                "{board}: {}",
                part.reference
            );
        }
    });
}

#[test]
fn resistors_have_room_for_their_bodies_and_decoupling_is_at_the_chips_pin() {
    for_each_drawing(|board, drawing| {
        let span = |part: &drawing::Part| drawing.millimetres([part.pins[0], part.pins[1]]);
        for resistor in drawing.parts.iter().filter(|part| part.reference.starts_with('R')) {
            assert!((7.5..18.0).contains(&span(resistor)), "{board}: {}", resistor.reference);
        }
        for (package, vcc, capacitor) in [("X1", 8, "C1"), ("U1", 20, "C4")] {
            let Some(package) = drawing.parts.iter().find(|it| it.reference == package) else {
                continue;
            };
            let capacitor = drawing.part(capacitor);
            let vcc = package.pins[vcc - 1];
            assert_eq!(drawing.strip(capacitor.pins[0]), drawing.strip(vcc), "{board}");
            assert!(span(capacitor) < 8.0, "{board}");
        }
    });
}

fn wires_json(board: Build) -> Value {
    board.run(&["--wires", "--json"]).json()
}

#[test]
fn grounds_are_short_and_the_rails_are_joined_beside_the_chips_ground() {
    for &board in &BUILT_IN[..2] {
        let drawing = Drawing::read(&svg(board));
        let json = wires_json(board);
        let vss = drawing.part("X1").pins[20];
        let wires = json["wires"].as_array().unwrap().iter().zip(&drawing.wires);
        let (bridges, stubs): (Vec<_>, Vec<_>) = wires
            .filter(|(listed, _)| listed["net"] == "GND")
            .partition(|(listed, _)| listed["from"] == "the top GND rail");
        assert_eq!((bridges.len(), stubs.len()), (1, 3), "{board}");
        assert!((bridges[0].1.ends[0].0 - vss.0).abs() <= 2 * drawing.pitch, "{board}");
        assert!(stubs.iter().all(|(_, drawn)| drawing.millimetres(drawn.ends) < 11.0), "{board}");
    }
}

#[test]
fn the_drawn_steps_are_those_of_the_checklist() {
    for_each_drawing(|board, drawing| {
        let json = wires_json(board);
        let [placements, wires] = ["placements", "wires"].map(|it| json[it].as_array().unwrap());
        let names =
            |holes: &[Point]| -> Value { holes.iter().map(|it| &*drawing.holes[it]).collect() };
        let is_lead = |wire: &&Value| wire["holes"][1].as_str().unwrap().starts_with("CPU");
        let (leads, wires): (Vec<_>, Vec<_>) = wires.iter().partition(is_lead);
        assert_eq!(drawing.leads.len(), leads.len());
        assert_eq!((drawing.parts.len(), drawing.wires.len()), (placements.len(), wires.len()));
        for (listed, drawn) in placements.iter().zip(&drawing.parts) {
            assert_eq!(listed["reference"], *drawn.reference, "{board}");
            assert_eq!(listed["holes"], names(&drawn.pins), "{board}");
        }
        let mut paints = BTreeMap::new();
        let ends_of_lead =
            |lead: &Lead| Value::from([&*drawing.holes[&lead.wire.ends[0]], &lead.label]);
        let drawn_wires = drawing.wires.iter().map(|wire| (wire, names(&wire.ends)));
        let drawn_leads = drawing.leads.iter().map(|lead| (&lead.wire, ends_of_lead(lead)));
        for (listed, (drawn, ends)) in
            wires.iter().chain(&leads).zip(drawn_wires.chain(drawn_leads))
        {
            assert_eq!(drawn.numbers, [listed["step"].to_string()].into(), "{board}");
            assert_eq!(listed["holes"], ends, "{board}");
            assert_eq!(*paints.entry(&drawn.paint).or_insert(&listed["colour"]), &listed["colour"]);
        }
        assert_eq!(paints.len(), 6, "{board}");

        let text = board.run(&["--wires"]).stdout;
        let lines: Vec<_> = text.lines().filter(|line| line.contains("[ ]")).collect();
        assert_eq!(lines.len(), drawing.steps.len(), "{board}");
        for (step, (line, row)) in (1..).zip(lines.iter().zip(&drawing.steps)) {
            assert_eq!(row[0], format!("{step}"), "{board}");
            assert!(line.trim_start().starts_with(&format!("{step} [ ] {} ", row[1])), "{line}");
            assert!(row[2..].iter().all(|words| line.contains(words)), "{line}: {row:?}");
        }
    });
}

#[test]
fn a_first_board_has_few_wires_and_no_logic() {
    for (board, address_lines, most) in [("pico-bare", 13, 45), ("pico30", 16, 50)] {
        let json = wires_json(Build(board, Mode::Bench));
        let wires = json["wires"].as_array().unwrap();
        let count = |kind: &str| wires.iter().filter(|wire| wire["kind"] == kind).count();
        assert_eq!(["address", "data", "clock", "control"].map(count), [address_lines, 8, 1, 4]);
        assert!(wires.len() <= most, "{board} has {} wires", wires.len());
        for part in Board::open(board).unwrap().components {
            let kinds = ["pico", "pico30", "socket-40", "resistor", "capacitor"];
            assert!(kinds.contains(&part.kind.name), "{board} has {}", part.reference);
        }
    }
}

#[test]
fn an_rp2350_board_has_few_wires_and_no_logic_but_the_one_buffer() {
    let others = [Mode::Bench, Mode::Listen].map(|mode| Build("bb48-buffered", mode));
    for &board in BUILT_IN[2..].iter().chain(&others) {
        let wires = wires_json(board)["wires"].as_array().unwrap().len();
        assert!(
            wires <= if board.0 == "pico2-bare" { 55 } else { 70 },
            "{board} has {wires} wires"
        );
        let logic = board.components().into_iter().filter(|it| it.kind.name.starts_with("74"));
        let is_buffered = (board.0, board.1) == ("bb48-buffered", Mode::Rom);
        assert_eq!(logic.count(), usize::from(is_buffered), "{board}");
    }
}

#[test]
fn a_board_that_does_not_fit_is_drawn_as_packages() {
    let scratch = Scratch::default();
    let output = scratch.path("mine.svg");
    for (part, why) in [
        (r#"ref = "Q{1..4}", type = "2N7000", pins = { S = "GND" }"#, "need 64 columns"),
        (
            r#"ref = "R{10..73}", type = "resistor", value = "1M", pins = { 1 = "A0", 2 = "GND" }"#,
            "no holes are left for ",
        ),
    ] {
        let netlist =
            format!("version = 1\nname = 'mine'\nextends = 'pico-bare'\npart = [{{ {part} }}]");
        let file = scratch.file("mine.toml", netlist);
        let json = phi0(["board", &file, "--wires", "--json", "-o", &output]).says(why).json();
        assert_eq!((&json["placements"], &json["wires"][0]["holes"]), (&Value::Null, &Value::Null));
        assert!(std::fs::read_to_string(&output).unwrap().contains("Packages are seen from above"));
    }
    for board in ["pico", "sorbus", "neo6502", "pi"] {
        assert!(svg(Build(board, Mode::Bench)).contains("Packages are seen from above"), "{board}");
    }
}
