//! Choosing each component's holes.

use super::hole::{COLUMNS, Hole, Polarity, ROW_E, Strip};
use super::layout::Layout;
use super::shape::{Reach, Shape};
use super::surface::Line;
use super::{Misfit, Terminal};
use crate::Component;
use crate::library::Model;

/// The free columns between two packages. Their bodies overhang one each.
pub(super) const LEAST_GAP: i32 = 3;
pub(super) const BEST_GAP: i32 = 5;
/// The free columns between two packages with one row of pins, so that a resistor can join them.
const TIGHT_GAP: i32 = 2;

// What counts against a place for a component with two leads. Each pitch by which its leads are
// bent away from their best distance counts as 1.
/// A lead in an empty strip, which then needs a wire.
const COST_OF_WIRE: f64 = 20.0;
/// Each pitch of that wire.
const COST_OF_WIRE_LENGTH: f64 = 0.2;
/// A lead in a rail, where a decoupling capacitor might have been at the chip's own pin.
const COST_OF_RAIL: f64 = 5.0;
/// The last free hole of a transistor's strip, which other parts may need. One of several costs less.
const COST_OF_CROWDING: f64 = 6.0;
/// A lead of one supply in the column next to another's, where a slip would join the two.
const COST_OF_NEIGHBOUR: f64 = 10.0;
/// A lead in one of the gaps where wires cross the board.
const COST_OF_GAP: f64 = 8.0;
const COST_OF_SLANT: f64 = 1.0;
/// Each pitch between a lead and the chip's supply pin.
const COST_OF_DISTANCE: f64 = 0.02;

