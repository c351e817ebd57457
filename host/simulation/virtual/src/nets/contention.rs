//! Finding two drivers that fight over a line.
//!
//! When a driver may turn on, each rival is asked whether it may still be on. Only such suspects
//! are then followed instant by instant, so a bus that is handed over cleanly costs little.

use phi0_boards::Span;

use super::level::Level;
use super::pairs::{Pair, Suspect};
use super::port::Driver;
use super::state::Nets;
use crate::time::{NS, Time, Window};
use crate::violations::{Limit, Log};

impl Nets {
    /// Notes each rival that may be on when a change at `time` turns `driver` on.
    pub(super) fn suspect(&mut self, driver: Driver, time: Time, delay: Span) {
        let starts = Window::at(time).after(delay);
        if !self.may_drive(driver, Window::at(starts.to)) {
            return;
        }
        for index in 0..self.rivalry.pairs.len() {
            let rival = match self.rivalry.pairs[index].drivers {
                [first, second] if first == driver => second,
                [first, second] if second == driver => first,
                _ => continue,
            };
            if self.may_drive(rival, Window::since(starts.from)) {
                self.rivalry.add(index, starts.from);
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

    /// Follows the suspects up to `now`, and logs each fight once.
    #[inline]
    pub fn referee(&mut self, now: Time, log: &mut Log) {
        if !self.rivalry.suspects.is_empty() {
            let mut suspects = std::mem::take(&mut self.rivalry.suspects);
            suspects.retain_mut(|suspect| self.follow(suspect, now, log));
            self.rivalry.suspects = suspects;
        }
    }

    /// Says whether the pair is still a suspect.
    fn follow(&self, suspect: &mut Suspect, now: Time, log: &mut Log) -> bool {
        let pair = &self.rivalry.pairs[suspect.pair];
        while suspect.next <= now {
            let time = if suspect.next <= suspect.close_until { suspect.next } else { now };
            let [first, second] = self.outputs(pair, Window::at(time));
            let fought = first.low() & second.high() | first.high() & second.low();
            if fought != 0 && !suspect.fighting {
                let name = pair.names.iter().find(|(line, _)| fought >> line & 1 != 0);
                log.add(Limit::Contention, time, || name.map_or(String::new(), |n| n.1.clone()));
            }
            suspect.fighting = fought != 0;
            suspect.next = time + NS;
            let may_go_on = |&driver| self.may_drive(driver, Window::since(time));
            if !pair.drivers.iter().all(may_go_on) {
                return false;
            }
        }
        true
    }

    /// Both drivers' outputs, on the second's lines.
    fn outputs(&self, pair: &Pair, window: Window) -> [Level; 2] {
        let [first, second] = pair.drivers.map(|driver| self.output(driver, window));
        [pair.wires.carry(first), second]
    }
}
