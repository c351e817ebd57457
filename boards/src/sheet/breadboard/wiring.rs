//! Choosing each wire's holes, once the components are in.

use std::cmp::Reverse;

use super::hole::{Hole, Polarity, Side, Strip};
use super::layout::{Layout, Tap};
use super::surface::Line;
use super::{BreadboardWire, Misfit, Signal, WireEnd};

impl<'a> Layout<'_, 'a> {
    /// Returns the wires that complete every net. Their steps are not yet numbered.
    pub(super) fn wire(mut self) -> Result<Vec<BreadboardWire<'a>>, Misfit> {
        let mut wires = self.signal_leads()?;
        wires.extend(self.supply_leads(&wires));
        for (net, _) in self.sheet.nets() {
            let ends = match self.rails.get(net) {
                Some(&polarity) => self.wire_to_rails(net, polarity),
                None => self.wire_together(net),
            };
            let ends = ends.ok_or_else(|| Misfit::Crowded(format!("the wires of {net}")))?;
            let signal = Signal::of(net, self.chip, self.sheet);
            let wire = |[from, to]: [WireEnd; 2]| BreadboardWire {
                step: 0,
                net,
                signal,
                from,
                to,
                resistor: None,
            };
            wires.extend(ends.into_iter().map(wire));
        }
        Ok(wires)
    }

    /// Joins each tap to the rail on its own side. If both rails are then in use, joins those too,
    /// as near as can be to the chip's pin.
    fn wire_to_rails(&mut self, net: &str, polarity: Polarity) -> Option<Vec<[WireEnd; 2]>> {
        let on_rail = |hole| WireEnd::on_rail(hole, net);
        let chip_pin = self.supply_point(net);
        let mut wires = Vec::new();
        while let Some(tap) = self.taps.get_mut(net).and_then(Vec::pop) {
            let rail = Strip::Rail(tap.hole.side(), polarity);
            let [from, to] = self.lay_wire([tap.hole.strip(), rail], Line::length)?;
            wires.push([at_tap(&tap, from), on_rail(to)]);
        }
        let rails = [Side::Top, Side::Bottom].map(|side| Strip::Rail(side, polarity));
        if rails.iter().all(|rail| self.used.contains(rail)) {
            let detour = |line: Line| line.ends.iter().map(|end| end.distance_to(chip_pin)).sum();
            let cost = |line: Line| if line.is_slanted() { f64::MAX } else { detour(line) };
            wires.push(self.lay_wire(rails, cost)?.map(on_rail));
        }
        Some(wires)
    }

    /// Joins two strips by the cheapest wire that can lie flat on the board, or else by the
    /// cheapest of all, which arches over what is in its way.
    fn lay_wire(&mut self, strips: [Strip; 2], cost: impl Fn(Line) -> f64) -> Option<[Hole; 2]> {
        let [firsts, seconds] = strips.map(|strip| self.surface.free_holes(strip));
        let lines_from = |&first| seconds.iter().map(move |&second| Line::wire([first, second]));
        let mut lines: Vec<_> = firsts.iter().flat_map(lines_from).collect();
        lines.sort_by(|&a, &b| cost(a).total_cmp(&cost(b)));
        self.used.extend(strips);
        if let Some((line, next)) =
            lines.iter().find_map(|&it| Some((it, self.with_line(it, &[])?)))
        {
            *self = next;
            return Some(line.ends);
        }
        let arch = lines.first()?.ends;
        self.surface.fill(arch);
        Some(arch)
    }

    /// Joins each tap to the nearest of those before it that has a hole left. The roomiest go
    /// first, so that one always has.
    fn wire_together(&mut self, net: &str) -> Option<Vec<[WireEnd; 2]>> {
        let mut taps = self.taps.remove(net).unwrap_or_default();
        taps.sort_by_key(|tap| Reverse(self.free_holes(tap).len()));
        let mut wires = Vec::new();
        for (index, tap) in taps.iter().enumerate().skip(1) {
            let distance = |other: &Tap| other.hole.distance_to(tap.hole);
            let nearest = (taps[..index].iter())
                .filter(|other| !self.free_holes(other).is_empty())
                .min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
            let mut ends = [self.take_outer_hole(nearest)?, self.take_outer_hole(tap)?];
            ends.sort_by_key(|end| end.hole.column);
            wires.push(ends);
        }
        Some(wires)
    }

    pub(super) fn take_outer_hole(&mut self, tap: &Tap) -> Option<WireEnd> {
        let hole = *self.free_holes(tap).first()?;
        self.surface.fill([hole]);
        Some(at_tap(tap, hole))
    }
}

fn at_tap(tap: &Tap, hole: Hole) -> WireEnd {
    WireEnd { hole, joins: tap.pin.to_string() }
}
