//! A board with no logic IC, laid out on one 830-point breadboard as numbered steps. One that has
//! leads to a computer, and no chip of its own, has room for a buffer too.
//!
//! The packages go in from the left, then the components whose leads bend, then the wires. Each
//! takes the best holes that are left, so the same netlist always gives the same layout.

mod hole;
mod layout;
mod leads;
mod picture;
mod placing;
mod shape;
mod signal;
mod surface;
mod wiring;

pub use self::hole::Hole;
use self::layout::Layout;
use self::shape::Shape;
pub use self::signal::Signal;
use super::{Sheet, Terminal, marking, split_number};
use crate::Component;
use crate::library::Model;

/// Where each component and wire goes on a breadboard.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Breadboard<'a> {
    /// The components. They are the first steps.
    pub placements: Vec<Placement<'a>>,
    /// The wires. They are the rest of the steps.
    pub wires: Vec<BreadboardWire<'a>>,
}

/// A step that puts a component in.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Placement<'a> {
    /// Its number, from 1.
    pub step: usize,
    /// The component.
    pub component: &'a Component,
    /// What the component is, in a word or two.
    pub name: String,
    /// The hole of each pin, from pin 1.
    pub holes: Vec<Hole>,
    shape: Shape,
    /// The numbers of the pins that are joined to some other.
    wired: Vec<u8>,
}

/// A step that puts a wire in.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BreadboardWire<'a> {
    /// Its number, which follows the placements'.
    pub step: usize,
    /// The net that it is part of.
    pub net: &'a str,
    /// What it carries.
    pub signal: Signal,
    /// One end.
    pub from: WireEnd,
    /// The other end.
    pub to: WireEnd,
    /// The resistor that is soldered into it, if it is a lead to a computer and has one.
    resistor: Option<&'a Component>,
}

/// An end of a wire on a breadboard.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WireEnd {
    /// The hole that it goes in.
    pub hole: Hole,
    /// The pin or the rail that this joins it to, such as `X1 pin 9 (A0)`.
    pub joins: String,
}

/// Why a board is not laid out on a breadboard.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Misfit {
    /// The component with this reference is a logic IC.
    #[error("{0} is a logic IC")]
    LogicIc(String),
    /// The component with this reference has no pins for a breadboard.
    #[error("{0} does not plug into a breadboard")]
    Package(String),
    /// Nothing in this build has the chip's pins.
    #[error("it has no place for a chip")]
    NoChip,
    /// The packages need this many columns.
    #[error("its packages need {0} columns, and a breadboard has {most}", most = hole::COLUMNS)]
    TooLong(i32),
    /// No holes are left for this component, or for the wires of this net.
    #[error("no holes are left for {0}")]
    Crowded(String),
}

impl WireEnd {
    fn on_rail(hole: Hole, net: &str) -> Self {
        Self { hole, joins: format!("the {} {net} rail", hole.side()) }
    }
}

impl Placement<'_> {
    /// Says where the component goes, and which way round.
    pub fn instruction(&self) -> String {
        let first = self.holes[0];
        let last = self.holes[self.holes.len() - 1];
        let corners = format!("pin 1 in {first}, pin {} in {last}", self.holes.len());
        match self.shape {
            Shape::Module { .. } => format!("{corners}, USB to the left"),
            Shape::Dip { .. } => format!("{corners}, notch to the left"),
            Shape::Transistor => {
                let legs: Vec<_> = self.component.kind.pins().map(|(_, name)| name).collect();
                format!("{} in {first} to {last}, flat face to row a", legs.join(", "))
            }
            Shape::Header => corners,
            _ if self.component.kind.model == Model::Diode => format!("{first} (band) to {last}"),
            Shape::Axial | Shape::Disc => format!("{first} to {last}"),
        }
    }
}

impl<'a> Sheet<'a> {
    /// Lays the board out on one breadboard. The chip goes straight into it, with no socket.
    pub fn breadboard(&self) -> Result<Breadboard<'a>, Misfit> {
        let parts = self.parts_on_breadboard()?;
        let mut layout = Layout::new(self)?;
        let holes = layout.place(&parts)?;
        let mut wires = layout.wire()?;

        let placements: Vec<_> = (parts.into_iter().zip(holes).zip(1..))
            .map(|(((component, shape), holes), step)| Placement {
                step,
                component,
                name: self.short_name(component),
                holes,
                shape,
                wired: self.wired_pins(component),
            })
            .collect();
        wires.sort_by_key(|wire| (wire.signal, split_number(wire.net), wire.from.hole.column));
        for (step, wire) in (placements.len() + 1..).zip(&mut wires) {
            wire.step = step;
        }
        Ok(Breadboard { placements, wires })
    }

    /// Lists the components that go into the breadboard itself, each with its shape.
    fn parts_on_breadboard(&self) -> Result<Vec<(&'a Component, Shape)>, Misfit> {
        let mut elsewhere: Vec<_> = self.leads().iter().filter_map(|lead| lead.resistor).collect();
        elsewhere.extend(self.computer());
        let logic_ics = self.components.iter().filter(|part| part.kind.is_logic()).count();
        let takes_logic = self.computer().is_some() && logic_ics == 1;
        let with_shape = |&part: &&'a Component| {
            let reference = part.reference.clone();
            match Shape::of(part.kind) {
                _ if part.kind.is_logic() && !takes_logic => Err(Misfit::LogicIc(reference)),
                // An adapter's plug goes into the board's socket.
                Some(shape) if part.kind.model != Model::Plug => Ok((part, shape)),
                _ => Err(Misfit::Package(reference)),
            }
        };
        self.components.iter().filter(|part| !elsewhere.contains(part)).map(with_shape).collect()
    }

    fn wired_pins(&self, component: &Component) -> Vec<u8> {
        let nets = self.nets().into_iter().filter(|(_, pins)| pins.len() > 1);
        let pins = nets.flat_map(|(_, pins)| pins).filter(|pin| pin.component == component);
        pins.map(|pin| pin.number).collect()
    }

    /// Estimates how many breadboards a board takes that does not fit on one.
    pub(super) fn breadboards_needed(&self) -> usize {
        let columns = |part: &&Component| match Shape::of(part.kind) {
            Some(shape) if shape.reach().is_some() => 1,
            Some(shape) => shape.columns(part.kind) + placing::LEAST_GAP,
            None => 0,
        };
        let columns: i32 = self.components.iter().map(columns).sum();
        (columns as usize).div_ceil(hole::COLUMNS as usize)
    }

    fn short_name(&self, component: &Component) -> String {
        match component.kind.model {
            Model::Socket => self.chip_name(),
            Model::Resistor | Model::Capacitor => {
                format!("{} {}", marking(component), component.kind.description)
            }
            Model::Fet(_) | Model::Diode => marking(component),
            _ if component.kind.is_pnp() || component.kind.is_logic() => marking(component),
            _ => component.kind.description.to_owned(),
        }
    }
}
