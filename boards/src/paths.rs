//! What the firmware can see and drive on a board, and how long each takes.

use phi0_bus::{Pins, Signals};

use crate::circuit::{Cell, Circuit, End, Function, Route, Via};
use crate::library::{LatchLimits, Model};
use crate::{Board, ChipTrait, Mode, PinId, Role, Span, Threshold};

/// The roles, besides R/W, whose lines a wide board records.
const WIDE_STATUS_ROLES: [Role; 7] =
    [Role::Sync, Role::Res, Role::Irq, Role::Nmi, Role::Rdy, Role::Ml, Role::Vp];
/// The roles whose GPIOs can set the chip's inputs.
const CONTROL_ROLES: [Role; 7] =
    [Role::ControlLatch, Role::Res, Role::Irq, Role::Nmi, Role::Rdy, Role::So, Role::Be];

/// A board's delays, found from its netlist.
///
/// A path from a GPIO starts at the system clock edge that sets it, and one to a GPIO ends at the
/// edge that can sample it: the pads' delays are included, a synchroniser's is not. A path that
/// the board lacks is [`Span::ZERO`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Paths {
    /// From a register to its pad.
    pub pad_out: Span,
    /// From a pad to its register.
    pub pad_in: Span,
    /// From the clock GPIO to the chip's clock input.
    pub clock: Span,
    /// From the chip's address pins to a sample, with the bank already on.
    pub address_in: Span,
    /// From the data bus to a sample, with the bank already on.
    pub data_in: Span,
    /// From R/W to a sample of its own GPIO.
    pub rw_in: Span,
    /// From Φ2 at the connector to a sample of its own GPIO.
    pub phi2_in: Span,
    /// From a bank's enable GPIO to the bank driving the lanes' pads. Add `pad_in` to sample.
    pub bank_on: Span,
    /// From a bank's enable GPIO to the bank leaving the lanes' pads.
    pub bank_off: Span,
    /// From a lane or data GPIO to the data bus, through an open latch or a buffer.
    pub data_out: Span,
    /// From the drive (or data enable) GPIO to the data bus being driven.
    pub drive_on: Span,
    /// From the drive (or data enable) GPIO to the data bus being free.
    pub drive_off: Span,
    /// The latch that holds a read's data.
    pub data_latch: LatchPaths,
    /// The latch that holds the control inputs.
    pub control_latch: LatchPaths,
    /// From the run GPIO falling, or the release GPIO letting go, to RES being low.
    pub reset_hold: Span,
    /// From the run GPIO rising, or the release GPIO falling, to RES having been pulled up by the
    /// board's own resistor.
    pub reset_release: Span,
    controls: Vec<(Pins, Span)>,
}

/// The ways into a latch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct LatchPaths {
    /// From a lane GPIO to the latch's input.
    pub lane: Span,
    /// From the latch's GPIO to its enable.
    pub gate: Span,
    /// From the latch's GPIO rising to the chip's pins, the slowest of them.
    pub open: Span,
    /// What the latch needs at its own pins.
    pub limits: LatchLimits,
}

impl LatchPaths {
    /// Returns the least time, in picoseconds, from setting the lanes to closing the latch.
    pub const fn setup(&self) -> u32 {
        (self.lane.max + self.limits.t_su).saturating_sub(self.gate.min)
    }

    /// Returns the least time from setting the lanes to opening the latch, for no glitch at its
    /// outputs.
    pub const fn lead(&self) -> u32 {
        self.lane.max.saturating_sub(self.gate.min)
    }

    /// Returns the least time from closing the latch to changing or releasing the lanes.
    pub const fn hold(&self) -> u32 {
        (self.gate.max + self.limits.t_h).saturating_sub(self.lane.min)
    }

    /// Returns the least time from opening the latch to closing it.
    pub const fn pulse(&self) -> u32 {
        self.limits.t_w + self.gate.spread()
    }
}

impl Paths {
    /// From opening the control latch, or setting its own GPIO, to one of the chip's inputs being
    /// valid, whichever way it goes. None if the board cannot drive it.
    pub fn control(&self, input: Pins) -> Option<Span> {
        self.controls.iter().find(|&&(pin, _)| pin == input).map(|&(_, span)| span)
    }
}

impl Board {
    /// Returns the board's delays in `mode`, for a chip whose inputs have this threshold.
    pub fn paths(&self, mode: Mode, threshold: Threshold) -> Paths {
        PathFinder::new(self, mode).paths(threshold)
    }

