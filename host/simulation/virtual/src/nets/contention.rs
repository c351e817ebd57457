//! Finding two drivers that hold a line at opposite levels.
//!
//! When a driver may turn on, each other driver of its lines is asked whether it may still be on.
//! Only such suspects are then checked instant by instant, so a bus that is handed over cleanly
//! costs little.

use phi0_boards::Span;

use super::level::Level;
use super::pairs::{Pair, Suspect};
use super::port::Driver;
use super::state::Nets;
use crate::time::{NS, Time, Window};
use crate::violations::{Limit, ViolationLog};

impl Nets {
    /// Makes a suspect of each pair whose other driver may be on when a change at `time` turns
    /// `driver` on.
    pub(super) fn note_turn_on(&mut self, driver: Driver, time: Time, delay: Span) {
        let starts = Window::at(time).after(delay);
        if !self.may_drive(driver, Window::at(starts.to)) {
            return;
        }
        for index in 0..self.contention.pairs.len() {
            let other = match self.contention.pairs[index].drivers {
                [first, second] if first == driver => second,
                [first, second] if second == driver => first,
                _ => continue,
            };
            if self.may_drive(other, Window::since(starts.from)) {
                self.contention.add(index, starts.from);
            }
        }
    }

    #[inline]
    fn may_drive(&self, driver: Driver, window: Window) -> bool {
        match driver {
            Driver::Source(_) => self.output(driver, window).on() != 0,
            Driver::Cell(cell) => self.may_be_on(&self.cells[cell], window),
        }
    }

    /// Checks the suspects up to `now`, and counts each overlap of opposite levels once.
    #[inline]
    pub fn check_contention(&mut self, now: Time, log: &mut ViolationLog) {
        if !self.contention.suspects.is_empty() {
            let mut suspects = std::mem::take(&mut self.contention.suspects);
            suspects.retain_mut(|suspect| self.check_suspect(suspect, now, log));
            self.contention.suspects = suspects;
        }
    }

    /// Checks one suspect up to `now`, and says whether both its drivers may still be on.
    fn check_suspect(&self, suspect: &mut Suspect, now: Time, log: &mut ViolationLog) -> bool {
        let pair = &self.contention.pairs[suspect.pair];
        while suspect.next_check <= now {
            let time =
                if suspect.next_check <= suspect.fine_until { suspect.next_check } else { now };
            let [first, second] = self.outputs(pair, Window::at(time));
            let contended = first.low() & second.high() | first.high() & second.low();
            if contended != 0 && !suspect.is_contending {
                let named = pair.names.iter().find(|(line, _)| contended >> line & 1 != 0);
                log.add(Limit::Contention, time, || {
                    named.map(|(_, name)| name.clone()).unwrap_or_default()
                });
            }
            suspect.is_contending = contended != 0;
            suspect.next_check = time + NS;
            let may_go_on = |&driver| self.may_drive(driver, Window::since(time));
            if !pair.drivers.iter().all(may_go_on) {
                return false;
            }
        }
        true
    }

    /// Returns both drivers' outputs, on the second's lines.
    fn outputs(&self, pair: &Pair, window: Window) -> [Level; 2] {
        let [first, second] = pair.drivers.map(|driver| self.output(driver, window));
        [pair.wires.carry(first), second]
    }
}
