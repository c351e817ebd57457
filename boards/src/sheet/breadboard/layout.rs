//! A layout in the making: which net each strip is on, and whether its wires will still fit.

use std::collections::{BTreeMap, BTreeSet};

use super::hole::{COLUMNS, Hole, Polarity, Side, Strip};
use super::surface::{Line, Surface};
use super::{Misfit, Sheet, Terminal};
use crate::Component;
use crate::library::Model;

/// A column's strip that is on a net, with the first pin that went into it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tap<'a> {
    pub pin: Terminal<'a>,
    pub hole: Hole,
}

#[derive(Clone, Debug)]
pub(super) struct Layout<'s, 'a> {
    pub sheet: &'s Sheet<'a>,
    /// The component that has the chip's pins.
    pub chip: &'a Component,
    /// The package whose supply is decoupled: the chip, or a buffer if the chip is in a computer.
    pub decoupled: &'a Component,
    pub surface: Surface,
    /// The nets that have rails: the chip's ground and its supply.
    pub rails: BTreeMap<&'a str, Polarity>,
    /// The taps of each net that are still to be wired.
    pub taps: BTreeMap<&'a str, Vec<Tap<'a>>>,
    /// The free columns after each package with two rows, where wires can cross the board.
    pub gaps: Vec<i32>,
    /// The strips that hold a pin or a wire.
    pub used: BTreeSet<Strip>,
    /// How many pins of each net are not yet on the board.
    pub pins_to_come: BTreeMap<&'a str, usize>,
}

impl<'s, 'a> Layout<'s, 'a> {
    pub(super) fn new(sheet: &'s Sheet<'a>) -> Result<Self, Misfit> {
        let chip = sheet.first_of(Model::Socket).or(sheet.computer()).ok_or(Misfit::NoChip)?;
        let buffer = sheet.components.iter().copied().find(|part| part.kind.is_logic());
        let rail = |(pin, polarity)| {
            let net = chip.nets.get(&chip.kind.pin(pin)?)?;
            sheet.supplies.contains_key(net).then_some((net.as_str(), polarity))
        };
        let rails = [("VCC", Polarity::Plus), ("VSS", Polarity::Minus)];
        Ok(Self {
            sheet,
            chip,
            decoupled: buffer.unwrap_or(chip),
            surface: Surface::default(),
            rails: rails.into_iter().filter_map(rail).collect(),
            taps: BTreeMap::new(),
            gaps: Vec::new(),
            used: BTreeSet::new(),
            pins_to_come: sheet.nets().into_iter().map(|(net, pins)| (net, pins.len())).collect(),
        })
    }

    /// Records that a pin has gone into a hole.
    pub(super) fn insert(&mut self, pin: Terminal<'a>, hole: Hole) {
        self.surface.fill([hole]);
        let is_first_in_strip = self.used.insert(hole.strip());
        let Some(net) = pin.net() else { return };
        *self.pins_to_come.get_mut(net).expect("every net was counted") -= 1;
        if is_first_in_strip && !hole.is_on_rail() {
            self.taps.entry(net).or_default().push(Tap { pin, hole });
        }
    }

    pub(super) fn taps_of(&self, net: &str) -> &[Tap<'a>] {
        self.taps.get(net).map_or(&[], Vec::as_slice)
    }

    /// Returns the place that a supply's parts and wires are kept near: the decoupled package's
    /// first pin on `net`, while that is still to be wired, or else the middle of the top edge.
    pub(super) fn supply_point(&self, net: &str) -> Hole {
        let tap = self.taps_of(net).iter().find(|tap| tap.pin.component == self.decoupled);
        tap.map_or(Hole { column: COLUMNS / 2, row: Side::Top.outer_row() }, |tap| tap.hole)
    }

    pub(super) fn free_holes(&self, tap: &Tap) -> Vec<Hole> {
        self.surface.free_holes(tap.hole.strip())
    }

    /// Returns the layout with `line` on it and these pins in its ends, if it touches nothing and
    /// leaves holes for every wire that is still to come.
    pub(super) fn with_line(&self, line: Line, pins: &[Terminal<'a>]) -> Option<Self> {
        if !self.surface.has_room_for(line) {
            return None;
        }
        let mut next = self.clone();
        next.surface.lay(line);
        for (&pin, hole) in pins.iter().zip(line.ends) {
            next.insert(pin, hole);
        }
        next.taps.keys().all(|net| next.can_be_wired(net)).then_some(next)
    }

    /// A net with rails takes a wire from each tap to a rail. Any other takes a tree of wires
    /// between its taps, and a hole for the pins that are still to come.
    fn can_be_wired(&self, net: &str) -> bool {
        let free: Vec<_> = self.taps_of(net).iter().map(|tap| self.free_holes(tap).len()).collect();
        let needed = if self.rails.contains_key(net) {
            free.len()
        } else {
            2 * (free.len() - 1) + usize::from(self.pins_to_come[net] > 0)
        };
        needed == 0 || !free.contains(&0) && free.iter().sum::<usize>() >= needed
    }
}
