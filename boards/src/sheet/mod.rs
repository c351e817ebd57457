//! What a builder works from: a parts list, a list of wires, a drawing and a KiCad netlist.

mod breadboard;
mod kicad;
mod parts_list;
mod products;
mod svg;

use std::collections::BTreeMap;
use std::fmt;

use phi0_parts::Part;

pub use self::breadboard::{Breadboard, BreadboardWire, Hole, Misfit, Placement, Signal, WireEnd};
pub use self::parts_list::{Extra, Item};
pub use self::products::Product;
use crate::library::Model;
use crate::{Adapter, Board, Component, Mode, Printed};

/// The components of one build of a board, or of an adapter.
#[derive(Clone, Debug)]
pub struct Sheet<'a> {
    name: &'a str,
    description: &'a str,
    notes: &'a [String],
    /// The board's files, if it is a printed one.
    printed: Option<&'a Printed>,
    /// The chip that the board is built for, if it is built for one.
    chip: Option<Part>,
    /// The mode that this build is for, if the board is wired afresh for each.
    only_for: Option<Mode>,
    supplies: &'a BTreeMap<String, f64>,
    components: Vec<&'a Component>,
}

/// One end of a wire.
#[derive(Clone, Copy, Debug)]
pub struct Terminal<'a> {
    component: &'a Component,
    number: u8,
}

/// A wire between two pins, or from a pin to a supply's rail.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Wire<'a> {
    /// The net that it is part of.
    pub net: &'a str,
    /// One end.
    pub from: Terminal<'a>,
    /// The other end, or `None` if that is the net's supply rail.
    pub to: Option<Terminal<'a>>,
}

impl<'a> Terminal<'a> {
    fn net(self) -> Option<&'a str> {
        self.component.nets.get(&self.number).map(String::as_str)
    }
}

impl fmt::Display for Terminal<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.component.describe(self.number))
    }
}

/// Splits a name into its stem and the number that ends it, so that `A2` sorts before `A10`.
fn split_number(name: &str) -> (&str, u32) {
    let stem = name.trim_end_matches(|letter: char| letter.is_ascii_digit());
    (stem, name[stem.len()..].parse().unwrap_or(0))
}

/// Returns what is printed on a component, or else its type.
fn marking(component: &Component) -> String {
    match component.kind.model {
        Model::Resistor => format!("{}Ω", component.value.trim_end_matches('Ω')),
        Model::Capacitor => format!("{}F", component.value.trim_end_matches('F')),
        _ if component.value.is_empty() => component.kind.name.to_owned(),
        _ => component.value.clone(),
    }
}

impl<'a> Sheet<'a> {
    /// Returns the components of `board` that `build` needs.
    pub fn of_board(board: &'a Board, build: Mode) -> Self {
        let is_needed = |part: &&Component| part.build <= build && part.is_fitted(build);
        let components = board.components.iter().filter(is_needed).collect();
        Self {
            name: &board.name,
            description: &board.description,
            notes: &board.notes,
            printed: board.printed.as_ref(),
            chip: board.chip,
            only_for: board.has_separate_builds().then_some(build),
            supplies: &board.supplies,
            components,
        }
    }

    /// Returns the components of an adapter.
    pub fn of_adapter(adapter: &'a Adapter) -> Self {
        let Adapter { name, description, supplies, components } = adapter;
        let components = components.iter().collect();
        Self {
            name,
            description,
            notes: &[],
            printed: None,
            chip: None,
            only_for: None,
            supplies,
            components,
        }
    }

    /// Returns the drawing, as an SVG document: the [breadboard](Self::breadboard) if the board
    /// fits one, or else each package with the net of each pin.
    pub fn svg(&self) -> String {
        match self.breadboard() {
            Ok(breadboard) => breadboard.svg(self),
            Err(_) => self.packages_svg(),
        }
    }

    /// Returns the board's files, if it is a printed one.
    pub fn printed(&self) -> Option<&'a Printed> {
        self.printed
    }

    fn first_of(&self, model: Model) -> Option<&'a Component> {
        self.components.iter().copied().find(|part| part.kind.model == model)
    }

    fn chip_name(&self) -> String {
        self.chip.map_or("chip to be tested".to_owned(), |chip| chip.model().name.to_uppercase())
    }

    /// Lists each net with its pins: the supplies first, then the rest by name.
    fn nets(&self) -> Vec<(&'a str, Vec<Terminal<'a>>)> {
        let mut nets = BTreeMap::<_, Vec<_>>::new();
        for &component in &self.components {
            for (&number, net) in &component.nets {
                nets.entry(net.as_str()).or_default().push(Terminal { component, number });
            }
        }
        let mut nets: Vec<_> = nets.into_iter().collect();
        nets.sort_by_key(|&(net, _)| (!self.supplies.contains_key(net), split_number(net)));
        nets
    }

    /// Lists every wire. A supply with more than two pins is a rail; any other net is a chain. A
    /// printed board has none.
    pub fn wires(&self) -> Vec<Wire<'a>> {
        let mut wires = Vec::new();
        if self.printed.is_some() {
            return wires;
        }
        for (net, pins) in self.nets() {
            if self.supplies.contains_key(net) && pins.len() > 2 {
                wires.extend(pins.iter().map(|&from| Wire { net, from, to: None }));
            } else {
                wires.extend(pins.windows(2).map(|ends| Wire {
                    net,
                    from: ends[0],
                    to: Some(ends[1]),
                }));
            }
        }
        wires
    }
}