impl<'a> Layout<'_, 'a> {
    /// Puts every component in, and returns the holes of each.
    pub(super) fn place(
        &mut self,
        parts: &[(&'a Component, Shape)],
    ) -> Result<Vec<Vec<Hole>>, Misfit> {
        let mut order: Vec<_> = parts.iter().copied().enumerate().collect();
        order.sort_by(|(_, (a, _)), (_, (b, _))| {
            self.turn(a).cmp(&self.turn(b)).then(a.magnitude.total_cmp(&b.magnitude))
        });
        let mut holes = vec![Vec::new(); parts.len()];

        let (indices, packages): (Vec<_>, Vec<_>) =
            order.iter().copied().filter(|(_, (_, shape))| shape.reach().is_none()).unzip();
        let columns = first_columns(&packages)?;
        for ((index, (part, shape)), column) in indices.into_iter().zip(packages).zip(columns) {
            holes[index] = self.place_package(part, shape, column);
        }
        for &(index, (part, shape)) in &order {
            if let Some(reach) = shape.reach() {
                holes[index] = self.place_two_leads(part, reach)?.to_vec();
            }
        }
        Ok(holes)
    }

    /// Ranks a component by how soon it chooses its holes. The host is at the left with the chip
    /// next to it, and decoupling has the first choice of what they leave.
    fn turn(&self, part: &Component) -> u8 {
        match part.kind.model {
            Model::Host { .. } => 0,
            _ if part == self.decoupled => 1,
            _ if self.is_decoupling(part) => 2,
            _ if self.joins_transistors(part) => 3,
            _ if part.nets.values().any(|net| self.rails.contains_key(net.as_str())) => 4,
            _ => 5,
        }
    }

    /// Says whether a part with leads goes from one transistor's signal to another's.
    fn joins_transistors(&self, part: &Component) -> bool {
        let transistors = self.sheet.components.iter().filter(|it| is_transistor(it));
        let nets: Vec<_> = transistors.flat_map(|it| it.nets.values()).collect();
        let is_theirs =
            |net: &String| nets.contains(&net) && !self.rails.contains_key(net.as_str());
        !is_transistor(part) && part.nets.values().all(is_theirs)
    }

    fn is_decoupling(&self, part: &Component) -> bool {
        let has_rails = |net: &String| self.rails.contains_key(net.as_str());
        part.kind.model == Model::Capacitor && part.nets.values().all(has_rails)
    }

    /// Puts pin 1 in `column`, below the channel. The pins run to the right, and back above it.
    fn place_package(&mut self, component: &'a Component, shape: Shape, column: i32) -> Vec<Hole> {
        let columns = column..column + shape.columns(component.kind);
        let lower = ROW_E + shape.width().map_or(0, |width| (width - 2) / 2);
        let mut holes: Vec<_> = columns.clone().map(|column| Hole { column, row: lower }).collect();
        if let Some(width) = shape.width() {
            holes.extend(columns.clone().rev().map(|column| Hole { column, row: lower - width }));
        }
        let with_ends = columns.start - 1..columns.end + 1;
        let (rows, covered) = match shape.width() {
            Some(width) => (lower - width..=lower, with_ends),
            // A transistor stands on its legs, and only its round side overhangs.
            None if shape == Shape::Transistor => (lower - 1..=lower, columns.clone()),
            None => (lower - 1..=lower + 1, with_ends),
        };
        let is_under_body =
            |hole: &Hole| rows.contains(&hole.row) && covered.contains(&hole.column);
        self.surface.fill(Hole::all().filter(is_under_body));
        self.gaps.retain(|&gap| gap < columns.start);
        if shape.width().is_some() {
            self.gaps.extend(columns.end..columns.end + BEST_GAP);
        }
        for (number, &hole) in (1..).zip(&holes) {
            self.insert(Terminal { component, number }, hole);
        }
        holes
    }

    /// Puts a component with two leads in the cheapest place that has room for it.
    fn place_two_leads(
        &mut self,
        component: &'a Component,
        reach: Reach,
    ) -> Result<[Hole; 2], Misfit> {
        let pins = [1, 2].map(|number| Terminal { component, number });
        let [firsts, seconds] = pins.map(|pin| self.holes_for(pin));
        let mut places = Vec::new();
        for &(first, first_cost) in &firsts {
            for &(second, second_cost) in &seconds {
                let line = Line::component([first, second]);
                if let Some(cost) = cost_of_line(line, reach) {
                    places.push((line, cost + first_cost + second_cost));
                }
            }
        }
        places.sort_by(|(_, a), (_, b)| a.total_cmp(b));
        let (line, next) = (places.into_iter())
            .find_map(|(line, _)| Some((line, self.with_line(line, &pins)?)))
            .ok_or_else(|| Misfit::Crowded(component.reference.clone()))?;
        *self = next;
        Ok(line.ends)
    }

    /// Lists the holes that a lead may go in, with the cost of each.
    fn holes_for(&self, pin: Terminal) -> Vec<(Hole, f64)> {
        let supply = self.rails.iter().find(|(_, polarity)| **polarity == Polarity::Plus);
        let supply_pin = supply.map(|(net, _)| self.supply_point(net));
        let with_cost = |hole: Hole| {
            let distance = supply_pin.map_or(0.0, |pin| pin.distance_to(hole));
            Some((hole, self.cost_of_strip(pin, hole)? + COST_OF_DISTANCE * distance))
        };
        Hole::all().filter(|&hole| self.surface.is_free(hole)).filter_map(with_cost).collect()
    }

    /// Returns the cost of a lead in the strip of `hole`, or none if it may not go there.
    fn cost_of_strip(&self, pin: Terminal, hole: Hole) -> Option<f64> {
        let taps = pin.net().map_or(&[][..], |net| self.taps_of(net));
        let rails = pin.net().and_then(|net| self.rails.get(net));
        match hole.strip() {
            Strip::Rail(_, polarity) => (rails == Some(&polarity)).then_some(COST_OF_RAIL),
            strip if self.used.contains(&strip) => {
                let tap = taps.iter().find(|tap| tap.hole.strip() == strip)?;
                let decouples_chip =
                    self.is_decoupling(pin.component) && tap.pin.component == self.decoupled;
                let crowding = COST_OF_CROWDING / self.free_holes(tap).len() as f64;
                let cost = if is_transistor(tap.pin.component) { crowding } else { 0.0 };
                (rails.is_none() || decouples_chip).then_some(cost)
            }
            _ => {
                let nearest = taps.iter().map(|tap| tap.hole.distance_to(hole)).reduce(f64::min);
                let risk =
                    if self.is_beside_another_supply(pin, hole) { COST_OF_NEIGHBOUR } else { 0.0 };
                let blocking = if self.gaps.contains(&hole.column) { COST_OF_GAP } else { 0.0 };
                Some(COST_OF_WIRE + COST_OF_WIRE_LENGTH * nearest.unwrap_or(0.0) + risk + blocking)
            }
        }
    }

    /// Says whether `pin` is on a supply, and another supply is in a column next to `hole`.
    fn is_beside_another_supply(&self, pin: Terminal, hole: Hole) -> bool {
        let supplies = self.sheet.supplies;
        let Some(own) = pin.net().filter(|&net| supplies.contains_key(net)) else { return false };
        let mut others =
            supplies.keys().filter(|&net| net != own).flat_map(|net| self.taps_of(net));
        others
            .any(|tap| tap.hole.side() == hole.side() && tap.hole.column.abs_diff(hole.column) == 1)
    }
}

fn is_transistor(part: &Component) -> bool {
    Shape::of(part.kind) == Some(Shape::Transistor)
}

/// Returns the cost of bending a component's leads to `line`, or none if it may not lie so. Only
/// one that goes to a rail may slant, since a rail has no hole beside every sixth column.
fn cost_of_line(line: Line, reach: Reach) -> Option<f64> {
    let [first, second] = line.ends;
    let is_allowed = first.strip() != second.strip()
        && (reach.least..=reach.most).contains(&line.length())
        && (!line.is_slanted() || first.is_on_rail() || second.is_on_rail());
    let slant = if line.is_slanted() { COST_OF_SLANT } else { 0.0 };
    is_allowed.then(|| (line.length() - reach.best).abs() + slant)
}

/// Returns the first column of each package, with the widest gaps that fit. Wires cross the board
/// after the host, so that gap is the last to be narrowed.
fn first_columns(packages: &[(&Component, Shape)]) -> Result<Vec<i32>, Misfit> {
    let lengths: Vec<_> = packages.iter().map(|(part, shape)| shape.columns(part.kind)).collect();
    let has_one_row = |index: usize| packages[index].1.width().is_none();
    let least_gap = |before: usize| {
        if has_one_row(before) && has_one_row(before + 1) { TIGHT_GAP } else { LEAST_GAP }
    };
    let least_gaps: Vec<_> = (1..packages.len()).map(|next| least_gap(next - 1)).collect();
    let needed = lengths.iter().chain(&least_gaps).sum::<i32>();
    if needed > COLUMNS {
        return Err(Misfit::TooLong(needed));
    }
    let mut spare = COLUMNS - needed;
    let mut columns = vec![1];
    for (index, (length, least)) in lengths.into_iter().zip(least_gaps).enumerate() {
        let extra = if least == TIGHT_GAP { 0 } else { spare.min(BEST_GAP - least) };
        spare -= extra;
        columns.push(columns[index] + length + least + extra);
    }
    Ok(columns)
}
