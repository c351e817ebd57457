//! The time that DMA takes to answer an address from the table.

use super::needs::{AS_RATED, Needs};
use super::solver::{CLOCK, Constraints, Picos, Ticks};

/// The most system clocks that contention for the microcontroller's bus is taken to add.
const CONTENTION_CLOCKS: i64 = 2;

/// One microcontroller's lookup.
#[derive(Clone, Copy)]
pub(super) struct Lookup {
    /// The system clocks from pushing an address to being able to pull its entry, with nothing else
    /// on the microcontroller's bus.
    pub clocks: i64,
    /// The length of one of those clocks.
    pub clock: Picos,
}

pub(super) const RP2040: Lookup = Lookup { clocks: 10, clock: CLOCK };

impl Lookup {
    /// Its time with the most contention.
    pub const fn slowest(self) -> Picos {
        (self.clocks + CONTENTION_CLOCKS) * self.clock
    }

    /// Solves a bench program in which `push` sends the address, and each of `pulls` takes its
    /// entry.
    ///
    /// A lookup that is later than planned stretches its cycle. So contention is allowed for before
    /// the chip is given more than its datasheet asks, and always if its high phase has a limit.
    /// Otherwise it is given whatever time is left over.
    pub fn solve(
        self,
        constraints: &mut Constraints,
        needs: &Needs,
        push: u8,
        pulls: &[u8],
    ) -> Option<Ticks> {
        let allow = |constraints: &mut Constraints, contention: i64| {
            for &pull in pulls {
                let time = (self.clocks + contention) * self.clock;
                constraints.at_least("the lookup", push, pull, time);
            }
        };
        if needs.scale > AS_RATED || needs.sheet.t_ch_max.is_some() {
            allow(constraints, CONTENTION_CLOCKS);
            return constraints.solve();
        }
        allow(constraints, 0);
        let tightest = constraints.solve()?;
        let roomier = (1..=CONTENTION_CLOCKS).rev().find_map(|contention| {
            let mut constraints = constraints.clone();
            allow(&mut constraints, contention);
            constraints.solve()
        });
        Some(roomier.unwrap_or(tightest))
    }
}
