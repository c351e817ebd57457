//! A miswire in a builder's words: what is wrong, and both ends of each wire to look at.

use std::collections::BTreeSet;

use phi0_boards::circuit::{End, Function};
use phi0_boards::library::Model;
use phi0_boards::{Board, Mode, PinId, Role};
use phi0_bus::Pins;
use phi0_protocol::Refusal;
use phi0_rig::Error;

use crate::Idle;
use crate::board::BoardModel;
use crate::lines::{self, D0, Line, OUTPUTS, PHI0, PHI2, RES};
use crate::miswire::{Miswire, Site};

/// Something that is wrong with the wiring.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// `open`, `swap`, `reverse`, `short`, `stuck`, `driven`, `clock`, `jumper`, `power` or
    /// `capacitor`.
    pub kind: &'static str,
    /// The signals that it concerns.
    pub signals: Vec<String>,
    /// What is wrong.
    pub message: String,
    /// The wires to look at, each by both of its ends.
    pub wires: Vec<String>,
}

/// The wire that a checklist has to this pin.
fn wire(board: &Board, pin: PinId) -> Option<String> {
    let net = board.net(pin)?;
    if board.supplies.contains_key(net) {
        return Some(format!("{} to {net}", board.describe(pin)));
    }
    let pins = board.nets().remove(net)?;
    let index = pins.iter().position(|&it| it == pin)?;
    // A checklist chains a net's pins in order, so the wire comes from the pin before, if any.
    let wire_end = index.max(1);
    let from = pins[wire_end - 1];
    let to = *pins.get(wire_end)?;
    Some(format!("{} to {}", board.describe(from), board.describe(to)))
}

/// The other pin of a part that has two.
fn far_end(pin: PinId) -> PinId {
    PinId { number: if pin.number == 2 { 1 } else { 2 }, ..pin }
}

/// The wire from a pin and, if that goes to a jumper or a resistor in series, the wire beyond.
fn wires_from(board: &Board, pin: PinId) -> Vec<String> {
    let net = board.net(pin).and_then(|net| board.nets().remove(net)).unwrap_or_default();
    let beyond = net.iter().filter(|_| net.len() == 2).find_map(|near| {
        let part = &board.components[near.component];
        matches!(part.kind.model, Model::Jumper | Model::Resistor).then(|| far_end(*near))
    });
    [Some(pin), beyond].into_iter().filter_map(|pin| wire(board, pin?)).collect()
}

/// The wires from the GPIO that is `offset` above the first one of `role`.
fn role_wires(board: &Board, role: Role, offset: u8) -> Vec<String> {
    let pin = board.gpio(role).and_then(|gpio| board.gpio_pin(gpio + offset));
    pin.map_or(Vec::new(), |pin| wires_from(board, pin))
}

impl BoardModel {
    fn signal(&self, site: Site, line: Line) -> String {
        match (site, self.board.gpio(Role::Lanes)) {
            (Site::Lane, Some(first)) => format!("GP{}", first + line),
            _ => lines::name(line),
        }
    }

    /// The input and the output of the buffer that reads a line, or of the latch that drives it.
    fn buffer_or_latch(&self, site: Site, line: Line) -> Option<[PinId; 2]> {
        let circuit = self.circuit();
        let routes = circuit.routes(self.pin(line)?);
        let is_joined = |pin: PinId| routes.iter().any(|route| route.from == End::Pin(pin));
        circuit.cells.iter().find_map(|cell| {
            let mut ways = cell.inputs.iter().zip(&cell.outputs).map(|(&from, &to)| [from, to]);
            match (site, cell.function) {
                (Site::Buffer, Function::Buffer) => ways.find(|way| is_joined(way[0])),
                (Site::Latch, Function::Latch { .. }) => ways.find(|way| is_joined(way[1])),
                _ => None,
            }
        })
    }

