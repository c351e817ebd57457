//! What is known of the board and the chip before anything is tried.

use phi0_boards::circuit::{Circuit, End, Route};
use phi0_boards::{Board, ChipTrait, Mode, PinId, Style};
use phi0_bus::{Cycle, Pins, Signals};
use phi0_parts::{Part, Pin};
use phi0_rig::Info;

use crate::lines::{self, ADDRESS, DATA, INPUTS, Levels, Line, PHI2, bit};

/// A board with a part's adapter and jumpers, line by line.
pub struct BoardModel {
    pub board: Board,
    pub part: Part,
    /// The lines that are wired to the socket.
    pub wired: u64,
    /// The lines that the board reads and whose levels can be worked out.
    pub read: u64,
    /// The inputs that the board drives.
    pub drivable: u64,
    /// The lines that the package has.
    pub bonded: u64,
    /// The lines on which the package has a ground pin.
    pub grounded: u64,
    /// The lines that BE or DBE floats.
    pub floatable: u64,
    /// The level that each line is pulled to while nothing drives it.
    pub pulls: Levels,
    /// The lines whose pull is too slow to undo, within a cycle, a level that they were driven to.
    pub weakly_pulled: u64,
}

fn of_signals(Signals { addr, data, pins }: Signals) -> u64 {
    lines::of_cycle(Cycle { addr, data, pins })
}

/// The level that a resistor pulls a pin to, or else a GPIO's own pull.
fn pull(circuit: &Circuit, pin: PinId) -> Option<bool> {
    let is_pad =
        |route: &Route| matches!(route.from, End::Pin(it) if it.component == circuit.board.host());
    let by_pad = || circuit.routes(pin).iter().any(is_pad).then(|| circuit.board.pads_pull_up());
    circuit.pull(pin).map(|(_, high)| high).or_else(by_pad)
}

impl BoardModel {
    pub fn new(board: &Board, part: Part, info: &Info) -> Self {
        let board = &board.built_for(Mode::Bench);
        let mut model = Self {
            board: board.fitted_for(part),
            part,
            wired: 0,
            read: 0,
            drivable: lines::of_pins(info.drivable),
            bonded: of_signals(part.signals()),
            grounded: 0,
            floatable: match part.model().pinout.number(Pin::Dbe) {
                Some(_) => DATA,
                None if part.signals().pins.contains(Pins::BE) => ADDRESS | DATA | bit(lines::RW),
                None => 0,
            },
            pulls: Levels::default(),
            weakly_pulled: 0,
        };
        let circuit = model.circuit();
        let mut wired = 0;
        let mut grounded = 0;
        let mut pulls = Levels::default();
        let mut weakly_pulled = 0;
        let first_socket = board.connector(Mode::Bench);
        for line in 0..lines::COUNT {
            let pin = model.pin(line).filter(|&pin| model.board.net(pin).is_some());
            if let Some(pin) = pin {
                wired |= bit(line);
                if part.model().pinout.pin(pin.number) == Some(Pin::Vss) {
                    grounded |= bit(line);
                }
            }
            let on_board = first_socket.and_then(|socket| board.pin(socket, &lines::name(line)));
            if let Some(high) = on_board.and_then(|pin| pull(&circuit, pin)) {
                pulls = pulls | Levels::all(high, bit(line));
                if !high || on_board.and_then(|pin| circuit.pull(pin)).is_none() {
                    weakly_pulled |= bit(line);
                }
            }
        }
        // A jumper senses the clock input of a part that is timed from it. With no jumper, a latched
        // board senses pin 39 of any part that has one.
        let always_senses_pin_39 = model.is_latched()
            && board.jumper_on(Mode::Bench, "PHI2").is_none()
            && part.model().pinout.number(Pin::Phi2Out).is_some();
        if !part.model().clock.timed_from_output() && !always_senses_pin_39 {
            wired &= !bit(PHI2);
        }
        // A package need not bond its spare grounds.
        model.read = of_signals(info.recorded) & !grounded;
        if board.pads_pull_up() {
            // The inputs of the address lines that the package lacks are turned off.
            model.read &= model.bonded | !ADDRESS;
        }
        Self { wired, grounded, pulls, weakly_pulled, ..model }
    }

    pub fn circuit(&self) -> Circuit<'_> {
        Circuit::new(&self.board, Mode::Bench, &[ChipTrait::clock_of(self.part)])
    }

    /// The socket's pin for a line.
    pub fn pin(&self, line: Line) -> Option<PinId> {
        self.board.pin(self.board.connector(Mode::Bench)?, &lines::name(line))
    }

    /// Whether there are buffers, latches and lanes between the socket and the host.
    pub fn is_latched(&self) -> bool {
        self.board.style == Style::Latched
    }

    /// Whether every wire runs straight from the socket to the host, or to a pull-up.
    pub fn is_direct(&self) -> bool {
        self.board.style == Style::Direct
    }

    /// The chip's inputs that are wired, and that the board does not drive.
    pub fn only_pulled(&self) -> u64 {
        INPUTS & self.wired & self.bonded & !self.drivable
    }

    /// How many pins apart two lines are on the socket.
    pub fn pins_apart(&self, a: Line, b: Line) -> Option<u8> {
        Some(self.pin(a)?.number.abs_diff(self.pin(b)?.number))
    }

    /// Whether two lines are next to each other on a bus, or no more than two pins apart.
    pub fn are_neighbours(&self, a: Line, b: Line) -> bool {
        a.abs_diff(b) == 1 || self.pins_apart(a, b).is_some_and(|apart| apart <= 2)
    }
}
