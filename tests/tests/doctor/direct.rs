//! Every single miswire of a board with no buffers.

use std::collections::BTreeMap;

use phi0_boards::{Board, Mode, PinId};
use phi0_doctor::{Finding, Idle, check_up, examine};
use phi0_mcu::Options;
use phi0_rig::{Bench, Client, LinkRig};
use phi0_tests::{phi0, repository};
use phi0_virtual::{Assembly, VirtualLink, World};

use crate::doctor;

const BOARDS: [&str; 4] = ["pico-bare", "pico30", "pico2-bare", "bb48"];
/// The inputs that have only a pull-up. Their wires are alike, so no swap among them can be seen.
const PULLED: [&str; 3] = ["RDY", "SO", "BE"];
/// A wrong wire on one of these can stop the chip or float its bus, which hides the other wire.
const VITAL: [&str; 5] = ["PHI0", "RES", "RDY", "BE", "RW"];

/// One mistake, and the signals whose wires it moves.
struct Case {
    kind: &'static str,
    name: String,
    signals: Vec<&'static str>,
    assembly: Assembly,
}

/// How much of a mistake was named.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Named {
    /// A finding has every wire that is wrong.
    Wholly,
    /// A finding has one of the two wires of a swap, and tracing that one leads to the other.
    OneWire,
    /// The wiring was called sound.
    Unseen,
    /// Only sound wires were blamed.
    Wrongly,
}

fn socket(board: &Board) -> usize {
    board.connector(Mode::Bench).unwrap()
}

/// The chip's wired pins in order, with their names, but for its supplies.
fn signals(board: &Board) -> Vec<(PinId, &'static str)> {
    let component = socket(board);
    let pins = board.components[component].nets.keys().map(|&number| PinId { component, number });
    let named = pins.map(|pin| (pin, board.pin_name(pin)));
    named.filter(|(_, name)| !["VCC", "VSS"].contains(name)).collect()
}

fn case(board: &Board, kind: &'static str, miswires: &str, signals: &[&'static str]) -> Case {
    let mut assembly = Assembly::new(board.clone(), board.chip.unwrap());
    assembly.miswires = miswires.split_whitespace().map(|it| it.parse().unwrap()).collect();
    Case { kind, name: miswires.into(), signals: signals.into(), assembly }
}

/// The GPIO's pin for a signal, if they are on one net.
fn gpio_of(board: &Board, pin: PinId) -> Option<PinId> {
    board.nets()[board.net(pin)?].iter().copied().find(|it| it.component == board.host())
}

/// Each wire missing: those of the chip's pins, and those beyond its resistors.
fn opens(board: &Board) -> Vec<Case> {
    let open = |pin: &str, signal| case(board, "open", &format!("open:{pin}"), &[signal]);
    let mut cases = vec![open("VCC", "VCC"), open("GND", "VSS")];
    for name in ["RDY", "BE"] {
        cases.push(case(board, "floats low", &format!("short:{name},GND"), &[name]));
    }
    for (pin, name) in signals(board) {
        cases.push(open(name, name));
        for near in &board.nets()[board.net(pin).unwrap()] {
            let part = &board.components[near.component];
            if part.kind.name == "resistor" {
                cases.push(open(&format!("{}.{}", part.reference, 3 - near.number), name));
            }
        }
    }
    cases
}

/// Each swap of two wires whose pins on the chip are `within` this many of each other.
fn swaps(board: &Board, within: u8) -> Vec<Case> {
    let signals = signals(board);
    let mut cases = Vec::new();
    for (index, &(first, one)) in signals.iter().enumerate() {
        for &(second, other) in &signals[index + 1..] {
            if second.number - first.number <= within {
                cases.push(case(board, "swap", &format!("swap:{one},{other}"), &[one, other]));
            }
        }
    }
    cases
}

