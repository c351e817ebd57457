//! Changing a source, and acting on the edges, latches and drivers that the change affects.

use super::level::Level;
use super::port::{Driver, Influence, SourceId};
use super::state::{Edge, Function, Nets, Reaction};
use crate::time::{FOREVER, Time, Window};

impl Nets {
    /// Puts a source at `level` from `time` on.
    #[inline]
    pub fn set(&mut self, source: SourceId, time: Time, level: Level) {
        let before = self.sources[source].timeline.last();
        self.sources[source].timeline.set(time, level);
        for index in 0..self.sources[source].reactions.len() {
            match self.sources[source].reactions[index] {
                Reaction::DetectEdge(watcher, influence) => {
                    self.detect_edge(watcher, time, influence)
                }
                Reaction::Recapture(cell, delay) => {
                    self.recapture(cell, time + Time::from(delay.min))
                }
                // A source that turns no new line on cannot begin to contend.
                Reaction::TurnOn(Driver::Source(_), _) if level.on() & before.off() == 0 => {}
                Reaction::TurnOn(driver, influence) => {
                    self.note_turn_on(driver, time, influence.delay)
                }
            }
        }
    }

    /// Finds whether a change at `time` makes an edge at a watcher.
    fn detect_edge(&mut self, index: usize, time: Time, influence: Influence) {
        let watcher = &self.watchers[index];
        let mut when = Window::at(time).after(influence.delay);
        let mut level = self.read(&watcher.port, Window::at(when.to));
        if level.unknown() != 0 {
            // The line may have been left to a pull, which takes longer than a driver.
            when.to = time + influence.settled;
            level = self.read(&watcher.port, Window::at(when.to));
        }
        let high = if level.unknown() == 0 { level.high() != 0 } else { self.noise.bool() };
        if high == watcher.high {
            return;
        }
        self.watchers[index].high = high;
        let Some(cell) = self.watchers[index].latch else {
            return self.edges.push_back(Edge { watcher: index, high, when });
        };
        if let Function::Latch(latch) = &mut self.cells[cell].function {
            if high { latch.open(when) } else { latch.close(when) }
        }
        self.recapture(cell, time);
    }

    /// Catches a closed latch's inputs again, if a change arriving at `time` is soon enough to
    /// count.
    #[inline]
    fn recapture(&mut self, index: usize, time: Time) {
        let cell = &self.cells[index];
        let Function::Latch(latch) = &cell.function else { return };
        let hold_ends = latch.aperture().to;
        let is_closed = hold_ends < FOREVER / 2;
        if is_closed && time <= hold_ends {
            let caught = latch.catch(|window| self.read(&cell.inputs, window));
            if let Function::Latch(latch) = &mut self.cells[index].function {
                latch.hold(caught);
            }
        }
    }
}
