//! The wires of one panel, drawn so that the eye can follow each.
//!
//! A supply's wire to a rail is drawn straight. Any other leaves the board, runs along a lane of its
//! own, and comes back. If its ends are on opposite sides, it crosses between the first two packages.
//! A lead to a computer goes straight out, past the lanes.

use std::cmp::Reverse;

use super::canvas::{Canvas, PITCH, Point, centre, midway, paint};
use super::{board, leads};
use crate::sheet::breadboard::hole::Side;
use crate::sheet::breadboard::{BreadboardWire, Hole};

/// From the board's edge to the steps' numbers.
const BADGE_DISTANCE: i32 = 16;
/// From the board's edge to the nearest lane.
const LANE_DISTANCE: i32 = 42;
const LANE_PITCH: i32 = 14;

/// A part of a wire that runs along a lane, between two distances from the left.
#[derive(Clone, Copy, PartialEq)]
struct Run {
    step: usize,
    side: Side,
    ends: [i32; 2],
}

pub(super) struct Routes<'a> {
    wires: &'a [BreadboardWire<'a>],
    /// Every run. On each side, the first has the lane nearest to the board.
    runs: Vec<Run>,
}

impl<'a> Routes<'a> {
    /// Routes `wires`. Those that cross the board do so between the two distances of `gap`.
    pub(super) fn new(wires: &'a [BreadboardWire<'a>], gap: [i32; 2]) -> Self {
        let (mut crossing, level): (Vec<_>, Vec<_>) = (wires.iter())
            .filter(|wire| !is_straight(wire) && !is_lead(wire))
            .partition(|wire| wire.from.hole.side() != wire.to.hole.side());
        let mut runs = Vec::new();
        for wire in level {
            let ends = holes(wire).map(exit);
            runs.push(Run { step: wire.step, side: wire.from.hole.side(), ends });
        }
        // Here and for the lanes, this order nests the wires wherever their ends allow it.
        crossing.sort_by_key(|wire| Reverse(wire.from.hole.column));
        let spacing = LANE_PITCH.min((gap[1] - gap[0]) / (crossing.len() as i32 - 1).max(1));
        for (index, wire) in (0..).zip(crossing) {
            let track = gap[0] + index * spacing;
            let [from, to] = holes(wire);
            runs.push(Run { step: wire.step, side: from.side(), ends: [exit(from), track] });
            runs.push(Run { step: wire.step, side: to.side(), ends: [track, exit(to)] });
        }
        runs.sort_by_key(|run| Reverse(run.ends[0].min(run.ends[1])));
        Self { wires, runs }
    }

    /// Returns the room that the wires take outside one edge of the board.
    pub(super) fn height(&self, side: Side) -> i32 {
        let has_lead = self.wires.iter().any(|it| is_lead(it) && it.from.hole.side() == side);
        if has_lead {
            self.start_of_leads(side) + leads::HEIGHT
        } else {
            self.height_of_lanes(side)
        }
    }

    /// Returns the distance from the board's edge at which the leads are clear of all else.
    fn start_of_leads(&self, side: Side) -> i32 {
        self.height_of_lanes(side).max(BADGE_DISTANCE) + PITCH
    }

    fn height_of_lanes(&self, side: Side) -> i32 {
        match self.runs.iter().filter(|run| run.side == side).count() as i32 {
            0 => 0,
            lanes => LANE_DISTANCE + (lanes - 1) * LANE_PITCH,
        }
    }

    /// Tints the strip at each end of each wire, to show which pin the wire reaches.
    pub(super) fn draw_strips(&self, canvas: &mut Canvas) {
        for wire in self.wires {
            for hole in holes(wire).into_iter().filter(|it| !it.is_on_rail() && !it.is_cpu_pin()) {
                let strip = hole.strip().holes();
                let ends = [strip[0], strip[strip.len() - 1]].map(centre);
                canvas.path(&ends, "stroke=\"#1c1c1c\" stroke-width=\"18\" opacity=\".12\"");
                let tint = paint(wire.signal);
                canvas
                    .path(&ends, &format!("stroke=\"{tint}\" stroke-width=\"16\" opacity=\".2\""));
            }
        }
    }

    pub(super) fn draw(&self, canvas: &mut Canvas) {
        for wire in self.wires {
            if is_lead(wire) {
                canvas.group("class=\"cpu-lead\"", |canvas| self.draw_lead(canvas, wire));
            } else {
                canvas.group("class=\"wire\"", |canvas| self.draw_wire(canvas, wire));
            }
        }
    }

    fn draw_lead(&self, canvas: &mut Canvas, wire: &BreadboardWire) {
        let hole = wire.from.hole;
        let side = hole.side();
        let (x, y) = centre(hole);
        let outside = |distance| board::edge(side) + side.outwards() * distance;
        let start = (x, outside(self.start_of_leads(side)));
        let mut points = vec![
            (x, y),
            (exit(hole), y),
            (exit(hole), outside(0)),
            (x, outside(BADGE_DISTANCE)),
            start,
        ];
        points.dedup();
        points.push(leads::far_end(start, side));
        canvas.wire(&points, wire.signal);
        canvas.dot((x, y), 7, wire.signal);
        leads::draw_end(canvas, wire, start);
        if !hole.is_on_rail() {
            tag_hole(canvas, hole);
        }
        canvas.wire_badge((x, outside(BADGE_DISTANCE)), wire.step, wire.signal);
    }

    fn draw_wire(&self, canvas: &mut Canvas, wire: &BreadboardWire) {
        let [from, to] = holes(wire);
        canvas.wire(&self.points(wire), wire.signal);
        for hole in [from, to] {
            canvas.dot(centre(hole), 7, wire.signal);
            if !is_straight(wire) {
                label_end(canvas, wire, hole);
            }
        }
        if is_straight(wire) {
            canvas.wire_badge(midway(centre(from), centre(to)), wire.step, wire.signal);
        }
    }

    fn points(&self, wire: &BreadboardWire) -> Vec<Point> {
        let [from, to] = holes(wire);
        if is_straight(wire) {
            return vec![centre(from), centre(to)];
        }
        let mut runs: Vec<_> = self.runs.iter().filter(|run| run.step == wire.step).collect();
        runs.sort_by_key(|run| run.side != from.side());
        let mut points = vec![centre(from), (exit(from), centre(from).1)];
        points.extend(runs.into_iter().flat_map(|run| run.ends.map(|x| (x, self.lane(run)))));
        points.extend([(exit(to), centre(to).1), centre(to)]);
        points.dedup();
        points
    }

    /// Returns the height of a run's lane.
    fn lane(&self, run: &Run) -> i32 {
        let before = self.runs.iter().take_while(|&other| other != run);
        let nearer = before.filter(|other| other.side == run.side).count() as i32;
        board::edge(run.side) + run.side.outwards() * (LANE_DISTANCE + nearer * LANE_PITCH)
    }
}