/// Each wire one row off: on an unwired pin of the chip, or on a ground of the Pico.
fn rows_off(board: &Board) -> Vec<Case> {
    let beside =
        |pin: PinId| [pin.number - 1, pin.number + 1].map(|number| PinId { number, ..pin });
    let mut cases = Vec::new();
    for (pin, name) in signals(board) {
        for wrong in beside(pin).into_iter().filter(|it| it.number <= 40) {
            if board.net(wrong).is_none() {
                let mut case = case(board, "row off", "", &[name]);
                let nets = &mut case.assembly.board.components[pin.component].nets;
                let net = nets.insert(pin.number, "no wire".into()).unwrap();
                nets.insert(wrong.number, net);
                cases.push(Case { name: format!("{name} on pin {}", wrong.number), ..case });
            }
        }
        let is_ground = |pin| board.pin_name(pin).ends_with("GND");
        if let Some(gpio) = gpio_of(board, pin).filter(|&it| beside(it).into_iter().any(is_ground))
        {
            let miswires = format!("open:{} short:{name},GND", board.pin_name(gpio));
            cases.push(case(board, "row off", &miswires, &[name]));
        }
    }
    cases
}

/// A Pico that is booted once, and moved from one miswired board to the next.
struct Pico(Option<VirtualLink>);

impl Pico {
    fn boot(board: &Board) -> Self {
        let world = World::bench(&Assembly::new(board.clone(), board.chip.unwrap())).unwrap();
        // Emulating the waits for the link takes longer than the chip's cycles do.
        let mut options = Options::default();
        options.usb.bytes_per_second = 1_200_000;
        options.usb.latency = 0;
        Self(Some(VirtualLink::shipped(world, &options).unwrap()))
    }

    /// What the doctor finds. It looks for another kind of chip too, if it is to `identify`.
    fn findings(&mut self, board: &Board, case: &Case, identify: bool) -> Vec<Finding> {
        // A new conversation releases the pins, so that the wires can be moved.
        let mut client = Client::connect(self.0.take().unwrap()).unwrap();
        client.status().unwrap();
        *client.link_mut().world() = World::bench(&case.assembly).unwrap();
        let idle = Idle::probe(&mut client, board).unwrap();
        let mut bench = Bench::new(LinkRig::new(client, board.clone()).unwrap());
        let diagnosis = if identify {
            check_up(&mut bench, board, None, idle.as_ref()).map(|it| it.diagnosis)
        } else {
            examine(&mut bench, board, case.assembly.chip, idle.as_ref())
        };
        self.0 = Some(bench.into_rig().into_client().into_link());
        diagnosis.unwrap_or_else(|error| panic!("{}: {error}", case.name)).findings
    }
}

fn how_named(case: &Case, findings: &[Finding]) -> Named {
    let named = |finding: &Finding| {
        let has_wire = |signal: &&&str| {
            finding.signals.iter().any(|it| it == **signal)
                && finding.wires.iter().any(|wire| wire.contains(&format!("({signal})")))
        };
        case.signals.iter().filter(has_wire).count()
    };
    match findings.iter().map(named).max() {
        None => Named::Unseen,
        Some(0) => Named::Wrongly,
        Some(count) if count == case.signals.len() => Named::Wholly,
        Some(_) => Named::OneWire,
    }
}

/// The worst that the hardware excuses.
fn least_required(case: &Case) -> Named {
    let has_any = |names: &[&str]| case.signals.iter().any(|signal| names.contains(signal));
    let is_swap = case.signals.len() == 2;
    let are_alike = is_swap && case.signals.iter().all(|signal| PULLED.contains(signal));
    // The virtual rig's open BE floats high and stays so, which is just as it should be.
    let floats_high = case.signals == ["BE"] && case.kind != "floats low";
    if are_alike || floats_high {
        Named::Unseen
    } else if has_any(&VITAL) && is_swap {
        Named::OneWire
    } else {
        Named::Wholly
    }
}

