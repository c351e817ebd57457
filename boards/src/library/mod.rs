//! The components that a netlist may use, with their pins and worst-case delays.

mod families;
mod hosts;
mod kinds;
mod power_stage;

pub(crate) use self::hosts::Fixture;
pub use self::kinds::KINDS;
use crate::Span;

/// A type of component.
#[derive(Debug, PartialEq)]
pub struct Kind {
    /// Its `type` in a netlist.
    pub name: &'static str,
    /// What it is, for a parts list.
    pub description: &'static str,
    /// Its footprint in KiCad's standard library.
    pub footprint: &'static str,
    /// How it behaves.
    pub model: Model,
    /// Pin names from pin 1 on, separated by spaces.
    pins: &'static str,
}

impl Kind {
    /// Returns the kind with this name, in any letter case.
    pub fn named(name: &str) -> Option<&'static Self> {
        KINDS.iter().find(|kind| kind.name.eq_ignore_ascii_case(name))
    }

    /// Lists each pin's number and name. Several pins may share a name.
    pub fn pins(&self) -> impl Iterator<Item = (u8, &'static str)> + use<> {
        (1..).zip(self.pins.split_ascii_whitespace())
    }

    /// Returns the number of the first pin with this name.
    pub fn pin(&self, name: &str) -> Option<u8> {
        self.pins().find(|(_, known)| known.eq_ignore_ascii_case(name)).map(|(number, _)| number)
    }

    /// Returns the name of the pin with this number.
    pub fn pin_name(&self, number: u8) -> &'static str {
        self.pins().find(|&(known, _)| known == number).map_or("?", |(_, name)| name)
    }

    /// Says whether it is a logic IC.
    pub(crate) fn is_logic(&self) -> bool {
        matches!(self.model, Model::Transceiver(_) | Model::Latch(_) | Model::Gates(..))
    }

    /// Says whether it is a PNP transistor, which can only pass power on.
    pub(crate) fn is_pnp(&self) -> bool {
        self.model == Model::Conductor && self.pin("B").is_some()
    }

    /// Returns the names of its output and of the pin that turns that on, if it is a transistor that
    /// pulls a line to ground.
    pub(crate) fn sink_pins(&self) -> Option<[&'static str; 2]> {
        let pins = if self.is_bipolar() { ["C", "B"] } else { ["D", "G"] };
        matches!(self.model, Model::Fet(_)).then_some(pins)
    }

    /// Says whether it is an NPN transistor.
    pub(crate) fn is_bipolar(&self) -> bool {
        matches!(self.model, Model::Fet(_)) && self.pin("B").is_some()
    }
}

/// How a component behaves.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Model {
    /// The computer whose GPIOs run the bus.
    Host {
        /// The delay from a register to the pad.
        output: Span,
        /// The delay from the pad to a register.
        input: Span,
        /// Whether nothing can pre-empt it.
        real_time: bool,
    },
    /// The socket that holds the chip on a bench.
    Socket,
    /// The header that connects to a computer's CPU socket.
    Header,
    /// An adapter's pins, which go into a board's socket.
    Plug,
    /// Eight buffers: a '245, with a direction and an enable, or a '541, with two enables.
    Transceiver(Family),
    /// A '573: eight transparent latches with an enable.
    Latch(Family),
    /// Four two-input gates.
    Gates(Gate, Family),
    /// A transistor that pulls a line to ground: an N-channel FET, or an NPN.
    Fet(Span),
    /// A resistor.
    Resistor,
    /// A capacitor.
    Capacitor,
    /// A Schottky diode, or an LED.
    Diode,
    /// Pins that are joined or not, as the component's `links` say.
    Jumper,
    /// A part with no logic: a closed switch, a fuse, a coil, a connector, or a part that passes
    /// power on.
    Conductor,
}

/// A gate's function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gate {
    /// Low when both inputs are high.
    Nand,
    /// High when both inputs are low.
    Nor,
}

impl Gate {
    /// Returns the output, if the inputs that are known are enough to decide it.
    pub(crate) fn output(self, inputs: &[Option<bool>]) -> Option<bool> {
        // One input at the controlling level decides the output by itself.
        let controlling = self == Self::Nor;
        if inputs.contains(&Some(controlling)) {
            return Some(!controlling);
        }
        inputs.iter().all(Option::is_some).then_some(controlling)
    }
}

/// The electrical limits of a logic part.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Family {
    /// The delay from an input, or a latch enable, to an output.
    pub through: Span,
    /// The delay from the enable until the outputs drive.
    pub enable: Span,
    /// The delay from the enable until the outputs float.
    pub disable: Span,
    /// The setup, hold and pulse width that a latch of this family needs.
    pub latch: LatchLimits,
    /// The least and the greatest supply, in volts.
    pub supply: (f64, f64),
    /// The least input voltage that is high.
    pub input_high: f64,
    /// The greatest input voltage that is allowed whatever the supply, or `None` if an input may
    /// not go above the supply.
    pub tolerates: Option<f64>,
    /// Whether its inputs may change slowly.
    pub schmitt: bool,
}

/// What a transparent latch needs, in picoseconds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LatchLimits {
    /// Data is steady this long before the enable falls.
    pub t_su: u32,
    /// Data is steady this long after the enable falls.
    pub t_h: u32,
    /// The enable is high at least this long.
    pub t_w: u32,
}
