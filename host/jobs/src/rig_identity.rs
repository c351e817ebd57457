//! Which rig made a result.

use std::fmt;

use phi0_boards::{Board, Mode};
use phi0_bus::{Pins, Signals};
use phi0_rig::{Client, Info, Link};
use phi0_sim::Line;
use schemars::JsonSchema;
use serde::Serialize;

/// Which rig made a result. It displays as, for example, `virtual (simulated), board pico`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct RigIdentity {
    /// The rig's name, as `--rig` gives it.
    #[serde(rename = "rig")]
    pub name: String,
    /// Whether no real chip was involved.
    pub simulated: bool,
    /// The board's name, if the rig has one.
    #[serde(skip)]
    pub board: Option<String>,
    /// The chip's pins that the bench's board neither reads nor drives, such as `A13` and `SYNC`.
    /// The result says nothing of them. The field is left out if there are none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unseen: Vec<String>,
}

/// The names of the lines that are neither `recorded` nor `drivable`.
fn unseen_lines(recorded: Signals, drivable: Pins) -> Vec<String> {
    let pins = (recorded.pins | drivable).complement();
    let unseen = Signals { addr: !recorded.addr, data: !recorded.data, pins };
    Line::all_in(unseen).map(|line| line.to_string()).collect()
}

impl RigIdentity {
    pub(crate) fn of_client(client: &Client<impl Link>, board: Option<&str>) -> Self {
        let board = board.map(str::to_owned);
        Self { name: client.name(), simulated: client.is_simulated(), board, unseen: Vec::new() }
    }

    /// A simulated rig that has no board.
    pub(crate) fn simulated(name: impl Into<String>) -> Self {
        Self { name: name.into(), simulated: true, board: None, unseen: Vec::new() }
    }

    /// The rig that made a trace, or just `recording` if the trace names none.
    pub(crate) fn of_recording(header: &phi0_trace::Header) -> Self {
        let name = header.rig.clone().unwrap_or_else(|| "recording".into());
        Self { name, simulated: header.simulated, board: header.board.clone(), unseen: Vec::new() }
    }

    /// This rig, with the bench of `board` if there is one.
    pub(crate) fn on_board(self, board: Option<&Board>) -> Self {
        let Some(board) = board else { return self };
        let unseen = unseen_lines(board.recorded(Mode::Bench), board.drivable(Mode::Bench));
        Self { board: Some(board.name.clone()), unseen, ..self }
    }

    /// The unseen pins as a line for a reader, if there are any.
    pub fn describe_unseen(&self) -> Option<String> {
        let pins = self.unseen.join(", ");
        (!pins.is_empty()).then(|| format!("{pins}: this board has no GPIO for them"))
    }
}

impl From<&Info> for RigIdentity {
    fn from(info: &Info) -> Self {
        Self {
            name: info.name.clone(),
            simulated: info.simulated,
            board: info.board.clone(),
            unseen: unseen_lines(info.recorded, info.drivable),
        }
    }
}

impl fmt::Display for RigIdentity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)?;
        if self.simulated {
            f.write_str(" (simulated)")?;
        }
        if let Some(board) = &self.board {
            write!(f, ", board {board}")?;
        }
        Ok(())
    }
}
