//! Holding a netlist's GPIOs against what its bus program can use.

use phi0_boards::{Board, Role, Style};
use phi0_parts::Part;
use phi0_protocol::{DirectPins, Wiring};

use crate::Error;

/// Fails unless the bus program of `board` can use its GPIOs.
pub(super) fn check(board: &Board) -> Result<(), Error> {
    if board.style == Style::Direct {
        return wiring(board).map(drop);
    }
    if board.microcontroller().is_some_and(|microcontroller| microcontroller.is_rp2350()) {
        let name = &board.name;
        let why = format!("an RP2350's firmware runs only a direct board, and `{name}` is not one");
        return Err(Error::Unsupported(why));
    }
    for &(role, gpio) in board.style.firmware_roles() {
        if board.gpio(role) != Some(gpio) {
            return Err(misplaced(board, role, gpio));
        }
    }
    Ok(())
}

/// What the firmware is to be told of the board.
pub(crate) fn wiring(board: &Board) -> Result<Wiring, Error> {
    if board.is_wide() {
        return Ok(Wiring::wide(board.address_lines, board.gpio(Role::DataOut).is_some()));
    }
    Ok(Wiring::narrow(board.microcontroller().unwrap_or_default(), direct_pins(board)?))
}

/// The same, with `part` on the bench. A wide board turns off the inputs of the address lines that
/// the part's package lacks, which would otherwise float.
pub(crate) fn bench_wiring(board: &Board, part: Part) -> Result<Wiring, Error> {
    let mut wiring = wiring(board)?;
    if wiring.is_wide() {
        let bonded = part.signals().addr.count_ones() as u8;
        wiring.pins.address_lines = wiring.pins.address_lines.min(bonded);
    }
    Ok(wiring)
}

/// The pins of a narrow board. One that is not direct has the default ones, which its bus program
/// ignores.
fn direct_pins(board: &Board) -> Result<DirectPins, Error> {
    let mut pins = DirectPins::DEFAULT;
    if board.style != Style::Direct {
        return Ok(pins);
    }
    if board.gpio(Role::Address) != Some(0) {
        return Err(misplaced(board, Role::Address, 0));
    }
    pins.address_lines = board.address_lines;
    for (role, pin) in [
        (Role::Data, &mut pins.data),
        (Role::Rw, &mut pins.rw),
        (Role::Clock, &mut pins.clock),
        (Role::Res, &mut pins.res),
        (Role::Irq, &mut pins.irq),
        (Role::Nmi, &mut pins.nmi),
    ] {
        *pin = board.gpio(role).ok_or_else(|| misplaced(board, role, *pin))?;
    }
    let name = &board.name;
    let lacks = |need| format!("the firmware needs {need}, and `{name}` does not have that");
    pins.check().map_err(|need| Error::Unsupported(lacks(need)))?;
    Ok(pins)
}

fn misplaced(board: &Board, role: Role, gpio: u8) -> Error {
    let name = &board.name;
    Error::Unsupported(format!("the firmware has `{role}` on GP{gpio}, and `{name}` does not"))
}
