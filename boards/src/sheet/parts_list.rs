//! The parts list: the netlist's components, and what else a builder must buy.

use super::products::{self, Offer, Product};
use super::{Sheet, marking, split_number};
use crate::library::Model;
use crate::{Component, Mode};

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
    /// Their package.
    pub package: String,
    /// A product that will do, if one is known.
    pub product: Option<Product>,
}

/// Something to buy that is not in the netlist, such as wire.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Extra {
    /// What to buy.
    pub name: String,
    /// How many.
    pub count: usize,
    /// Its package or size.
    pub package: String,
    /// A product that will do, if one is known.
    pub product: Option<Product>,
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

impl Sheet<'_> {
    /// Returns the parts list, from the smallest build's parts on. On a
    /// [breadboard](Self::breadboard), the chip stands in the place of its socket, and leads in
    /// that of a header. A printed board's packages and products are left to its order files.
    pub fn items(&self) -> Vec<Item> {
        let is_breadboard = self.breadboard().is_ok();
        let mut items = Vec::<Item>::new();
        for part in &self.components {
            let (name, Offer { package, product }) = match part.kind.model {
                Model::Header if is_breadboard && self.computer().is_some() => continue,
                Model::Socket if is_breadboard => (self.chip_name(), Offer::of_chip(self.chip)),
                // The products that are known here are for building by hand.
                _ if self.printed.is_some() => (name_in_list(part), Offer::default()),
                _ => (name_in_list(part), Offer::of_component(part)),
            };
            let reference = part.reference.clone();
            let build = part.build;
            match items.iter_mut().find(|item| item.name == name && item.build == build) {
                Some(item) => item.references.push(reference),
                None => {
                    items.push(Item { name, references: vec![reference], build, package, product })
                }
            }
        }
        items.sort_by_key(|item| item.build);
        items
    }

    /// Returns what must be bought besides the [items](Self::items).
    pub fn extras(&self) -> Vec<Extra> {
        let mut extras = Vec::new();
        if self.printed.is_some() {
            return extras;
        }
        let mut add = |count, name: &str, Offer { package, product }| {
            if count > 0 {
                extras.push(Extra { name: name.to_owned(), count, package, product });
            }
        };
        let host = self.components.iter().find(|it| matches!(it.kind.model, Model::Host { .. }));
        let is_breadboard = self.breadboard().is_ok();
        if self.chip.is_some() && !is_breadboard {
            add(1, &self.chip_name(), Offer::of_chip(self.chip));
        }
        // An adapter has no host, and a bare microcontroller is on a printed board.
        if host.is_some_and(|host| !host.kind.footprint.contains("QFN")) {
            if is_breadboard {
                add(1, "breadboard", products::BREADBOARD.into());
            } else {
                add(
                    self.breadboards_needed(),
                    "breadboard (estimated)",
                    products::BREADBOARD.into(),
                );
            }
            add(1, "set of solid wire", products::WIRE.into());
        }
        let takes_shunt =
            |part: &&&Component| part.kind.model == Model::Jumper && part.value.is_empty();
        add(self.components.iter().filter(takes_shunt).count(), "shunt", products::SHUNT.into());
        for &(kind, count, name, entry) in products::FOR_HOSTS {
            if host.is_some_and(|host| host.kind.name == kind) {
                add(count, name, entry.into());
            }
        }
        extras
    }
}

fn name_in_list(part: &Component) -> String {
    let is_sold_by_type = part.kind.power_stage().is_some() || part.kind.is_pnp();
    match part.kind.model {
        Model::Host { .. }
        | Model::Socket
        | Model::Header
        | Model::Plug
        | Model::Jumper
        | Model::Conductor
            if part.value.is_empty() && !is_sold_by_type =>
        {
            part.kind.description.to_owned()
        }
        _ => format!("{} {}", marking(part), part.kind.description),
    }
}
