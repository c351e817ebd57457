//! Which rig made a result.

use std::fmt;

use phi0_rig::{Client, Info, Link};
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
}

impl RigIdentity {
    pub(crate) fn of_client(client: &Client<impl Link>, board: Option<&str>) -> Self {
        let board = board.map(str::to_owned);
        Self { name: client.name(), simulated: client.is_simulated(), board }
    }
}

impl From<&Info> for RigIdentity {
    fn from(info: &Info) -> Self {
        Self { name: info.name.clone(), simulated: info.simulated, board: info.board.clone() }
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
