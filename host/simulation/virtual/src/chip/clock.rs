//! The chip's clock generator, and the limits on its phases.

use phi0_parts::{ClockInput, Part};

use crate::time::{FAR, NS, Time, Window};
use crate::violations::{Limit, Log};

/// When an edge that has not been seen is taken to have been.
const UNSEEN: Time = -FAR;
/// How long a rest must be to trouble a chip whose registers leak.
const REST: Time = 1_000_000 * NS;
const SECOND: i128 = 1_000_000_000_000;

/// What a phase of the clock did to the chip.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effect {
    None,
    /// It was long, but legal.
    Rested,
    /// It was too short for the logic to settle.
    Hurried,
    /// It was too long for the registers to keep their charge.
    Faded,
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
    /// The long low phase under way has been counted.
    overdue: bool,
    /// A high phase that was too long, and how many more cycles may pass before a reset must.
    paused: Option<(Time, u8)>,
}

fn nanos(time: Time) -> f64 {
    time as f64 / 1e3
}

fn at_least(limit: Limit, nanos_min: u32, from: Time, to: Time, log: &mut Log) -> Effect {
    if to - from >= Time::from(nanos_min) * NS {
        return Effect::None;
    }
    log.add(limit, to, || format!("{:.1} ns, and the least is {nanos_min} ns", nanos(to - from)));
    Effect::Hurried
}

fn exceeds(nanos_max: Option<u32>, from: Time, to: Time) -> bool {
    from != UNSEEN && nanos_max.is_some_and(|most| to - from > Time::from(most) * NS)
}

fn too_long(length: Time, nanos_max: Option<u32>) -> String {
    format!("{:.0} ns, and the most is {} ns", nanos(length), nanos_max.unwrap_or(0))
}

impl Clock {
    /// A clock whose input starts `high` or low. A divider starts in quarter `seed`.
    pub fn new(part: Part, top_hz: Option<u32>, high: bool, seed: u8) -> Self {
        let divides = part.model().clock.input == ClockInput::DivideByFour;
        Self {
            part,
            top_hz,
            quarter: if divides { seed % 4 } else { 2 * u8::from(high) },
            fell: if divides || high { UNSEEN } else { 0 },
            rose: UNSEEN,
            phi4_rose: UNSEEN,
            overdue: false,
            paused: None,
        }
    }

    /// The level of Φ2.
    pub const fn is_high(&self) -> bool {
        self.quarter >= 2
    }

    /// Takes an edge of the clock input, and says when Φ2 follows if it does.
    #[inline]
    pub fn input(&mut self, high: bool, when: Window, log: &mut Log) -> (Option<Window>, Effect) {
        let timing = self.part.timing();
        let phi2 = when.widened(0, Time::from(timing.t_dly) * NS);
        if self.part.model().clock.input != ClockInput::DivideByFour {
            return (Some(phi2), Effect::None);
        }
        match self.quarter {
            _ if !high => return (None, Effect::None),
            1 | 3 => return (Some(phi2), Effect::None),
            0 => self.phi4_rose = when.to,
            _ => {}
        }
        self.quarter += 1;
        if self.quarter == 3 && exceeds(timing.t_phi4_high_max, self.phi4_rose, when.to) {
            let detail = || too_long(when.to - self.phi4_rose, timing.t_phi4_high_max);
            log.add(Limit::Phi4HighMax, when.to, detail);
            return (None, Effect::Faded);
        }
        (None, Effect::None)
    }

    /// Φ2 rises.
    #[inline]
    pub fn rise(&mut self, time: Time, log: &mut Log) -> Effect {
        self.check_overdue(time, log);
        (self.quarter, self.rose) = (2, time);
        if std::mem::take(&mut self.overdue) {
            return Effect::Faded;
        }
        at_least(Limit::ClockLow, self.part.timing().t_cl, self.fell, time, log)
    }

    /// Counts a low phase that has lasted too long by `now`.
    #[inline]
    pub fn check_overdue(&mut self, now: Time, log: &mut Log) {
        let most = self.part.timing().t_cl_max;
        if !self.is_high() && !self.overdue && exceeds(most, self.fell, now) {
            self.overdue = true;
            log.add(Limit::ClockLowMax, now, || too_long(now - self.fell, most));
        }
    }

    /// Φ2 falls.
    #[inline]
    pub fn fall(&mut self, time: Time, log: &mut Log) -> Effect {
        let (timing, fell) = (self.part.timing(), std::mem::replace(&mut self.fell, time));
        self.quarter = 0;
        if exceeds(timing.t_ch_max, self.rose, time) {
            self.paused.get_or_insert((time - self.rose, 2));
            return Effect::Faded;
        }
        let beyond = |hz| i128::from(time - fell + 1) * i128::from(hz) < SECOND;
        let own = match self.top_hz {
            Some(hz) if beyond(hz) => Effect::Hurried,
            _ if time - self.rose >= REST => Effect::Rested,
            _ => Effect::None,
        };
        own.max(at_least(Limit::ClockHigh, timing.t_ch, self.rose, time, log)).max(at_least(
            Limit::Cycle,
            timing.t_cyc,
            fell,
            time,
            log,
        ))
    }

    /// A cycle has ended. A pause harms nothing if a reset follows it, and RES can be changed no
    /// sooner than in the low phase after the pause.
    #[inline]
    pub fn end_cycle(&mut self, in_reset: bool, log: &mut Log) {
        self.paused = match self.paused {
            Some((length, 1)) if !in_reset => {
                let detail = || too_long(length, self.part.timing().t_ch_max);
                log.add(Limit::ClockHighMax, self.fell, detail);
                None
            }
            Some((length, left)) if !in_reset => Some((length, left - 1)),
            _ => None,
        };
    }
}
