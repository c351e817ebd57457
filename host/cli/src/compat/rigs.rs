//! Choosing and opening a rig.

use std::path::Path;

use phi0_boards::{Board, Mode};
use phi0_jobs::{RigIdentity, Violations};
pub use phi0_jobs::{RigName, Socketed};
use phi0_parts::Part;
use phi0_rig::{Bench, Client, Info, Link, Violation};
use phi0_virtual::{VirtualLink, World};

use crate::failure::Failure;
pub use crate::flags::{RigOptions, Simulation};
use crate::ui::Ui;

impl Simulation {
    /// The virtual board, set up for `part`.
    pub fn virtual_bench(&self, board: Board, part: Part) -> phi0_virtual::Bench {
        self.choice().virtual_assembly(board, part)
    }

    /// Boots the firmware against `world`.
    pub fn boot(&self, world: World) -> Result<VirtualLink, Failure> {
        self.choice().boot(world)
    }
}

impl RigOptions {
    /// The board.
    pub fn board(&self) -> Result<Board, Failure> {
        self.choice().board()
    }

    /// The board, if it can safely be used in `mode` with `part`.
    pub fn board_for(&self, mode: Mode, part: Part) -> Result<Board, Failure> {
        self.choice().board_for(mode, part)
    }

    /// The file that may be read, which no output must overwrite.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.board.iter().map(Path::new)
    }

    /// Opens the rig as a bench for `part`. It has yet to be set up.
    pub fn bench(&self, ui: &Ui, part: Part) -> Result<Box<Bench>, Failure> {
        self.choice().open_bench(part, &ui.context())
    }

    /// Shakes hands with the firmware. `world` is built only for the virtual rig.
    pub fn client(
        &self,
        ui: &Ui,
        world: impl FnOnce() -> Result<World, phi0_virtual::Error>,
    ) -> Result<Client<Box<dyn Link>>, Failure> {
        self.choice().connect(world, &ui.context())
    }
}

/// A rig as a result names it, such as `virtual (simulated), board pico`.
pub fn describe(info: &Info) -> String {
    RigIdentity::from(info).to_string()
}

/// Sets `timing_violations` and `violations`, and returns a line for each limit that was broken.
pub fn tell_violations(ui: &Ui, violations: &[Violation]) -> Vec<String> {
    let violations = Violations::new(violations);
    ui.set_all(&violations);
    violations.lines
}
