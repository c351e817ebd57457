//! Fitting a PIO program's instructions to the times that they need between them.
//!
//! Each constraint says that one instruction runs at least so many ticks after another. A *tick*
//! is one step of the state machine, which is one or more system clocks.

use phi0_protocol::Microcontroller;

/// Picoseconds. A requirement that is already met is negative.
pub type Picos = i64;
pub const PICOS_PER_NANO: Picos = 1000;
pub const PICOS_PER_SECOND: Picos = 1_000_000_000_000;
/// One system clock of an RP2040.
pub const CLOCK: Picos = clock_of(Microcontroller::Rp2040);
/// The instructions that a PIO block holds.
pub const WORDS: usize = 32;
/// The instant at which the next cycle begins, as if it were an instruction at this address.
pub const END: u8 = WORDS as u8;

/// One system clock, rounded down, so that no time is shorter than it was planned to be.
pub const fn clock_of(microcontroller: Microcontroller) -> Picos {
    PICOS_PER_SECOND / microcontroller.system_hz() as Picos
}

/// The extra ticks that each instruction takes, by its address.
pub type Delays = [u8; WORDS];

/// The tick in which each instruction runs. The first runs in tick 0.
#[derive(Clone, Copy, Debug)]
pub struct Ticks([i64; WORDS + 1]);

impl Ticks {
    pub fn at(&self, address: u8) -> i64 {
        self.0[usize::from(address)]
    }

    pub fn between(&self, first: u8, second: u8) -> i64 {
        self.at(second) - self.at(first)
    }

    /// The delays of a program that has only this one path.
    pub fn delays_along(&self, path: &[u8]) -> Delays {
        let mut delays = [0; _];
        self.set_delays(&mut delays, path);
        delays
    }

    /// Gives each instruction of `path` but the last the delay that takes it to the next.
    pub fn set_delays(&self, delays: &mut Delays, path: &[u8]) {
        for &[address, next] in path.array_windows() {
            delays[usize::from(address)] = delay_for(self.between(address, next));
        }
    }
}

/// The delay of an instruction that is to take this many ticks in all.
pub fn delay_for(ticks: i64) -> u8 {
    (ticks - 1) as u8
}

/// Why two instructions have to be apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Reason {
    /// The program's own order, and the range of its delays.
    Program,
    /// The rate that was chosen.
    Rate,
    /// Something that the chip or the board needs, in words for the log.
    Need(&'static str),
}

/// `second` runs at least `ticks` after `first`.
#[derive(Clone, Copy, Debug)]
struct Gap {
    first: u8,
    second: u8,
    ticks: i64,
    reason: Reason,
}

/// A set of least and greatest distances between instructions.
#[derive(Clone, Debug)]
pub struct Constraints {
    /// The length of one tick.
    tick: Picos,
    /// The first instruction of the cycle.
    start: u8,
    gaps: Vec<Gap>,
}

impl Constraints {
    /// Instructions that run in this order, each for one to `longest` ticks of this length.
    pub fn new(order: &[u8], tick: Picos, longest: i64) -> Self {
        let mut constraints = Self { tick, start: order[0], gaps: Vec::new() };
        constraints.in_order(order, longest);
        constraints
    }

    /// These instructions run in this order, each for one to `longest` ticks.
    pub fn in_order(&mut self, order: &[u8], longest: i64) {
        for &[first, second] in order.array_windows() {
            self.ticks(first, second, 1, longest);
        }
    }

    /// `second` runs from `least` to `most` ticks after `first`.
    pub fn ticks(&mut self, first: u8, second: u8, least: i64, most: i64) {
        self.add(first, second, least, Reason::Program);
        self.add(second, first, -most, Reason::Program);
    }

    /// The cycle takes exactly `ticks`, and the clock is low for at least `low` before `rise`.
    pub fn set_clock(&mut self, ticks: u32, rise: u8, low: Picos) {
        self.add(self.start, END, ticks.into(), Reason::Rate);
        self.add(END, self.start, -i64::from(ticks), Reason::Rate);
        self.add(self.start, rise, self.ticks_for(low), Reason::Rate);
    }

    /// For the sake of `need`, `second` runs at least this long after `first`.
    pub fn at_least(&mut self, need: &'static str, first: u8, second: u8, time: Picos) {
        self.add(first, second, self.ticks_for(time), Reason::Need(need));
    }

    /// For the sake of `need`, `second` runs at most this long after `first`.
    pub fn at_most(&mut self, need: &'static str, first: u8, second: u8, time: Picos) {
        self.at_least(need, second, first, -time);
    }

    /// `second` runs less than a tick later than `time` after `first`.
    pub fn within_a_tick(&mut self, need: &'static str, first: u8, second: u8, time: Picos) {
        self.at_most(need, first, second, time + self.tick - 1);
    }

    fn add(&mut self, first: u8, second: u8, ticks: i64, reason: Reason) {
        self.gaps.push(Gap { first, second, ticks, reason });
    }

    /// `time` in ticks, rounded up.
    fn ticks_for(&self, time: Picos) -> i64 {
        -(-time).div_euclid(self.tick)
    }

    /// The earliest that each instruction can run, if all the constraints can be met.
    pub fn solve(&self) -> Option<Ticks> {
        self.relax(&self.gaps, |_| {})
    }

    /// Moves instructions later until every gap is kept, as Bellman and Ford do for a longest path.
    /// `moved` is told of each gap that moves one.
    fn relax(&self, gaps: &[Gap], mut moved: impl FnMut(&Gap)) -> Option<Ticks> {
        let mut ticks = Ticks([0; _]);
        for _ in 0..=WORDS + 1 {
            let mut settled = true;
            for gap in gaps {
                let earliest = ticks.at(gap.first) + gap.ticks;
                if ticks.at(gap.second) < earliest {
                    ticks.0[usize::from(gap.second)] = earliest;
                    moved(gap);
                    settled = false;
                }
            }
            if settled {
                return Some(ticks);
            }
        }
        None
    }

    /// The needs that keep the cycle from being any shorter, in order, each with the nanoseconds
    /// that it takes. The rest of the cycle is the instructions' own time.
    pub fn critical_path(&self) -> Vec<(&'static str, i64)> {
        let mut gaps = self.gaps.clone();
        gaps.retain(|gap| gap.reason != Reason::Rate);
        let mut last_moved_by = [None; WORDS + 1];
        self.relax(&gaps, |gap| last_moved_by[usize::from(gap.second)] = Some(*gap));
        let mut needs = Vec::new();
        let mut address = END;
        while let Some(gap) = last_moved_by[usize::from(address)].take() {
            if let Reason::Need(need) = gap.reason {
                needs.push((need, gap.ticks * self.tick / PICOS_PER_NANO));
            }
            address = gap.first;
        }
        needs.reverse();
        needs
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cycle_of(ticks: u32) -> Constraints {
        let mut constraints = Constraints::new(&[0, 1, 2, END], CLOCK, 16);
        constraints.set_clock(ticks, 1, 0);
        constraints.at_least("slack", 0, 1, 2 * CLOCK);
        constraints.at_least("address", 0, 2, 5 * CLOCK + 1);
        constraints.at_least("data", 2, END, 3 * CLOCK);
        constraints
    }

    #[test]
    fn a_time_is_rounded_up_to_whole_ticks() {
        assert!(cycle_of(8).solve().is_none());
        assert_eq!(cycle_of(9).solve().unwrap().at(2), 6);
    }

    #[test]
    fn the_critical_path_has_only_the_needs_that_limit_the_rate() {
        assert_eq!(cycle_of(30).critical_path(), [("address", 30), ("data", 15)]);
    }
}
