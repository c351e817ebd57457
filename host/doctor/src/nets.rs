//! A board's nets as a cycle ends, with one miswire in their wiring.

use phi0_bus::Pins;

use crate::board::BoardModel;
use crate::lines::{
    self, ADDRESS, BE, D0, DATA, INPUTS, Levels, OUTPUTS, PHI0, PHI2, RES, RW, bit,
};
use crate::miswire::{Miswire, Site, Wiring};
use crate::stimulus::Step;

const CLOCKS: u64 = bit(PHI0) | bit(PHI2);
const RDY: u64 = lines::of_pins(Pins::RDY);
const SO: u64 = lines::of_pins(Pins::SO);

/// The nets of a board that has one particular miswire.
pub struct Nets<'a> {
    model: &'a BoardModel,
    wiring: Wiring,
    empty: bool,
    /// Whether the board's clock reaches the chip; unknown if something else moves that pin.
    pub clocked: Option<bool>,
    /// The inputs whose edges reach the chip's clock pin.
    pub clocking_inputs: u64,
    /// Whether the board reads the chip's own R/W.
    pub shows_rw: bool,
    /// The lines on which the board may read the chip's outputs.
    pub from_chip: u64,
    /// Those of them that move only when the chip does.
    pub steady: u64,
    /// The data lane, if any, whose GPIO is not connected.
    pub cut_lane: u64,
    /// The nets that have been driven, whose weak pulls are too slow to rely on.
    charged: u64,
    /// Whether the clock is on BE, so that R/W is only coming back as the board acts on it.
    floats_while_low: bool,
}

impl<'a> Nets<'a> {
    pub fn new(model: &'a BoardModel, miswire: &Miswire, empty: bool) -> Self {
        let mut wiring = miswire.wiring();
        let socket = &wiring.socket;
        let stuck = wiring.stuck.driven();
        // The nets that these pins of the chip are wired to, or the other way round.
        let reach = |lines| socket.carry(Levels::either(lines)).driven();
        let from_chip = if empty { 0 } else { reach((OUTPUTS | DATA) & model.bonded) };
        let steady = from_chip & !DATA & !reach(DATA) & !socket.joined();
        let reaches_clock = |lines| reach(lines) & bit(PHI0) != 0;
        let clocked = if reaches_clock((OUTPUTS | DATA | bit(PHI2)) & !model.grounded) {
            None
        } else if reaches_clock(bit(PHI0)) && stuck & bit(PHI0) == 0 {
            Some(true)
        } else if reaches_clock(INPUTS) {
            None
        } else {
            Some(false)
        };
        let clocking_inputs = reach(bit(PHI0)) & model.drivable;
        // R/W is shown if the board reads it high when it is the chip's only high pin.
        let rw = wiring.buffers.carry(socket.carry(Levels::of(bit(RW), !0)));
        let shows_rw = rw.high & !rw.low & !stuck & bit(RW) != 0;
        let floats_while_low = model.is_direct() && reach(bit(PHI0)) & BE & model.bonded != 0;
        if !empty {
            wiring.stuck = wiring.stuck | Levels::of(0, reach(model.grounded));
        }
        let cut_lane = match *miswire {
            Miswire::Open(Site::Lane, lane @ ..8) => bit(lane),
            _ => 0,
        };
        let charged = if let Miswire::Adrift(line) = *miswire { bit(line) } else { 0 };
        Self {
            model,
            wiring,
            cut_lane,
            empty,
            clocked,
            clocking_inputs,
            shows_rw,
            from_chip,
            steady,
            charged,
            floats_while_low,
        }
    }

    /// Whether the board sees Φ2 follow its clock, if that is sure.
    pub fn phi2_moves(&self) -> Option<bool> {
        let arrives =
            |lines| self.wiring.socket.carry(Levels::either(lines)).driven() & bit(PHI2) != 0;
        let is_only_phi2 =
            self.model.wired & bit(PHI2) != 0 && !arrives(OUTPUTS | DATA | bit(PHI0));
        if !is_only_phi2 {
            return None;
        }
        let is_free = self.wiring.stuck.driven() & bit(PHI2) == 0;
        Some(self.clocked? && is_free && arrives(bit(PHI2)) && !self.empty)
    }