    fn wires(&self, site: Site, line: Line) -> Vec<String> {
        let board = &self.board;
        match site {
            Site::Lane => role_wires(board, Role::Lanes, line),
            Site::Socket if line == PHI2 => {
                let own = self.pin(line).into_iter().flat_map(|pin| wires_from(board, pin));
                let mut wires: Vec<_> = own.chain(role_wires(board, Role::Phi2, 0)).collect();
                wires.dedup();
                wires
            }
            Site::Socket if self.is_direct() => {
                self.pin(line).map_or(Vec::new(), |pin| wires_from(board, pin))
            }
            Site::Socket => self.pin(line).and_then(|pin| wire(board, pin)).into_iter().collect(),
            _ => self
                .buffer_or_latch(site, line)
                .into_iter()
                .flatten()
                .flat_map(|pin| wires_from(board, pin))
                .collect(),
        }
    }

    /// The finding that `lines` at `site` are as `what` says.
    fn finding_at(&self, kind: &'static str, site: Site, lines: &[Line], what: &str) -> Finding {
        let signals: Vec<_> = lines.iter().map(|&line| self.signal(site, line)).collect();
        let part = self
            .buffer_or_latch(site, lines[0])
            .map(|way| &self.board.components[way[0].component]);
        let place = part.map_or(String::new(), |part| format!(" at {}", part.reference));
        let names = signals.join(if kind == "reverse" { " to " } else { " and " });
        let wires = lines.iter().flat_map(|&line| self.wires(site, line)).collect();
        Finding { kind, signals, message: format!("{names} {what}{place}"), wires }
    }

    /// A finding with its own words, about these pins of the socket.
    fn finding_about(&self, kind: &'static str, lines: u64, message: &str) -> Finding {
        let lines: Vec<_> = lines::each(lines).collect();
        Finding { message: message.into(), ..self.finding_at(kind, Site::Socket, &lines, "") }
    }

    /// The lines that are wired to the pins on either side of one of `lines`, and those lines.
    fn with_neighbours(&self, lines: u64) -> u64 {
        let number = |line| self.pin(line).map_or(u8::MAX, |pin| pin.number);
        let is_near =
            |&line: &Line| lines::each(lines).any(|it| number(it).abs_diff(number(line)) <= 1);
        lines::each(self.wired).filter(is_near).map(lines::bit).sum::<u64>() | lines
    }

    /// The finding for a wire whose partner in a swap cannot be told.
    pub(crate) fn swapped_with_another(&self, line: Line) -> Finding {
        self.finding_at("swap", Site::Socket, &[line], "is swapped with another wire")
    }

    /// The findings for a chip on a direct board that drives the bus, and never moves it.
    pub(crate) fn stands_still(&self) -> Vec<Finding> {
        let about = |kind, line, what| self.finding_at(kind, Site::Socket, &[line], what);
        let held_low = |line| about("stuck", line, "is low: it is open, swapped or on a ground");
        let mut findings = vec![
            about("open", PHI0, "is open"),
            about("swap", PHI0, "is swapped with another wire, or shorted to a supply"),
        ];
        findings.extend(lines::each((RES | lines::of_pins(Pins::RDY)) & self.wired).map(held_low));
        findings
    }

    /// The finding for the wire of `line`, when it is on the unwired pin of `beside`.
    fn one_pin_off(&self, line: Line, beside: Line) -> Finding {
        let pin = self.pin(beside).map_or(String::new(), |pin| self.board.describe(pin));
        self.finding_at("open", Site::Socket, &[line], &format!("is one pin off, on {pin}"))
    }

    /// The finding for a direct board whose clock pin does not read back as it is driven.
    pub(crate) fn clock_held(&self) -> Finding {
        let message = "PHI0 does not follow its GPIO: its wire is on one of the chip's outputs, or \
                       is shorted to a supply";
        self.finding_about("clock", lines::bit(PHI0), message)
    }

