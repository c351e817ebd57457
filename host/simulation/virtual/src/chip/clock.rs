//! The chip's clock generator, and the limits on its phases.

use phi0_parts::{ClockInput, Part};

use crate::time::{FOREVER, NS, SECOND, Time, Window, from_nanos};
use crate::violations::{Limit, ViolationLog};

/// The time that stands for an edge which has not yet happened.
const NO_EDGE_YET: Time = -FOREVER;
/// How long a pause must be to trouble a faulty chip whose registers leak.
const LONG_PAUSE: Time = 1_000_000 * NS;
/// How many cycles may end after too long a high phase before the chip must be in reset.
const CYCLES_TO_RESET: u8 = 2;

/// What a phase of the clock did to the chip. A worse effect compares greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effect {
    None,
    /// It was long, but legal.
    LongPause,
    /// It was too short for the logic to settle.
    TooShort,
    /// It was too long for the registers to keep their charge.
    TooLong,
}

/// Makes Φ2 from the clock input, and times each phase.
#[derive(Clone, Debug)]
pub struct Clock {
    part: Part,
    /// The rate above which a faulty chip fails, although its datasheet allows it.
    top_hz: Option<u32>,
    /// The quarter of the cycle that a divide-by-four part is in. Φ2 is high in 2 and 3, and Φ4
    /// in 1 and 2.
    quarter: u8,
    fell: Time,
    rose: Time,
    phi4_rose: Time,
    /// The low phase under way has lasted too long, and has been counted as a violation.
    overdue: bool,
    /// The length of a high phase that was too long, and how many more cycles may end before the
    /// chip must be in reset.
    paused: Option<(Time, u8)>,
}

fn in_nanos(time: Time) -> f64 {
    time as f64 / 1e3
}

/// Counts a violation of `limit` if the time from `from` to `to` is less than `min_nanos`.
fn check_minimum(
    limit: Limit,
    min_nanos: u32,
    from: Time,
    to: Time,
    log: &mut ViolationLog,
) -> Effect {
    if to - from >= from_nanos(min_nanos) {
        return Effect::None;
    }
    log.add(limit, to, || {
        format!("{:.1} ns, and the least is {min_nanos} ns", in_nanos(to - from))
    });
    Effect::TooShort
}

/// Says whether there is a limit, and the time from `from` to `to` is over it.
fn exceeds(max_nanos: Option<u32>, from: Time, to: Time) -> bool {
    from != NO_EDGE_YET && max_nanos.is_some_and(|max| to - from > from_nanos(max))
}

fn describe_excess(length: Time, max_nanos: Option<u32>) -> String {
    format!("{:.0} ns, and the most is {} ns", in_nanos(length), max_nanos.unwrap_or(0))
}

impl Clock {
    /// Makes a clock whose input starts `high` or low. A divider starts in quarter `seed`.
    pub fn new(part: Part, top_hz: Option<u32>, high: bool, seed: u8) -> Self {
        let divides = part.model().clock.input == ClockInput::DivideByFour;
        let quarter = match (divides, high) {
            (true, _) => seed % 4,
            (false, true) => 2,
            (false, false) => 0,
        };
        Self {
            part,
            top_hz,
            quarter,
            fell: if divides || high { NO_EDGE_YET } else { 0 },
            rose: NO_EDGE_YET,
            phi4_rose: NO_EDGE_YET,
            overdue: false,
            paused: None,
        }
    }

    /// Says whether Φ2 is high.
    pub const fn is_high(&self) -> bool {
        self.quarter >= 2
    }

    /// Takes an edge of the clock input. Returns the window in which Φ2 follows, if it does.
    #[inline]
    pub fn input(
        &mut self,
        high: bool,
        when: Window,
        log: &mut ViolationLog,
    ) -> (Option<Window>, Effect) {
        let timing = self.part.timing();
        let phi2 = when.widened(0, from_nanos(timing.t_dly));
        if self.part.model().clock.input != ClockInput::DivideByFour {
            return (Some(phi2), Effect::None);
        }
        // A divider acts on rising edges. From quarters 1 and 3 the next step changes Φ2.
        if !high {
            return (None, Effect::None);
        }
        match self.quarter {
            1 | 3 => return (Some(phi2), Effect::None),
            0 => self.phi4_rose = when.to,
            _ => {}
        }
        self.quarter += 1;
        if self.quarter == 3 && exceeds(timing.t_phi4_high_max, self.phi4_rose, when.to) {
            let detail = || describe_excess(when.to - self.phi4_rose, timing.t_phi4_high_max);
            log.add(Limit::Phi4HighMax, when.to, detail);
            return (None, Effect::TooLong);
        }
        (None, Effect::None)
    }

    /// Makes Φ2 rise, and checks the low phase that this ends.
    #[inline]
    pub fn rise(&mut self, time: Time, log: &mut ViolationLog) -> Effect {
        self.check_overdue(time, log);
        self.quarter = 2;
        self.rose = time;
        if self.overdue {
            self.overdue = false;
            return Effect::TooLong;
        }
        check_minimum(Limit::ClockLow, self.part.timing().t_cl, self.fell, time, log)
    }

    /// Counts a low phase that has lasted too long by `now`.
    #[inline]
    pub fn check_overdue(&mut self, now: Time, log: &mut ViolationLog) {
        let max_nanos = self.part.timing().t_cl_max;
        if !self.is_high() && !self.overdue && exceeds(max_nanos, self.fell, now) {
            self.overdue = true;
            log.add(Limit::ClockLowMax, now, || describe_excess(now - self.fell, max_nanos));
        }
    }

    /// Makes Φ2 fall, and checks the high phase and the cycle that this ends.
    #[inline]
    pub fn fall(&mut self, time: Time, log: &mut ViolationLog) -> Effect {
        let timing = self.part.timing();
        let cycle_began = self.fell;
        self.fell = time;
        self.quarter = 0;
        if exceeds(timing.t_ch_max, self.rose, time) {
            self.paused.get_or_insert((time - self.rose, CYCLES_TO_RESET));
            return Effect::TooLong;
        }
        let is_faster_than =
            |hz| i128::from(time - cycle_began + 1) * i128::from(hz) < SECOND.into();
        let of_fault = match self.top_hz {
            Some(hz) if is_faster_than(hz) => Effect::TooShort,
            _ if time - self.rose >= LONG_PAUSE => Effect::LongPause,
            _ => Effect::None,
        };
        let of_phase = check_minimum(Limit::ClockHigh, timing.t_ch, self.rose, time, log);
        let of_cycle = check_minimum(Limit::Cycle, timing.t_cyc, cycle_began, time, log);
        of_fault.max(of_phase).max(of_cycle)
    }

    /// Ends a cycle, and counts a pause that no reset has followed in time. A pause harms nothing
    /// if a reset follows it, and RES can be changed no sooner than in the low phase after the
    /// pause.
    #[inline]
    pub fn end_cycle(&mut self, in_reset: bool, log: &mut ViolationLog) {
        self.paused = match self.paused {
            Some((length, 1)) if !in_reset => {
                let detail = || describe_excess(length, self.part.timing().t_ch_max);
                log.add(Limit::ClockHighMax, self.fell, detail);
                None
            }
            Some((length, left)) if !in_reset => Some((length, left - 1)),
            _ => None,
        };
    }
}