    /// Each net at the level of its `strong` drivers, else its `weak` ones, else its pull.
    fn resolve(&self, strong: Levels, weak: Levels) -> Levels {
        let BoardModel { pulls, weakly_pulled, .. } = *self.model;
        let strong_pulls = pulls.only(!weakly_pulled);
        let weak_pulls = pulls.only(weakly_pulled & !self.charged);
        let mut nets = self.wiring.stuck;
        for drivers in [strong, weak, strong_pulls, weak_pulls] {
            nets = nets | self.wiring.socket.join(drivers).only(!nets.driven());
        }
        nets
    }

    /// What the chip drives: `outputs`, less the pins that it lacks and those that BE floats.
    fn driven_by_chip(&self, outputs: Levels, inputs: Levels) -> Levels {
        let floatable = self.model.floatable;
        let may_be_low = inputs.low & BE != 0;
        let may_be_high = inputs.high & BE != 0;
        let outputs = match (may_be_low, may_be_high) {
            (false, _) => outputs,
            (true, false) => outputs.only(!floatable),
            _ => outputs | Levels::either(floatable & outputs.driven()),
        };
        let phi2 = if self.clocked == Some(true) { Levels::of(!0, !0) } else { Levels::either(!0) };
        outputs.only(self.model.bonded) | phi2.only(self.model.wired & bit(PHI2))
    }

    /// The nets, given what the chip means to drive and what the board does.
    pub fn settle(&mut self, outputs: Levels, step: Step) -> Levels {
        let Wiring { socket, latches, .. } = &self.wiring;
        let driven = lines::of_pins(step.inputs) | (u64::from(step.data) << D0);
        let latched = latches.carry(Levels::of(driven, self.model.drivable | DATA));
        // RDY is only ever pulled low. A latched board's other controls are behind resistors.
        let mut strong = Levels::all(true, bit(PHI0)) | latched.only(RDY & latched.low);
        let mut weak = Levels::default();
        if self.model.is_latched() {
            weak = latched.only(INPUTS & !RDY);
        } else {
            strong = strong | latched.only(INPUTS & !RDY);
        }
        let mut rw_floats = false;
        if !self.empty {
            let outputs = self.driven_by_chip(outputs, socket.carry(self.resolve(strong, weak)));
            // The address is sampled before write data is valid.
            let early = socket.carry(Levels::either(outputs.driven() & DATA)).only(ADDRESS);
            strong = strong | socket.carry(outputs) | early;
            rw_floats = outputs.driven() & bit(RW) == 0 || self.floats_while_low;
        }
        // The board drives the data bus if R/W says that the cycle is a read.
        let rw = self.resolve(strong, weak);
        let feeds_back = socket.joined() & bit(RW) != 0 && socket.joined() & DATA != 0;
        if rw_floats || feeds_back || rw.unknown() & bit(RW) != 0 {
            strong = strong | Levels::either(latched.driven() & DATA);
        } else if rw.high & bit(RW) != 0 {
            strong = strong | latched.only(DATA);
        }
        self.charged |= socket.join(strong | weak).driven();
        self.resolve(strong, weak)
    }

    /// What the host reads of the nets.
    pub fn read(&self, nets: Levels, step: Step) -> Levels {
        // A GPIO that is cut off from its lane reads the data low, unless it has just driven a one.
        // By the time of the next address it may have drifted to either level.
        let low = (self.cut_lane & !u64::from(step.data)) << D0;
        self.wiring.buffers.carry(nets).only(!low) | Levels::of(0, low)
    }

    /// The levels at the chip's pins. An input on a clock's net sees an edge, so either level.
    pub fn at_chip(&self, nets: Levels) -> Levels {
        let Wiring { socket, latches, stuck, .. } = &self.wiring;
        // A chip that is never reset may still fall into step, as if it had been.
        let unsure_reset = RES & (stuck.high | !latches.carry(Levels::either(RES)).low);
        // SO counts as Φ2 rises, which is before a direct board drives the data.
        let on_data = socket.carry(Levels::either(DATA)).driven();
        let unsure_so = if self.model.is_direct() { SO & on_data } else { 0 };
        socket.carry(nets)
            | Levels::either(unsure_reset | unsure_so)
            | socket.join(Levels::either(CLOCKS)).only(INPUTS)
    }
}