    /// The finding for a direct board whose clock pin is low in spite of its pull-up.
    pub(crate) fn clock_rests_low(&self) -> Finding {
        let message = "PHI0 is not pulled up: the chip's rail has no power, or a wire of PHI0 is \
                       open, on a ground or on one of the chip's outputs";
        let mut finding = self.finding_about("clock", lines::bit(PHI0), message);
        let net = self.pin(PHI0).and_then(|pin| self.board.nets().remove(self.board.net(pin)?));
        for pin in net.unwrap_or_default() {
            if self.board.components[pin.component].kind.model == Model::Resistor {
                finding.wires.extend(
                    [pin, far_end(pin)].into_iter().filter_map(|pin| wire(&self.board, pin)),
                );
            }
        }
        finding.wires.extend(role_wires(&self.board, Role::Clock, 0));
        let mut listed = BTreeSet::new();
        finding.wires.retain(|wire| listed.insert(wire.clone()));
        finding
    }

    /// The finding for a direct board on which no line is driven.
    pub(crate) fn nothing_drives(&self) -> Finding {
        let message = "nothing drives the bus: the socket is empty, the chip has no power, or BE is \
                       open or on another wire";
        let socket = self.board.connector(Mode::Bench);
        let names = ["VCC", "VSS", "BE"];
        let pins = names.iter().filter_map(|name| self.board.pin(socket?, name));
        Finding {
            kind: "power",
            signals: names.map(String::from).into(),
            message: message.into(),
            wires: pins.flat_map(|pin| wires_from(&self.board, pin)).collect(),
        }
    }

    /// How to set the board's mode switch for the bench, if it has one.
    fn slide_to_bench(&self) -> Option<String> {
        self.board.mode_instruction(Mode::Bench)
    }

    /// The same, as the end of a message.
    fn or_slide_to_bench(&self) -> String {
        self.slide_to_bench().map_or(String::new(), |slide| format!("; or else {slide}"))
    }

    /// Whether the GPIO of `role` goes to a jumper.
    fn has_jumper(&self, role: Role) -> bool {
        let board = &self.board;
        let net = board.gpio(role).and_then(|gpio| board.net(board.gpio_pin(gpio)?));
        let jumpers = board.components.iter().filter(|part| part.kind.model == Model::Jumper);
        jumpers.flat_map(|jumper| jumper.nets.values()).any(|it| Some(it.as_str()) == net)
    }

    /// What is behind the rig's refusal to run the chip, if `error` is one.
    pub(crate) fn explain_refusal(&self, error: &Error, idle: Option<&Idle>) -> Option<Finding> {
        let driven = u64::from(idle.map_or(0, |idle| idle.driven_data)) << D0;
        Some(match error {
            Error::Refused(Refusal::ForeignClock) => {
                let cure = self.slide_to_bench().unwrap_or("unplug any computer".into());
                let message =
                    format!("PHI2 moves by itself: {cure}, or look for a short to a pin beside it");
                self.finding_about("clock", self.with_neighbours(lines::bit(PHI2)), &message)
            }
            Error::Refused(Refusal::NoPhi2) => {
                let has_jumper = self.board.jumper_on(Mode::Bench, "PHI2").is_some();
                let way = if has_jumper { "a wire or the PHI2 jumper" } else { "a wire" };
                let message = format!(
                    "PHI2 does not follow PHI0: the socket is empty, or {way} is off{}",
                    self.or_slide_to_bench()
                );
                self.finding_about("clock", lines::bit(PHI0) | lines::bit(PHI2), &message)
            }
            Error::SlowReset(_) => self.finding_about("capacitor", RES, &error.to_string()),
            Error::Refused(Refusal::DrivenBus) if driven != 0 => {
                let suspects = driven | (self.with_neighbours(driven) & OUTPUTS);
                let lines: Vec<_> = lines::each(suspects).collect();
                let what = if lines.len() == 1 {
                    "is high when the bus should be free: it is shorted, or a computer is attached"
                } else {
                    "are high when the bus should be free: they are swapped or shorted, or a \
                     computer is attached"
                };
                let what = format!("{what}{}", self.or_slide_to_bench());
                self.finding_at("driven", Site::Socket, &lines, &what)
            }
            _ => return None,
        })
    }

