//! The delays of `direct.pio`, for a board with no buffers.

use phi0_boards::Paths;
use phi0_engine::program::{direct, extra_record_clocks, target};
use phi0_protocol::{DirectPins, Program};

use super::log::instructions;
use super::needs::{FEEDING_CLOCKS, Fitted, LATEST_SEEN, Needs, Period, least, most};
use super::plain::{FED_WRITE_END, Layout};
use super::solver::{CLOCK, END, Picos};

instructions! {
    FALL = direct::FALL;
    /// The board stops driving the last cycle's data.
    RELEASE = FALL + 3;
    INPUTS = FALL + 4;
    RISE = direct::RISE;
    SAMPLE = direct::SAMPLE;
    /// The branch on R/W.
    DECIDE = target::TRAP + 1;
    READ = direct::READ;
    PULL = READ + 2;
    DATA = READ + 3;
    STORE = target::STORE;
}

#[rustfmt::skip]
const ORDER: [u8; 14] = [
    FALL, FALL + 1, FALL + 2, RELEASE, INPUTS, RISE, SAMPLE, DECIDE, READ, READ + 1, PULL, DATA,
    DATA + 1, END,
];

/// By this long after the fall, the capture machine has pushed the last cycle's record, if the board
/// has the default pins.
const RECORDED: Picos = LATEST_SEEN + 4 * CLOCK;
/// DMA has taken that record, and any write, within this much more.
const RECORD_DMA: Picos = 2 * CLOCK;
/// The capture machine keeps a sample from up to two clocks before the fall.
const LAST_SAMPLE: Picos = 3 * CLOCK;
/// The store machine samples the bus within this long of being told to.
const STORE_SAMPLE: Picos = 4 * CLOCK;

pub(super) fn fit(
    pins: &DirectPins,
    paths: &Paths,
    needs: &Needs,
    period: Period,
) -> Option<Fitted> {
    let layout = Layout {
        program: Program::Direct,
        names: NAMES,
        read: &ORDER,
        write: &[DECIDE, DECIDE + 1],
        rise: RISE,
        inputs: INPUTS,
        sample: SAMPLE,
        sample_lead: most(paths.address_in),
        push: SAMPLE,
        pull: PULL,
        data: DATA,
        data_delay: most(paths.data_out),
    };
    let latest_edge = most(paths.clock) + needs.skew();
    let read_hold = latest_edge + needs.scaled(needs.sheet.t_hr) - least(paths.data_out);
    let read_back = LAST_SAMPLE + most(paths.data_out) + most(paths.data_in);
    let write_data = latest_edge + needs.scaled(needs.sheet.t_wds) + most(paths.data_in);
    let recorded = RECORDED + Picos::from(extra_record_clocks(pins)) * CLOCK;
    layout.fit(paths, needs, period, |constraints| {
        constraints.at_least("tHR", FALL, RELEASE, read_hold);
        // `mov exec` takes no delay, and what it runs takes the next tick.
        constraints.ticks(INPUTS, RISE, 2, 2);
        constraints.at_least("the data's read-back", DATA, END, read_back);
        if needs.is_fed_only {
            // A fed write is not stored, so its data is needed only for its record.
            constraints.at_least("tWDS", RISE, FED_WRITE_END, write_data + LAST_SAMPLE);
            constraints.at_least("the period", END, FED_WRITE_END, 0);
            constraints.at_least("feeding a cycle", FALL, END, Picos::from(FEEDING_CLOCKS) * CLOCK);
            constraints.at_least("the last cycle's record", FALL, RISE, recorded);
        } else {
            constraints.at_least("the last cycle's DMA", FALL, SAMPLE, recorded + RECORD_DMA);
            constraints.at_least("tWDS", RISE, STORE, write_data);
            constraints.at_least("storing a write", STORE, END, STORE_SAMPLE);
        }
    })
}
