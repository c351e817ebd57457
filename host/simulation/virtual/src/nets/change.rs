//! Changing a source, and acting on the edges, latches and drivers that the change affects.

use super::level::Level;
use super::port::{Driver, Reach, SourceId};
use super::state::{Edge, Function, Nets, Reaction};
use crate::time::{FAR, Time, Window};

impl Nets {
    /// From `time` on, a source is at `level`.
    #[inline]
    pub fn set(&mut self, source: SourceId, time: Time, level: Level) {
        let before = self.sources[source].timeline.last();
        self.sources[source].timeline.set(time, level);
        for index in 0..self.sources[source].reactions.len() {
            match self.sources[source].reactions[index] {
                Reaction::Watch(watcher, reach) => self.look(watcher, time, reach),
                Reaction::Hold(cell, delay) => self.disturb(cell, time + Time::from(delay.min)),
                Reaction::Start(Driver::Source(_), _) if level.on() & before.off() == 0 => {}
                Reaction::Start(driver, reach) => self.suspect(driver, time, reach.delay),
            }
        }
    }

    /// Finds whether a change at `time` makes an edge at a watcher.
    fn look(&mut self, index: usize, time: Time, reach: Reach) {
        let watcher = &self.watchers[index];
        let mut when = Window::at(time).after(reach.delay);
        let mut level = self.read(&watcher.port, Window::at(when.to));
        if level.unknown() != 0 {
            when.to = time + reach.settled;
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
        self.disturb(cell, time);
    }

    /// Catches a closed latch's inputs again, if a change arriving at `time` is soon enough to count.
    #[inline]
    fn disturb(&mut self, index: usize, time: Time) {
        let cell = &self.cells[index];
        let Function::Latch(latch) = &cell.function else { return };
        if (time..FAR / 2).contains(&latch.aperture().to) {
            let caught = latch.catch(|window| self.read(&cell.inputs, window));
            if let Function::Latch(latch) = &mut self.cells[index].function {
                latch.hold(caught);
            }
        }
    }
}