    /// The finding for a board whose FET does not hold RES low while it is idle.
    pub(crate) fn reset_not_held(&self) -> Finding {
        let (kind, suspects) = match self.board.jumper_on(Mode::Bench, "RES") {
            Some(_) => ("jumper", "the RESET jumper and the FET"),
            None => ("open", "the FET and the gate that drives it"),
        };
        let message = format!("RES is not held low while the host lets go: check {suspects}");
        let mut finding = self.finding_about(kind, RES, &message);
        finding.wires.extend(role_wires(&self.board, Role::Run, 0));
        finding
    }

    /// The finding for a buffered board on which every line reads low.
    fn no_power(&self) -> Finding {
        let socket = self.board.connector(Mode::Bench);
        let vcc = socket.and_then(|socket| self.board.pin(socket, "VCC"));
        let switch = self.board.socket_switch(self.part);
        let switch = switch.map_or("the 5 V", |(switch, _)| &switch.reference);
        let cure = match self.slide_to_bench() {
            Some(slide) => format!("{slide}; if it is there, look for a short or a reversed chip"),
            None => format!("set the jumpers for the bench, and switch {switch} on"),
        };
        Finding {
            kind: "jumper",
            signals: vec!["VCC".into()],
            message: format!("the socket has no power: {cure}"),
            wires: vcc.and_then(|pin| wire(&self.board, pin)).into_iter().collect(),
        }
    }

    fn control_open(&self, role: Role) -> Finding {
        let (signal, effect) = match role {
            Role::AddressEnable => ("/ADDR", "the address buffers never turn on"),
            Role::StatusEnable => ("/STAT", "the data and status buffers never turn on"),
            Role::DataLatch => ("DLE", "the data latch never loads"),
            Role::ControlLatch => ("CLE", "the control latch never loads"),
            Role::Drive => ("DRIVE", "the data latch never drives"),
            Role::Bench => ("BENCH", "the control latch never drives"),
            Role::Rw => ("RW", "the host never sees a read"),
            _ => ("RELEASE", "RES is never let go"),
        };
        let question = match role {
            Role::Drive | Role::Bench if self.has_jumper(role) => ": is its jumper on, and 5 V?",
            Role::Drive | Role::Bench => ": has it 5 V?",
            _ => "",
        };
        let message = format!("{signal} does not get through, so {effect}{question}");
        Finding {
            kind: "open",
            signals: vec![signal.into()],
            message,
            wires: role_wires(&self.board, role, 0),
        }
    }
}

impl Miswire {
    pub fn finding(&self, model: &BoardModel) -> Option<Finding> {
        Some(match *self {
            Self::None => return None,
            Self::Open(site, line) => model.finding_at("open", site, &[line], "is open"),
            Self::Adrift(line) => model.finding_at("open", Site::Socket, &[line], "is open"),
            Self::Swap(Site::Socket, a, b) if model.wired & lines::bit(b) == 0 => {
                model.one_pin_off(a, b)
            }
            Self::Swap(site, a, b) => model.finding_at("swap", site, &[a, b], "are swapped"),
            Self::Reverse(site, a, b) => {
                model.finding_at("reverse", site, &[a, b], "are in reverse order")
            }
            Self::Short(site, a, b) => {
                model.finding_at("short", site, &[a, b], "are shorted together")
            }
            Self::Stuck(line, high) => {
                let what = if high { "is shorted to the supply" } else { "is shorted to ground" };
                model.finding_at("stuck", Site::Socket, &[line], what)
            }
            Self::ControlOpen(role) => model.control_open(role),
            Self::NoPower => model.no_power(),
            Self::RwOpen => model.control_open(Role::Rw),
            Self::Jumpers(_) => {
                let [bench, drive] =
                    [Role::Bench, Role::Drive].map(|role| model.control_open(role));
                let by_jumpers = "set the jumpers for the bench, and switch the 5 V on";
                let cure = model.slide_to_bench().unwrap_or(by_jumpers.into());
                let signals = [bench.signals, drive.signals].concat();
                Finding {
                    kind: "jumper",
                    signals,
                    message: format!("neither latch drives: {cure}"),
                    wires: [bench.wires, drive.wires].concat(),
                }
            }
        })
    }
}
