//! What a transparent latch remembers.

use phi0_boards::Span;
use phi0_boards::library::LatchLimits;

use super::level::Level;
use crate::time::{FAR, Time, Window};
use crate::violations::Limit;

const DEPTH: usize = 4;

/// One time that the latch was open.
#[derive(Clone, Copy, Debug)]
struct Opening {
    opens: Window,
    closes: Window,
    held: Level,
}

/// A transparent latch's last few openings.
#[derive(Clone, Debug)]
pub struct Latch {
    limits: LatchLimits,
    openings: [Opening; DEPTH],
    newest: usize,
    /// The limit that was broken when it last closed, so that it holds garbage.
    pub spoiled: Option<Limit>,
}

impl Latch {
    /// A latch that has just been powered, and holds garbage.
    pub fn new(limits: LatchLimits) -> Self {
        let never = Window::at(-FAR);
        let openings = [Opening { opens: never, closes: never, held: Level::GARBAGE }; DEPTH];
        Self { limits, openings, newest: 0, spoiled: None }
    }

    #[inline(always)]
    fn opening(&self, age: usize) -> &Opening {
        &self.openings[self.newest.wrapping_sub(age) % DEPTH]
    }

    pub fn open(&mut self, opens: Window) {
        self.newest = self.newest.wrapping_add(1);
        self.openings[self.newest % DEPTH] =
            Opening { opens, closes: Window::at(FAR), held: Level::NONE };
        self.spoiled = None;
    }

    /// Closes the latch. [`Latch::hold`] must follow.
    pub fn close(&mut self, closes: Window) {
        self.openings[self.newest % DEPTH].closes = closes;
    }

    /// When the inputs must be steady for the last closing; in the far future while it is open.
    #[inline(always)]
    pub fn aperture(&self) -> Window {
        self.opening(0).closes.widened(self.limits.t_su.into(), self.limits.t_h.into())
    }

    /// What the last closing catches, and the limit that it breaks. `inputs` gives the inputs
    /// during a window.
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

    pub fn hold(&mut self, (held, spoiled): (Level, Option<Limit>)) {
        self.openings[self.newest % DEPTH].held = held;
        self.spoiled = spoiled;
    }

    /// The outputs during `window`, where `input` gives the inputs during another.
    #[inline(always)]
    pub fn output(&self, window: Window, through: Span, input: impl Fn(Window) -> Level) -> Level {
        let inside = window.before(through);
        let (mut seen, mut reopened) = (Level::NONE, FAR);
        for age in 0..DEPTH {
            let Opening { opens, closes, held } = *self.opening(age);
            if inside.to >= closes.from && inside.from < reopened {
                seen = seen | held;
            }
            let open = Window { from: inside.from.max(opens.from), to: inside.to.min(closes.to) };
            if open.from <= open.to {
                seen = seen | input(open);
            }
            if inside.from >= opens.to {
                return seen;
            }
            reopened = opens.to;
        }
        Level::GARBAGE
    }
}