fn holes(wire: &BreadboardWire) -> [Hole; 2] {
    [wire.from.hole, wire.to.hole]
}

fn is_straight(wire: &BreadboardWire) -> bool {
    wire.to.hole.is_on_rail()
}

fn is_lead(wire: &BreadboardWire) -> bool {
    wire.to.hole.is_cpu_pin()
}

/// Returns how many rows a hole is inside its side's outer one.
fn depth(hole: Hole) -> usize {
    if hole.is_on_rail() { 0 } else { hole.row.abs_diff(hole.side().outer_row()) as usize }
}

/// Returns the distance from the left at which a wire leaves the board. From an inner row it steps
/// aside, to miss what is in the outer ones.
fn exit(hole: Hole) -> i32 {
    const ASIDE: [i32; 5] = [0, 12, -9, 6, -15];
    hole.column * PITCH + ASIDE[depth(hole)]
}

/// Returns how far the labels of an inner row's hole move up or down, clear of the neighbours'.
fn stagger(hole: Hole) -> i32 {
    if depth(hole) == 0 { 0 } else { hole.side().outwards() * PITCH }
}

/// Writes the hole's name over the column's number.
fn tag_hole(canvas: &mut Canvas, hole: Hole) {
    let (x, y) = (exit(hole), board::column_numbers(hole.side()) + stagger(hole));
    canvas.rectangle((x - 11, y - 8), (x + 11, y + 8), "rx=\"3\" fill=\"#fff\" stroke=\"#666\"");
    canvas.text((x, y), "tag", &hole.to_string());
}

/// Names the hole, and writes the step's number at the board's edge.
fn label_end(canvas: &mut Canvas, wire: &BreadboardWire, hole: Hole) {
    tag_hole(canvas, hole);
    let y = board::edge(hole.side()) + hole.side().outwards() * BADGE_DISTANCE - stagger(hole);
    canvas.wire_badge((exit(hole), y), wire.step, wire.signal);
}