    /// Returns the lines that the board can read in `mode`.
    pub fn recorded(&self, mode: Mode) -> Signals {
        let finder = PathFinder::new(self, mode);
        let mut gpios = finder.any_of(&[Role::Lanes, Role::Address, Role::Data, Role::Rw]);
        if self.is_wide() {
            gpios.extend(finder.any_of(&WIDE_STATUS_ROLES));
        }
        let reads =
            |name: &str| finder.delay(&finder.chip_pin(name), &gpios, Via::Buffers).is_some();
        let bus = |letter, width| {
            (0..width).filter(|bit| reads(&format!("{letter}{bit}"))).map(|bit| 1u16 << bit).sum()
        };
        let pins = Pins::NAMED.iter().filter(|(name, _)| reads(name)).map(|&(_, pin)| pin);
        Signals { addr: bus('A', 16), data: bus('D', 8) as u8, pins: pins.collect() }
    }

    /// Returns the chip's inputs that the board can assert in `mode`.
    pub fn drivable(&self, mode: Mode) -> Pins {
        let paths = self.paths(mode, Threshold::Ttl);
        let controls: Pins = paths.controls.iter().map(|&(pin, _)| pin).collect();
        if paths.reset_hold == Span::ZERO { controls } else { controls | Pins::RES }
    }
}

/// Finds the delays between a board's GPIOs and its chip's pins.
struct PathFinder<'a> {
    circuit: Circuit<'a>,
    pad_out: Span,
    pad_in: Span,
}

impl<'a> PathFinder<'a> {
    fn new(board: &'a Board, mode: Mode) -> Self {
        let (pad_out, pad_in) = match board.components[board.host()].kind.model {
            Model::Host { output, input, .. } => (output, input),
            _ => (Span::ZERO, Span::ZERO),
        };
        Self { circuit: Circuit::new(board, mode, &[ChipTrait::ClockOut]), pad_out, pad_in }
    }

    fn gpios(&self, role: Role) -> Vec<PinId> {
        let board = self.circuit.board;
        let Some(first) = board.gpio(role) else { return Vec::new() };
        (first..first + board.width(role)).filter_map(|gpio| board.gpio_pin(gpio)).collect()
    }

    /// Lists the GPIO pins of all these roles.
    fn any_of(&self, roles: &[Role]) -> Vec<PinId> {
        roles.iter().flat_map(|&role| self.gpios(role)).collect()
    }

    /// Finds the chip's pin of this name, as a list that is empty if the board lacks it.
    fn chip_pin(&self, name: &str) -> Vec<PinId> {
        let board = self.circuit.board;
        board
            .connector(self.circuit.mode)
            .and_then(|connector| board.pin(connector, name))
            .into_iter()
            .collect()
    }

    /// Lists the chip's address pins for `A`, or its data pins for `D`.
    fn bus(&self, letter: char, width: u8) -> Vec<PinId> {
        (0..width).flat_map(|bit| self.chip_pin(&format!("{letter}{bit}"))).collect()
    }

    /// Returns the span of the delays from each of `from` to each of `to` that it reaches.
    fn delay(&self, from: &[PinId], to: &[PinId], via: Via) -> Option<Span> {
        to.iter().filter_map(|&to| self.circuit.delay(from, to, via)).reduce(Span::cover)
    }

    /// Returns the delay of a path that ends at the host, with the pad's own.
    fn input(&self, from: &[PinId], to: &[PinId]) -> Span {
        self.delay(from, to, Via::Buffers).map_or(Span::ZERO, |span| span + self.pad_in)
    }

    /// Returns the delay of a path that starts at the host, with the pad's own.
    fn output(&self, from: &[PinId], to: &[PinId], via: Via) -> Span {
        self.delay(from, to, via).map_or(Span::ZERO, |span| span + self.pad_out)
    }

    fn paths(&self, threshold: Threshold) -> Paths {
        let data = self.bus('D', 8);
        let res = self.chip_pin("RES");
        let lanes = self.gpios(Role::Lanes);
        let run = self.any_of(&[Role::Run, Role::Release]);
        let data_gpios = self.any_of(&[Role::Lanes, Role::Data]);
        let banks =
            self.any_of(&[Role::AddressEnable, Role::AddressHighEnable, Role::StatusEnable]);
        let drive = self.any_of(&[Role::Drive, Role::DataEnable]);
        let inputs = Pins::NAMED.into_iter().filter(|&(_, pin)| Pins::INPUTS.contains(pin));
        let control_pins: Vec<_> =
            inputs.clone().flat_map(|(name, _)| self.chip_pin(name)).collect();
        let hold = self.output(&run, &res, Via::Enabling);
        let hold = self.pulled_up(hold, &self.gpios(Role::Release), threshold);
        let release = self.output(&run, &res, Via::Disabling);
        Paths {
            pad_out: self.pad_out,
            pad_in: self.pad_in,
            clock: self.output(&self.gpios(Role::Clock), &self.chip_pin("PHI0"), Via::Enabling),
            address_in: self.input(&self.bus('A', 16), &self.any_of(&[Role::Lanes, Role::Address])),
            data_in: self.input(&data, &data_gpios),
            rw_in: self.input(&self.chip_pin("RW"), &self.gpios(Role::Rw)),
            phi2_in: self.input(&self.chip_pin("PHI2"), &self.gpios(Role::Phi2)),
            bank_on: self.output(&banks, &lanes, Via::Enabling),
            bank_off: self.output(&banks, &lanes, Via::Disabling),
            data_out: self.output(&self.data_sources(), &data, Via::Enabling),
            drive_on: self.output(&drive, &data, Via::Enabling),
            drive_off: self.output(&drive, &data, Via::Disabling),
            data_latch: self.latch(Role::DataLatch, &data),
            control_latch: self.latch(Role::ControlLatch, &control_pins),
            reset_hold: self.swung(hold, &res, threshold),
            reset_release: self.pulled_up(release, &res, threshold),
            controls: inputs
                .filter_map(|(name, pin)| Some((pin, self.control(name, threshold)?)))
                .collect(),
        }
    }

