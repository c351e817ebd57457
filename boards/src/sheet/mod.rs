//! What a builder works from: a parts list, a list of wires, a drawing and a KiCad netlist.

mod kicad;
mod svg;

use std::collections::BTreeMap;
use std::fmt;

use crate::library::Model;
use crate::{Adapter, Board, Component, Mode};

/// The components of one build of a board, or of an adapter.
#[derive(Clone, Debug)]
pub struct Sheet<'a> {
    name: &'a str,
    description: &'a str,
    supplies: &'a BTreeMap<String, f64>,
    components: Vec<&'a Component>,
}

/// A line of a parts list.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Item {
    /// What to buy.
    pub name: String,
    /// The references of the components that are of this kind and value.
    pub references: Vec<String>,
    /// The smallest build that needs them.
    pub build: Mode,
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

impl fmt::Display for Terminal<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.component.describe(self.number))
    }
}

impl Item {
    /// Returns the references, with each run shortened: `R1-R16, R20`.
    pub fn summary(&self) -> String {
        let follows = |before: &String, after: &String| {
            let (stem, number) = split_number(before);
            let (next_stem, next) = split_number(after);
            stem == next_stem && number.checked_add(1) == Some(next)
        };
        let runs = self.references.chunk_by(follows).map(|run| match run {
            [first, _, .., last] => format!("{first}-{last}"),
            run => run.join(", "),
        });
        runs.collect::<Vec<_>>().join(", ")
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
        let components = board.components.iter().filter(|part| part.build <= build).collect();
        Self {
            name: &board.name,
            description: &board.description,
            supplies: &board.supplies,
            components,
        }
    }

    /// Returns the components of an adapter.
    pub fn of_adapter(adapter: &'a Adapter) -> Self {
        let Adapter { name, description, supplies, components } = adapter;
        Self { name, description, supplies, components: components.iter().collect() }
    }

    /// Returns the parts list, from the smallest build's parts on.
    pub fn items(&self) -> Vec<Item> {
        let mut items = Vec::<Item>::new();
        for part in &self.components {
            let name = match part.kind.model {
                Model::Host { .. }
                | Model::Socket
                | Model::Header
                | Model::Plug
                | Model::Jumper
                | Model::Conductor
                    if part.value.is_empty() =>
                {
                    part.kind.description.to_owned()
                }
                _ => format!("{} {}", marking(part), part.kind.description),
            };
            let reference = part.reference.clone();
            match items.iter_mut().find(|item| item.name == name && item.build == part.build) {
                Some(item) => item.references.push(reference),
                None => items.push(Item { name, references: vec![reference], build: part.build }),
            }
        }
        items.sort_by_key(|item| item.build);
        items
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

    /// Lists every wire. A supply with more than two pins is a rail; any other net is a chain.
    pub fn wires(&self) -> Vec<Wire<'a>> {
        let mut wires = Vec::new();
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
