//! Where the chip's pins are on a board.

use phi0_boards::{Board, PinId};
use phi0_bus::Pins;
use phi0_parts::{Part, Pin};

use crate::nets::{Compiler, Port, SourceId, SourceSpec};

/// The lines of the status source that are the package's extra ground pins.
pub const GROUNDS: u16 = 0xF000;

/// The chip's place on a connector.
#[derive(Clone, Copy)]
pub struct Seat<'a> {
    pub board: &'a Board,
    pub connector: usize,
    pub part: Part,
    /// The connector is a header, which has the 40-pin signals whatever the package.
    pub by_name: bool,
}

/// The chip's sources.
#[derive(Clone, Copy, Debug)]
pub struct Outputs {
    pub addr: SourceId,
    pub status: SourceId,
    pub data: SourceId,
    pub phi2: SourceId,
    pub ready: SourceId,
}

impl Seat<'_> {
    /// The connector's pin for one of the package's.
    pub fn pin(&self, pin: Pin) -> Option<PinId> {
        let number = self.part.model().pinout.number(pin);
        match pin {
            Pin::Phi2Out if self.by_name => self.board.pin(self.connector, "PHI2"),
            _ if self.by_name => number.and(self.board.pin(self.connector, &pin.to_string())),
            _ => Some(PinId { component: self.connector, number: number? }),
        }
    }

    pub fn clock(&self) -> Option<PinId> {
        [Pin::Phi0In, Pin::Phi2In, Pin::Xtli].into_iter().find_map(|pin| self.pin(pin))
    }

    /// BE, or the DBE that some parts have in its place.
    pub fn enable(&self) -> Option<PinId> {
        self.pin(Pin::Control(Pins::BE)).or(self.pin(Pin::Dbe))
    }

    pub fn data(&self) -> Vec<Option<PinId>> {
        (0..8).map(|bit| self.pin(Pin::Data(bit))).collect()
    }

    /// Those of `wanted` that the package has, each on the line of its bit in [`Pins`].
    pub fn controls(&self, wanted: Pins) -> Vec<Option<PinId>> {
        let line = |bit: u32| Pins::from_bits(1u16 << bit).filter(|&pin| wanted.contains(pin));
        (0..GROUNDS.trailing_zeros()).map(|bit| self.pin(Pin::Control(line(bit)?))).collect()
    }

    /// Adds the chip's outputs to `specs`.
    pub fn declare(&self, specs: &mut Vec<SourceSpec>) -> Outputs {
        let mut add = |spec: SourceSpec| {
            specs.push(SourceSpec { owner: "the chip".into(), ..spec });
            specs.len() - 1
        };
        let on = |pins| SourceSpec { pins, ..SourceSpec::default() };
        let pinout = self.part.model().pinout;
        let grounds = (pinout.pins())
            .filter(|&(_, pin)| pin == Pin::Vss && (!self.by_name || pinout.count() == 40))
            .map(|(number, _)| Some(PinId { component: self.connector, number }));
        let waits = self.part.family() == phi0_parts::Family::Wdc;
        let ready = self.pin(Pin::Control(Pins::RDY)).filter(|_| waits);
        Outputs {
            addr: add(on((0..16).map(|bit| self.pin(Pin::Addr(bit))).collect())),
            status: add(on(self.controls(Pins::OUTPUTS).into_iter().chain(grounds).collect())),
            data: add(on(self.data())),
            phi2: add(SourceSpec { always_on: true, ..on(vec![self.pin(Pin::Phi2Out)]) }),
            ready: add(SourceSpec { open_drain: true, ..on(vec![ready]) }),
        }
    }

    /// The inputs that are sampled once a cycle. A computer holds those that the board leaves open.
    pub fn inputs(&self, compiler: &Compiler, outputs: Outputs) -> Port {
        let mut pins = self.controls(Pins::INPUTS - Pins::BE);
        for pin in &mut pins {
            *pin = pin.filter(|&pin| !self.by_name || compiler.is_pulled(pin));
        }
        compiler.port_without(&pins, Some(outputs.ready))
    }
}