    /// Lists the GPIO pins that put a byte on the data bus in this mode.
    fn data_sources(&self) -> Vec<PinId> {
        let Circuit { board, mode, .. } = self.circuit;
        if board.is_wide() {
            self.any_of(board.data_source(mode).as_slice())
        } else {
            self.any_of(&[Role::Lanes, Role::Data])
        }
    }

    /// Finds the delays into the latch that `role` opens, and from it to `chip_pins`.
    fn latch(&self, role: Role, chip_pins: &[PinId]) -> LatchPaths {
        let gpio = self.gpios(role);
        let found = self.circuit.cells.iter().find_map(|cell| {
            let Function::Latch { gate, limits } = cell.function else { return None };
            // A board may have one latch for its socket and another for its header.
            if self.serves_only_another_connector(cell) {
                return None;
            }
            Some(LatchPaths {
                gate: self.delay(&gpio, &[gate], Via::Buffers)? + self.pad_out,
                lane: self.output(&self.gpios(Role::Lanes), &cell.inputs, Via::Buffers),
                open: self.output(&gpio, chip_pins, Via::Enabling),
                limits,
            })
        });
        found.unwrap_or_default()
    }

    /// Says whether a cell's outputs are joined to a socket or a header, but not to this mode's.
    fn serves_only_another_connector(&self, cell: &Cell) -> bool {
        let board = self.circuit.board;
        let serves = |mode| {
            let data = board.connector(mode).and_then(|connector| board.pin(connector, "D0"));
            let routes = data.into_iter().flat_map(|pin| self.circuit.routes(pin));
            routes
                .into_iter()
                .any(|it| matches!(it.from, End::Pin(pin) if cell.outputs.contains(&pin)))
        };
        !serves(self.circuit.mode) && [Mode::Bench, Mode::Rom].into_iter().any(serves)
    }

    fn control(&self, name: &str, threshold: Threshold) -> Option<Span> {
        // A wide board only reads a computer's control lines.
        if self.circuit.board.is_wide() && self.circuit.mode != Mode::Bench {
            return None;
        }
        let pin = self.chip_pin(name);
        let span = self.delay(&self.any_of(&CONTROL_ROLES), &pin, Via::Enabling)? + self.pad_out;
        let span = self.swung(span, &pin, threshold);
        let behind_diode = (pin.iter().flat_map(|&pin| self.circuit.routes(pin)))
            .any(|route| matches!(route.from, End::Pin(_)) && !route.sources);
        let is_open_drain = self.delay(&self.gpios(Role::Rdy), &pin, Via::Buffers).is_some();
        Some(if behind_diode || is_open_drain {
            self.pulled_up(span, &pin, threshold)
        } else {
            span
        })
    }

    /// Lengthens a path to a control input, which counts one time constant of its last resistor,
    /// by the rest of the time that the input takes to be valid.
    fn swung(&self, path: Span, pin: &[PinId], threshold: Threshold) -> Span {
        let Some(&pin) = pin.first().filter(|_| path != Span::ZERO) else { return path };
        let is_driven = |route: &Route| self.circuit.is_driven(route);
        let rest = |route| self.circuit.arrival(route, pin, threshold).max - route.delay().max;
        let longest = self.circuit.routes(pin).into_iter().filter(is_driven).map(rest).max();
        path + Span { min: 0, max: longest.unwrap_or(0) }
    }

    /// Lengthens `release` by the time that the pin's pull-up takes.
    fn pulled_up(&self, release: Span, pin: &[PinId], threshold: Threshold) -> Span {
        let Some(&pin) = pin.first() else { return release };
        match self.circuit.pull(pin) {
            Some((route, true)) if release != Span::ZERO => {
                release + Span { min: 0, ..self.circuit.settling(route, pin, threshold) }
            }
            _ => release,
        }
    }
}