/// Asserts that each of `cases` is named, and prints the counts that the manual gives.
fn assert_named(board: &Board, cases: impl IntoIterator<Item = Case>, identify: bool) {
    let mut pico = Pico::boot(board);
    let mut counts = BTreeMap::<_, usize>::new();
    let mut missed = Vec::new();
    for case in cases {
        let findings = pico.findings(board, &case, identify);
        let named = how_named(&case, &findings);
        *counts.entry((case.kind, named)).or_default() += 1;
        let messages: Vec<_> = findings.iter().map(|finding| &finding.message).collect();
        let line = format!("{}: {named:?} {messages:?}", case.name);
        if named != Named::Wholly {
            println!("{line}");
        }
        if named > least_required(&case) {
            missed.push(line);
        }
    }
    println!("{}: {counts:?}", board.name);
    assert!(missed.is_empty(), "{}:\n{}", board.name, missed.join("\n"));
}

#[test]
fn a_sample_of_the_miswires_is_named() {
    let board = Board::open("pico-bare").unwrap();
    let cases = [opens(&board), swaps(&board, 1), rows_off(&board)].into_iter().flatten();
    assert_named(&board, cases.step_by(9), true);
}

#[test]
#[ignore = "tries over 150 miswires"]
fn every_open_and_every_mistake_between_neighbours_is_named() {
    for board in BOARDS.map(|name| Board::open(name).unwrap()) {
        let cases = [opens(&board), swaps(&board, 1), rows_off(&board)];
        assert_named(&board, cases.into_iter().flatten(), false);
    }
}

#[test]
#[ignore = "tries over a thousand miswires"]
fn soak_every_swap_is_named() {
    for board in BOARDS.map(|name| Board::open(name).unwrap()) {
        assert_named(&board, swaps(&board, u8::MAX), false);
    }
}

#[test]
fn a_wire_is_named_by_the_ends_that_its_builder_knows() {
    doctor("--board pico-bare --miswire swap:A3,D5")
        .exits(3)
        .prints("with the w65c02s")
        .prints("A3 and D5 are swapped")
        .prints("M1 pin 5 (GP3) to X1 pin 12 (A3)")
        .prints("M1 pin 24 (GP18) to X1 pin 28 (D5)");
    doctor("--board pico30 --miswire swap:PHI0,A3")
        .exits(3)
        .prints("PHI0 does not follow its GPIO")
        .prints("X1 pin 37 (PHI0) to R1 pin 2")
        .prints("M1 pin 18 (GP25) to R1 pin 1");
}

#[test]
fn an_empty_or_unpowered_socket_is_called_that_by_every_command() {
    let program = repository("examples/sieve.bin");
    let commands: [&[&str]; 5] =
        [&["identify"], &["test"], &["grade"], &["run", &program], &["debug", &program]];
    for (board, absence) in [("pico-bare", "--socket=empty"), ("pico30", "--miswire=open:VCC")] {
        let rig = ["--rig=virtual", "--board", board, absence];
        for command in commands {
            phi0(command.iter().chain(&rig)).exits(3).says("the socket is empty");
        }
        doctor(&format!("--board {board} {absence}"))
            .exits(3)
            .prints("the socket is empty, the chip has no power")
            .prints("X1 pin 8 (VCC) to 3V3");
    }
}

#[test]
fn a_chip_that_is_not_rated_for_the_supply_is_never_failed() {
    let other = doctor("--board pico-bare --socket r65c02 --json").exits(3).json();
    assert_eq!(other["verdict"], "inconclusive");
    assert_eq!(other["findings"], phi0_tests::json!([]));
    assert!(other["checks"].to_string().contains("on the board `pico`"), "{other}");
    // A chip that does not run at all could be anything.
    doctor("--board pico-bare --socket r65c02 --fault pin:RES=0")
        .exits(3)
        .prints("on the board `pico`");
}
