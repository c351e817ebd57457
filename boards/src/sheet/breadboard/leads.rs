//! The leads to a computer, whose CPU is not on the breadboard.
//!
//! A resistor that is only in series with one of the CPU's pins is soldered into its lead.

use std::cmp::Reverse;

use super::hole::{Hole, Polarity, Strip};
use super::layout::Layout;
use super::{BreadboardWire, Misfit, Signal, WireEnd};
use crate::Component;
use crate::library::Model;
use crate::sheet::{Sheet, Terminal, marking};

/// How many leads share one ground lead.
const LEADS_TO_A_GROUND: usize = 8;
/// What follows the name of the clock's pin. Some computers time their bus from the CPU's input.
pub(super) const OTHER_CLOCK_PIN: &str = " or 37";

/// A lead from a net on the breadboard to a pin of the computer's CPU.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lead<'a> {
    net: &'a str,
    pub resistor: Option<&'a Component>,
    cpu_pin: Terminal<'a>,
}

impl<'a> Sheet<'a> {
    /// Returns the header, if the build follows a computer and has no socket for a chip.
    pub(in crate::sheet) fn computer(&self) -> Option<&'a Component> {
        self.first_of(Model::Header).filter(|_| self.first_of(Model::Socket).is_none())
    }

    /// Lists the leads to the computer, if there is one.
    pub(super) fn leads(&self) -> Vec<Lead<'a>> {
        let mut leads = Vec::new();
        for (net, mut pins) in self.nets() {
            let on_cpu = pins.iter().position(|pin| Some(pin.component) == self.computer());
            let Some(cpu_pin) = on_cpu.map(|index| pins.remove(index)) else { continue };
            let through = |pin: &Terminal<'a>| {
                let net = self.net_beyond_series_resistor(*pin)?;
                Some(Lead { net, resistor: Some(pin.component), cpu_pin })
            };
            let plain = Lead { net, resistor: None, cpu_pin };
            leads.extend(pins.iter().map(through).collect::<Option<_>>().unwrap_or(vec![plain]));
        }
        leads
    }

    /// Returns the net at the other end of the resistor that has this pin, if both ends are signals.
    fn net_beyond_series_resistor(&self, pin: Terminal<'a>) -> Option<&'a str> {
        let Terminal { component, number } = pin;
        let (_, beyond) = component.nets.iter().find(|&(&other, _)| other != number)?;
        let has_supply = component.nets.values().any(|net| self.supplies.contains_key(net));
        (component.kind.model == Model::Resistor && !has_supply).then_some(beyond)
    }
}

impl<'a> Layout<'_, 'a> {
    /// Returns the leads that are not a supply's, each in the outermost hole of its net's roomiest strip.
    pub(super) fn signal_leads(&mut self) -> Result<Vec<BreadboardWire<'a>>, Misfit> {
        let mut wires = Vec::new();
        for lead in self.sheet.leads() {
            if self.rails.contains_key(lead.net) {
                continue;
            }
            let taps = self.taps_of(lead.net).iter().copied();
            let roomiest = taps.min_by_key(|tap| Reverse(self.free_holes(tap).len()));
            let from = roomiest.and_then(|tap| self.take_outer_hole(&tap));
            self.pins_to_come.insert(lead.net, 0);
            let crowded = || Misfit::Crowded(format!("the lead of {}", lead.net));
            wires.push(self.lead_from(from.ok_or_else(crowded)?, lead));
        }
        Ok(wires)
    }

    /// Returns the leads from the rails: one for the supply, and a ground among every few `signals`.
    pub(super) fn supply_leads(&mut self, signals: &[BreadboardWire]) -> Vec<BreadboardWire<'a>> {
        let mut holes: Vec<_> = signals.iter().map(|wire| wire.from.hole).collect();
        holes.sort_by_key(|hole| (hole.side(), hole.column));
        let sides = holes.chunk_by(|a, b| a.side() == b.side());
        let groups = sides.flat_map(|side| side.chunks(LEADS_TO_A_GROUND));
        let middles: Vec<_> = groups.map(|group| group[group.len() / 2]).collect();

        let mut wires = Vec::new();
        for lead in self.sheet.leads() {
            let Some(&polarity) = self.rails.get(lead.net) else { continue };
            let places = match polarity {
                Polarity::Minus if !middles.is_empty() => middles.clone(),
                _ => vec![self.supply_point(lead.net)],
            };
            for place in places {
                let Some(hole) = self.take_rail_hole(polarity, place) else { continue };
                wires.push(self.lead_from(WireEnd::on_rail(hole, lead.net), lead));
            }
        }
        wires
    }

    /// Takes the free hole of a rail that is nearest to `place`.
    fn take_rail_hole(&mut self, polarity: Polarity, place: Hole) -> Option<Hole> {
        let rail = Strip::Rail(place.side(), polarity);
        let holes = self.surface.free_holes(rail).into_iter();
        let hole = holes.min_by_key(|hole| hole.column.abs_diff(place.column))?;
        self.surface.fill([hole]);
        self.used.insert(rail);
        Some(hole)
    }

    fn lead_from(&self, from: WireEnd, lead: Lead<'a>) -> BreadboardWire<'a> {
        let Lead { net, resistor, cpu_pin } = lead;
        let signal = Signal::of(net, self.chip, self.sheet);
        let mut joins = cpu_pin.to_string();
        if signal == Signal::Clock {
            joins += OTHER_CLOCK_PIN;
        }
        if let Some(part) = resistor {
            joins += &format!(" through {}, {}", part.reference, marking(part));
        }
        let to = WireEnd { hole: Hole::of_cpu_pin(cpu_pin.number), joins };
        BreadboardWire { step: 0, net, signal, from, to, resistor }
    }
}
