//! The recent past, and the known future, of a group of outputs.

use super::level::Level;
use crate::time::{FOREVER, Time, Window};

/// How many changes a timeline remembers.
const DEPTH: usize = 16;

/// The last few changes of a group of outputs, in order of time.
#[derive(Clone, Debug)]
pub struct Timeline {
    /// A ring of changes, each with the time from which its level holds.
    entries: [(Time, Level); DEPTH],
    newest: usize,
    len: usize,
}

impl Timeline {
    pub fn new(level: Level) -> Self {
        Self { entries: [(-FOREVER, level); DEPTH], newest: 0, len: 1 }
    }

    /// Returns a change by its age. The latest has age 0.
    #[inline(always)]
    fn entry(&self, age: usize) -> (Time, Level) {
        self.entries[self.newest.wrapping_sub(age) % DEPTH]
    }

    /// Returns the level after the last change.
    #[inline(always)]
    pub fn last(&self) -> Level {
        self.entry(0).1
    }

    /// Forgets whatever was to happen at or after `time`.
    #[inline(always)]
    fn cancel_from(&mut self, time: Time) {
        while self.len > 1 && self.entry(0).0 >= time {
            self.newest = self.newest.wrapping_sub(1);
            self.len -= 1;
        }
    }

    /// Puts the outputs at `level` from `time` on, whatever was to happen then or later.
    #[inline(always)]
    pub fn set(&mut self, time: Time, level: Level) {
        self.cancel_from(time);
        self.newest = self.newest.wrapping_add(1);
        self.len = DEPTH.min(self.len + 1);
        self.entries[self.newest % DEPTH] = (time, level);
    }

    /// Returns all that the outputs do in `window`. What has been forgotten could have been
    /// anything.
    #[inline(always)]
    pub fn over(&self, window: Window) -> Level {
        let (time, level) = self.entry(0);
        if time <= window.from {
            return level;
        }
        let mut seen = Level::NONE;
        for age in 0..self.len {
            let (time, level) = self.entry(age);
            if time <= window.to {
                seen = seen | level;
                if time <= window.from {
                    return seen;
                }
            }
        }
        Level::ANYTHING
    }

    /// Is like [`Timeline::over`], but a line that is undriven as the window begins may also still
    /// be at its last driven level, if it was released less than `settling` before.
    pub fn with_residue(&self, window: Window, settling: Time) -> Level {
        let mut seen = Level::NONE;
        let mut lines = !0;
        for age in 0..self.len {
            let (time, level) = self.entry(age);
            if time > window.to {
                continue;
            }
            seen = seen | level.only(lines);
            if time <= window.from {
                lines &= level.off();
            }
            if lines == 0 || time <= window.from - settling {
                return seen;
            }
        }
        seen | Level::ANYTHING.only(lines)
    }

    /// Returns the time of the first change after `time`, or [`FOREVER`].
    #[inline(always)]
    pub fn next_after(&self, time: Time) -> Time {
        let later = (0..self.len).map(|age| self.entry(age).0).take_while(|&at| at > time);
        later.last().unwrap_or(FOREVER)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_window_sees_every_level_that_it_touches() {
        let mut line = Timeline::new(Level::of(0));
        line.set(10, Level::of(1));
        line.set(20, Level::of(3));
        assert_eq!(line.over(Window::at(9)), Level::of(0));
        assert_eq!(line.over(Window { from: 10, to: 19 }), Level::of(1));
        assert_eq!(line.over(Window { from: 10, to: 20 }).unknown(), 2);
        assert_eq!([0, 10, 20].map(|time| line.next_after(time)), [10, 20, FOREVER]);
    }

    #[test]
    fn an_earlier_change_cancels_later_ones() {
        let mut line = Timeline::new(Level::of(0));
        line.set(20, Level::of(1));
        line.set(10, Level::GARBAGE);
        assert_eq!(line.over(Window::at(30)), Level::GARBAGE);
    }

    #[test]
    fn only_the_last_level_lingers_on_a_released_line() {
        let mut line = Timeline::new(Level::of(0));
        line.set(10, Level::of(1));
        line.set(20, Level::FLOATING);
        let level_at = |time| line.with_residue(Window::at(time), 100).only(1);
        assert_eq!([level_at(25), level_at(120)], [Level::new(0, 1, 1), Level::new(0, 0, 1)]);
    }

    #[test]
    fn the_forgotten_past_is_unknown() {
        let mut line = Timeline::new(Level::of(0));
        for time in 1..100 {
            line.set(time, Level::of(0));
        }
        assert_eq!(line.over(Window::at(5)), Level::ANYTHING);
    }
}
