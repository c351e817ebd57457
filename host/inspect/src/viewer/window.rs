//! The part of a trace that the viewer has decoded.

use std::ops::Range;

use phi0_check::Seen;
use phi0_trace::Error;

use crate::list::{By, Lister, Row, Selection, Sink};
use crate::{Mark, Session, Watcher};

/// A window reaches this many cycles either side of the cursor.
const REACH: u64 = 8192;
/// It is decoded again when the cursor comes this near an edge, which is more than a screen shows.
const MARGIN: u64 = 2048;
/// The most rows that a window holds. Marks take no cycles, so its range alone is no bound.
const MOST_ROWS: u64 = 8 * REACH;

pub(super) struct Window {
    range: Range<u64>,
    pub(super) by: By,
    pub(super) cycles: Vec<Seen>,
    pub(super) rows: Vec<Row>,
}

impl Sink for Vec<Row> {
    fn row(&mut self, row: &Row, _is_match: bool) {
        self.push(row.clone());
    }

    fn is_done(&self) -> bool {
        self.len() as u64 > MOST_ROWS
    }
}

/// Gathers the cycles and the rows of a window.
struct Collector {
    range: Range<u64>,
    cycles: Vec<Seen>,
    reached: u64,
    lister: Lister<Vec<Row>>,
}

impl Watcher for Collector {
    fn cycle(&mut self, seen: &Seen) {
        if self.range.contains(&seen.number) {
            self.cycles.push(*seen);
        }
        self.reached = seen.number;
        self.lister.cycle(seen);
    }

    fn mark(&mut self, number: u64, mark: Mark) {
        self.lister.mark(number, mark);
    }

    fn is_done(&self) -> bool {
        self.lister.is_done() || self.reached > self.range.end + MARGIN
    }
}

impl Window {
    pub(super) fn around(session: &Session<'_>, cursor: u64, by: By) -> Result<Self, Error> {
        let range = cursor.saturating_sub(REACH)..cursor + REACH;
        let lister = Lister::new(
            Selection { by, cycles: range.clone(), ..Selection::default() },
            Vec::new(),
        );
        let collector = Collector { range: range.clone(), cycles: Vec::new(), reached: 0, lister };
        let Collector { cycles, lister, .. } = session.walk(range.start, collector)?.watcher;
        Ok(Self { range, by, cycles, rows: lister.finish().0 })
    }

    /// Whether the window has all that a screen needs around `cursor`.
    pub(super) fn suits(&self, cursor: u64, by: By) -> bool {
        by == self.by
            && self.range.start <= cursor.saturating_sub(MARGIN)
            && cursor + MARGIN <= self.range.end
    }

    /// The index of the cycle with this number, or of the nearest.
    pub(super) fn cycle_at(&self, number: u64) -> usize {
        self.cycles
            .partition_point(|seen| seen.number < number)
            .min(self.cycles.len().saturating_sub(1))
    }

    /// The index of the last row, marks aside, that begins no later than this cycle.
    pub(super) fn row_at(&self, number: u64) -> usize {
        self.rows
            .iter()
            .rposition(|row| matches!(row.span(), (first, 1..) if first <= number))
            .unwrap_or(0)
    }

    /// The first cycle of the row that is `step` rows, marks aside, from the one with this cycle.
    pub(super) fn step(&self, number: u64, step: isize) -> u64 {
        let (earlier, later) = self.rows.split_at(self.row_at(number));
        let start = |row: &Row| {
            let (first, cycles) = row.span();
            (cycles > 0).then_some(first)
        };
        let rows = step.unsigned_abs();
        let reached = if step < 0 {
            earlier.iter().rev().filter_map(start).take(rows).last()
        } else {
            later.iter().filter_map(start).take(rows + 1).last().filter(|&first| first > number)
        };
        // A row longer than the window, such as a long reset, is crossed a window at a time.
        reached.unwrap_or(match later.first().map(Row::span) {
            Some((first, _)) if step < 0 => first.saturating_sub(1),
            Some((first, cycles)) => first + cycles,
            None => number.saturating_add_signed(step as i64 * REACH as i64),
        })
    }
}
