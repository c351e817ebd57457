//! Searching for a period, and a scale of the part's limits, at which a bus program fits.

use std::ops::RangeInclusive;

use phi0_boards::{Board, Mode, Paths, Style};
use phi0_parts::{ClockInput, Part};
use phi0_protocol::Wiring;

use super::needs::{AS_RATED, Fitted, Needs, Period, picos};
use super::solver::clock_of;
use super::{Overrides, direct, latched, muxed, paths, quartered, rp2350, wiring};
use crate::Error;

/// No part and no board needs a longer period than this, in system clocks.
const LONGEST_NEEDED: u32 = 400;
/// The most that a slow clock multiplies the chip's limits by, in percent.
const LARGEST_SCALE: i64 = 400;
/// The step by which that scale is lowered until the program fits, in percent.
const SCALE_STEP: usize = 5;
/// The most system clocks in one tick.
const LARGEST_DIVIDER: u16 = 48;
/// The ticks that the instructions of any bus program can span.
const TICKS: RangeInclusive<u32> = 12..=384;

/// Fits the bus program of one board and one part to a clock.
#[derive(Clone)]
pub(super) struct Planner {
    part: Part,
    style: Style,
    wiring: Wiring,
    paths: Paths,
    is_fed_only: bool,
}

impl Planner {
    pub fn new(board: &Board, part: Part) -> Result<Self, Error> {
        let paths = paths(board, Mode::Bench, part);
        Ok(Self { part, style: board.style, wiring: wiring(board)?, paths, is_fed_only: false })
    }

    /// A planner for runs that are wholly fed, if this board gains by that.
    pub fn for_feeds(&self) -> Option<Self> {
        (self.style == Style::Direct).then(|| Self { is_fed_only: true, ..self.clone() })
    }

    pub fn system_hz(&self) -> u32 {
        self.wiring.microcontroller.system_hz()
    }

    /// The part's limits at `scale` percent.
    fn needs(&self, scale: i64, overrides: Overrides) -> Needs<'static> {
        let is_fed_only = self.is_fed_only;
        Needs { sheet: self.part.timing(), overrides, scale, is_fed_only, has_even_edges: false }
    }

    fn fit_program(&self, needs: &Needs, period: Period) -> Option<Fitted> {
        let Self { wiring, paths, .. } = self;
        match (self.style, self.part.model().clock.input) {
            (_, input) if wiring.microcontroller.is_rp2350() => {
                rp2350::fit(input, wiring, paths, needs, period)
            }
            (Style::Latched, ClockInput::DivideByFour) => quartered::fit(paths, needs, period),
            (Style::Latched, _) => latched::fit(paths, needs, period),
            (Style::Direct, _) => direct::fit(&wiring.pins, paths, needs, period),
            (Style::Muxed, _) => muxed::fit(paths, needs, period),
        }
    }

    /// The program at the period nearest to `clocks`.
    fn fit(&self, clocks: u32, needs: &Needs) -> Option<Fitted> {
        // A divider may lengthen the period by up to 2%. Any more would be another rate.
        let longest = clocks + clocks / 50;
        let clock = clock_of(self.wiring.microcontroller);
        let mut periods: Vec<_> = (1..=LARGEST_DIVIDER)
            .map(|divider| Period { ticks: clocks.div_ceil(divider.into()), divider, clock })
            .filter(|period| period.clocks() <= longest && TICKS.contains(&period.ticks))
            .collect();
        periods.sort_by_key(|period| period.clocks());
        periods.into_iter().find_map(|period| self.fit_program(needs, period))
    }

    /// The highest rate that keeps the part's limits, and the program at that rate.
    pub fn fastest(&self) -> Option<(u32, Fitted)> {
        let needs = self.needs(AS_RATED, Overrides::default());
        (1..=LONGEST_NEEDED)
            .find_map(|clocks| Some((self.system_hz() / clocks, self.fit(clocks, &needs)?)))
    }

    /// The program for `hz`, whose period is `clocks`, and the scale of the part's limits in it.
    ///
    /// A clock below the part's rating gives the chip more time everywhere, and one above it less.
    pub fn roomiest(&self, hz: u32, clocks: u32, overrides: Overrides) -> Option<(i64, Fitted)> {
        let period = i64::from(clocks) * clock_of(self.wiring.microcontroller);
        let in_proportion = period * AS_RATED / picos(self.part.timing().t_cyc);
        let smallest = if hz > self.part.hz() { 0 } else { AS_RATED };
        let mut fits = scales(smallest..=in_proportion.min(LARGEST_SCALE))
            .filter_map(|scale| Some((scale, self.fit(clocks, &self.needs(scale, overrides))?)));
        if overrides == Overrides::default() {
            return fits.next();
        }
        // An override is met most closely by the finest ticks, which may need a smaller scale.
        fits.min_by_key(|(_, fitted)| fitted.setup.timing.divider)
    }

    /// The program for a period at which the part's limits cannot all be promised, and their scale.
    /// The first thing to go is the allowance for uneven edges of the clock.
    pub fn squeezed(&self, clocks: u32) -> Option<(i64, Fitted)> {
        scales(0..=AS_RATED).find_map(|scale| {
            let needs = Needs { has_even_edges: true, ..self.needs(scale, Overrides::default()) };
            Some((scale, self.fit(clocks, &needs)?))
        })
    }
}

/// The scales to try, from the largest down. The smallest is always among them.
fn scales(range: RangeInclusive<i64>) -> impl Iterator<Item = i64> {
    let (smallest, largest) = range.into_inner();
    (smallest + 1..=largest).rev().step_by(SCALE_STEP).chain([smallest])
}
