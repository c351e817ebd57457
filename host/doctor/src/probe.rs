//! A look at a board's pins before anything is driven onto its bus.

use std::time::Duration;

use phi0_boards::{Board, Role, Style};
use phi0_bus::{Cycle, Pins};
use phi0_protocol::{Mode, ProbeStep};
use phi0_rig::{Client, Error, Link};
use tracing::info;

/// Half a cycle at 1 MHz, in system clocks.
const HALF_CYCLE: u16 = 100;
/// System clocks that are enough for the weakest pull on the board to act.
const REST: u16 = 4000;
/// How long a computer that the firmware is following is given to make a cycle.
const WATCH: Duration = Duration::from_millis(2);
/// How many times the status bank is sampled.
const STATUS_SAMPLES: usize = 8;
/// The status bank is the upper half of a cycle's record.
const STATUS_SHIFT: u32 = 16;

/// What the board showed with its latches off and its chip held in reset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Idle {
    /// Whether Φ2 moved with the board's clock. On a direct board it is not looked at.
    pub phi2_moves: bool,
    /// The data lines that were ever high, which only a driver could make them.
    pub driven_data: u8,
    /// Whether RES was low. On a direct board it is taken to have been.
    pub holds_reset: bool,
    /// Whether a direct board's clock pin read back other than as it was driven.
    pub clock_is_held: bool,
    /// Whether that pin was low although the board pulls it up. It was then not driven.
    pub clock_rests_low: bool,
}

impl Idle {
    /// Probes the pins, if the board is a latched or a direct one. The chip is clocked only if
    /// nothing else is clocking it.
    pub fn probe(client: &mut Client<impl Link>, board: &Board) -> Result<Option<Self>, Error> {
        match board.style {
            Style::Latched => Self::of_latched(client, board).map(Some),
            Style::Direct => Self::of_direct(client, board).map(Some),
            Style::Muxed => Ok(None),
        }
    }

    /// Makes two short pulses on the clock's pin, and reads it back. The firmware times the bus
    /// from that pin, and cannot run if an output of the chip is fighting it. A pin that rests low
    /// is left alone, since the chip may have no power.
    fn of_direct(client: &mut Client<impl Link>, board: &Board) -> Result<Self, Error> {
        let clock_rests_low = phi0_rig::clock_rests_low(client, board)?;
        let clock_is_held = !clock_rests_low && phi0_rig::clock_is_held(client, board)?;
        info!(clock_rests_low, clock_is_held, "probed the idle board");
        Ok(Self {
            phi2_moves: false,
            driven_data: 0,
            holds_reset: true,
            clock_is_held,
            clock_rests_low,
        })
    }

    fn of_latched(client: &mut Client<impl Link>, board: &Board) -> Result<Self, Error> {
        let step = |outputs, levels, clocks| ProbeStep { outputs, levels, clocks };

        let foreign_clock = sees_foreign_clock(client, board)?;
        let mut phi2_moves = foreign_clock;
        if !foreign_clock {
            let clock = mask(board, Role::Clock);
            let pulse = [step(clock, clock, HALF_CYCLE), step(clock, 0, HALF_CYCLE)];
            phi2_moves = shows_a_clock(board, &client.probe(&pulse.repeat(ProbeStep::MAX / 2))?);
        }

        let Cycle { data, pins, .. } = ever_high_in_status(client, board)?;
        let holds_reset = !pins.contains(Pins::RES);
        info!(
            foreign_clock,
            phi2_moves,
            driven_data = %format_args!("{data:02X}"),
            holds_reset,
            "probed the idle board"
        );
        Ok(Self {
            phi2_moves,
            driven_data: data,
            holds_reset,
            clock_is_held: false,
            clock_rests_low: false,
        })
    }
}

/// What a latched board shows while it drives nothing, not even the clock.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Glance {
    /// Φ2 moves by itself.
    Clocked,
    /// No status line is high, so their pull-ups have no power.
    Unpowered,
    /// There is power, and no clock.
    Still,
}

impl Glance {
    /// Looks at the board. A computer that is running from its ROM is not disturbed.
    pub fn take(client: &mut Client<impl Link>, board: &Board) -> Result<Self, Error> {
        let is_following = !matches!(client.identity().mode, Mode::Idle | Mode::Bench);
        let is_clocked =
            if is_following { counts_cycles(client)? } else { sees_foreign_clock(client, board)? };
        if is_clocked {
            return Ok(Self::Clocked);
        }
        // No lane carries SO or BE, which a record gives as high.
        let has_power =
            !(ever_high_in_status(client, board)?.pins - Pins::SO - Pins::BE).is_empty();
        info!(has_power, "glanced at the idle board");
        Ok(if has_power { Self::Still } else { Self::Unpowered })
    }
}

/// Whether the computer that the firmware is following makes a cycle.
fn counts_cycles(client: &mut Client<impl Link>) -> Result<bool, Error> {
    let before = client.status()?.cycles;
    client.rest(WATCH)?;
    Ok(client.status()?.cycles != before)
}

/// Whether Φ2 moves while the board drives nothing.
fn sees_foreign_clock(client: &mut Client<impl Link>, board: &Board) -> Result<bool, Error> {
    // The waits are uneven, so that no clock looks still by being sampled at one phase.
    let wait = |index: u16| ProbeStep { outputs: 0, levels: 0, clocks: 7 + index * index * 13 };
    let waits: Vec<_> = (0..ProbeStep::MAX as u16).map(wait).collect();
    Ok(shows_a_clock(board, &client.probe(&waits)?))
}

/// The data and status lines that are high in any of a few samples.
fn ever_high_in_status(client: &mut Client<impl Link>, board: &Board) -> Result<Cycle, Error> {
    let step = ProbeStep { outputs: mask(board, Role::StatusEnable), levels: 0, clocks: REST };
    let ever_high = client.probe(&[step; STATUS_SAMPLES])?.iter().fold(0, |ever, it| ever | it);
    let lanes = ever_high >> board.gpio(Role::Lanes).unwrap_or(0);
    Ok(Cycle::from_record(lanes << STATUS_SHIFT))
}

fn mask(board: &Board, role: Role) -> u32 {
    board.gpio(role).map_or(0, |gpio| 1 << gpio)
}

fn shows_a_clock(board: &Board, samples: &[u32]) -> bool {
    let phi2 = mask(board, Role::Phi2);
    samples.iter().any(|it| (it ^ samples[0]) & phi2 != 0)
}
