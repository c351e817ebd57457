//! What a transparent latch remembers.

use phi0_boards::Span;
use phi0_boards::library::LatchLimits;

use super::level::Level;
use crate::time::{FOREVER, Time, Window};
use crate::violations::Limit;

/// How many openings a latch remembers. A read that looks further back finds garbage.
const DEPTH: usize = 4;

/// One time that the latch was open.
#[derive(Clone, Copy, Debug)]
struct Opening {
    opens: Window,
    closes: Window,
    /// What it caught when it closed.
    held: Level,
}

/// A transparent latch's last few openings.
#[derive(Clone, Debug)]
pub struct Latch {
    limits: LatchLimits,
    openings: [Opening; DEPTH],
    newest: usize,
    /// The limit that was broken when it last closed, if one was. It then holds garbage.
    pub violation: Option<Limit>,
}

impl Latch {
    /// Makes a latch that has just been powered, and holds garbage.
    pub fn new(limits: LatchLimits) -> Self {
        let never = Window::at(-FOREVER);
        let openings = [Opening { opens: never, closes: never, held: Level::GARBAGE }; DEPTH];
        Self { limits, openings, newest: 0, violation: None }
    }

    /// Returns an opening by its age. The latest has age 0.
    #[inline(always)]
    fn opening(&self, age: usize) -> &Opening {
        &self.openings[self.newest.wrapping_sub(age) % DEPTH]
    }

    pub fn open(&mut self, opens: Window) {
        self.newest = self.newest.wrapping_add(1);
        self.openings[self.newest % DEPTH] =
            Opening { opens, closes: Window::at(FOREVER), held: Level::NONE };
        self.violation = None;
    }

    /// Closes the latch. [`Latch::hold`] must follow.
    pub fn close(&mut self, closes: Window) {
        self.openings[self.newest % DEPTH].closes = closes;
    }

    /// Returns the window in which the inputs must be steady for the last closing. While the latch
    /// is open, that lies in the far future.
    #[inline(always)]
    pub fn aperture(&self) -> Window {
        self.opening(0).closes.widened(self.limits.t_su.into(), self.limits.t_h.into())
    }

    /// Works out what the last closing catches, and any limit that it breaks. `inputs` gives the
    /// inputs during a window.
    pub fn catch(&self, inputs: impl Fn(Window) -> Level) -> (Level, Option<Limit>) {
        let Opening { opens, closes, .. } = *self.opening(0);
        let input = inputs(self.aperture());
        if closes.from - opens.to < Time::from(self.limits.t_w) {
            (Level::GARBAGE, Some(Limit::LatchPulse))
        } else if input.unknown() == 0 {
            (input, None)
        } else if inputs(Window { to: closes.from, ..self.aperture() }).unknown() == 0 {
            (input, Some(Limit::LatchHold))
        } else {
            (input, Some(Limit::LatchSetup))
        }
    }

    /// Stores what [`Latch::catch`] found.
    pub fn hold(&mut self, (held, violation): (Level, Option<Limit>)) {
        self.openings[self.newest % DEPTH].held = held;
        self.violation = violation;
    }

    /// Returns all that the outputs may do during `window`. `input` gives the inputs during another
    /// window.
    #[inline(always)]
    pub fn output(&self, window: Window, through: Span, input: impl Fn(Window) -> Level) -> Level {
        let at_inputs = window.before(through);
        let mut seen = Level::NONE;
        let mut reopened = FOREVER;
        for age in 0..DEPTH {
            let Opening { opens, closes, held } = *self.opening(age);
            if at_inputs.to >= closes.from && at_inputs.from < reopened {
                seen = seen | held;
            }
            let open =
                Window { from: at_inputs.from.max(opens.from), to: at_inputs.to.min(closes.to) };
            if open.from <= open.to {
                seen = seen | input(open);
            }
            if at_inputs.from >= opens.to {
                return seen;
            }
            reopened = opens.to;
        }
        Level::GARBAGE
    }
}
