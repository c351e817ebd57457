//! Noticing that the pins are not wired as the board that was named, before its bus is driven.
//!
//! The usual mistake is to leave `--board` out. The reference board's program would then drive its
//! lanes against the address lines of a chip that is wired straight to them.

use phi0_boards::circuit::Circuit;
use phi0_boards::{BUILT_IN, Board, Mode, Role, Style};
use phi0_protocol::{Capabilities, Microcontroller, Mode as FirmwareMode, ProbeStep, Wiring};
use tracing::info;

use crate::{Client, Error, Link, plan};

/// Drives nothing, for so long that any pull-up has done its work.
const AT_REST: ProbeStep = ProbeStep { outputs: 0, levels: 0, clocks: 4000 };
/// How many times a direct board's clock pin is sampled in each phase.
const CLOCK_SAMPLES: usize = 6;
/// The system clocks before each of those samples, which are enough for the pin to have moved.
const CLOCK_WAIT: u16 = 20;
/// The roles of the GPIOs that turn a board's buffers on when they are low.
const ENABLES: [Role; 4] =
    [Role::AddressEnable, Role::AddressHighEnable, Role::DataEnable, Role::StatusEnable];

/// Has the firmware told of `board` from now on, and returns what it is told. Fails if the firmware
/// is on another microcontroller, or is too old to understand.
fn name_board(client: &mut Client<impl Link>, board: &Board) -> Result<Wiring, Error> {
    let wiring = plan::wiring(board)?;
    let identity = client.identity();
    if identity.microcontroller != wiring.microcontroller {
        return Err(wrong_microcontroller(board, wiring.microcontroller, identity.microcontroller));
    }
    // Firmware that ignored the pins would drive the default ones, against the chip's outputs.
    if wiring != Wiring::DEFAULT && !identity.capabilities.contains(Capabilities::PINS) {
        let name = &board.name;
        return Err(Error::Broken(format!(
            "the board's firmware is too old for the pins of `{name}`; update it with `phi0 flash`"
        )));
    }
    client.set_wiring(wiring);
    Ok(wiring)
}

fn wrong_microcontroller(board: &Board, named: Microcontroller, found: Microcontroller) -> Error {
    let has_it =
        |name: &&str| Board::built_in(name).is_some_and(|it| it.microcontroller() == Some(found));
    let others: Vec<_> = BUILT_IN.iter().map(|&(name, _)| name).filter(has_it).collect();
    Error::Broken(format!(
        "the board `{}` has an {named}, but this is an {found}, so no pin was driven; name your \
         board with --board ({})",
        board.name,
        others.join(", ")
    ))
}

/// Fails if the firmware is not on the microcontroller of `board`. It also fails if the board pulls
/// the enables of its buffers up, and yet none of them is high. One that is low alone is a wrong
/// wire, which `doctor` can name.
///
/// Firmware that is following a computer is left alone, since a look at its pins would stop that.
pub(crate) fn require_wired_as(
    client: &mut Client<impl Link>,
    board: &Board,
    mode: Mode,
) -> Result<(), Error> {
    name_board(client, board)?;
    let gpios = pulled_up_enables(board, mode);
    if gpios.len() < 2 || client.identity().mode != FirmwareMode::Idle {
        return Ok(());
    }
    let samples = client.probe(&[AT_REST])?;
    if samples.iter().any(|levels| gpios.iter().any(|gpio| levels >> gpio & 1 != 0)) {
        return Ok(());
    }
    info!(board = board.name, ?gpios, "none of the board's pulled-up enables is high");
    let names: Vec<_> = gpios.iter().map(|gpio| format!("GP{gpio}")).collect();
    Err(Error::Broken(format!(
        "the pins are not wired as the board `{}`, which pulls {} up, so none was driven; name \
         your board with --board (`phi0 board` lists them)",
        board.name,
        names.join(" and ")
    )))
}

fn pulled_up_enables(board: &Board, mode: Mode) -> Vec<u8> {
    let circuit = Circuit::new(board, mode, &[]);
    let enables = ENABLES.into_iter().filter_map(|role| board.gpio(role));
    enables.filter(|&gpio| is_pulled_up(&circuit, gpio)).collect()
}

fn is_pulled_up(circuit: &Circuit, gpio: u8) -> bool {
    let pull = circuit.board.gpio_pin(gpio).and_then(|pin| circuit.pull(pin));
    pull.is_some_and(|(_, high)| high)
}

/// Returns whether a direct board pulls its clock up, and yet that is low at rest. The pull-up is
/// what keeps the chip safe if the microcontroller is reset. No build for a computer has one.
pub fn clock_rests_low(client: &mut Client<impl Link>, board: &Board) -> Result<bool, Error> {
    let Some(gpio) = direct_clock(board) else { return Ok(false) };
    if !is_pulled_up(&Circuit::new(board, Mode::Bench, &[]), gpio) {
        return Ok(false);
    }
    let bit = gpio - name_board(client, board)?.first_gpio();
    Ok(client.probe(&[AT_REST])?.iter().any(|levels| levels >> bit & 1 == 0))
}

fn direct_clock(board: &Board) -> Option<u8> {
    board.gpio(Role::Clock).filter(|_| board.style == Style::Direct)
}

/// Makes two short pulses on a direct board's clock pin, and returns whether it ever read back
/// other than as it was driven. Any other board is left alone.
pub fn clock_is_held(client: &mut Client<impl Link>, board: &Board) -> Result<bool, Error> {
    let Some(gpio) = direct_clock(board) else { return Ok(false) };
    let clock = 1 << (gpio - name_board(client, board)?.first_gpio());
    let phase = |levels| [ProbeStep { outputs: clock, levels, clocks: CLOCK_WAIT }; CLOCK_SAMPLES];
    // The last phase is high, since a pull-up would take too long to end a low one.
    let steps = [clock, 0, clock, 0, clock].map(phase).concat();
    let samples = client.probe(&steps)?;
    Ok(steps.iter().zip(samples).any(|(step, sample)| sample & clock != step.levels))
}

/// Fails if a direct board's clock pin lacks its pull-up, or if something fights it. An RP2040 makes
/// a record at each edge of that pin, so a false edge would put a record over a feed that has yet to
/// be given.
pub(crate) fn require_free_clock(
    client: &mut Client<impl Link>,
    board: &Board,
) -> Result<(), Error> {
    if clock_rests_low(client, board)? {
        return Err(Error::Broken(format!(
            "PHI0 is not pulled up, so the bus was not driven: the chip's supply is off, a wire is \
             wrong, or this is not the bench of `{}`; run `phi0 doctor`",
            board.name
        )));
    }
    if !clock_is_held(client, board)? {
        return Ok(());
    }
    Err(Error::Broken(format!(
        "PHI0 does not follow its GPIO, so the bus was not driven: a wire is wrong, or the board is \
         not `{}`; run `phi0 doctor`",
        board.name
    )))
}
