//! The options of `board`.

use std::path::PathBuf;

use phi0_boards::Mode;
use phi0_parts::Part;

use crate::Failure;

/// The options of [`board`](crate::hardware::board()).
///
/// `parts`, `jumpers`, `wires` and `check` each ask for a section of the result. With none of them
/// and no `output`, the result has every section.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BoardOptions {
    /// The name of a built-in board, or the path of a netlist. With none, and no other option, the
    /// built-in boards are listed. With none and any other option, the board is `pico`.
    pub board: Option<String>,
    /// The part that decides the jumpers, the adapter and the levels that are checked. The default
    /// is the board's own, or else `r65c02`.
    pub chip: Option<Part>,
    /// Leaves out whatever this use of the board does not need. The default is the bench.
    pub build: Mode,
    /// Whether to describe only the socket adapter that `chip` needs. This excludes `jumpers`,
    /// `check` and `build`.
    pub adapter: bool,
    /// Asks for the parts list.
    pub parts: bool,
    /// Asks for the jumpers of each mode.
    pub jumpers: bool,
    /// Asks for the list of wires, and on a breadboard for the components' holes.
    pub wires: bool,
    /// Asks for the electrical checks. They are always made, and are given anyway if one fails.
    pub check: bool,
    /// Files to write: a drawing (`.svg`), a parts list (`.csv`), a KiCad netlist (`.net`) or a
    /// built-in netlist (`.toml`).
    pub output: Vec<PathBuf>,
}

impl Default for BoardOptions {
    fn default() -> Self {
        Self {
            board: None,
            chip: None,
            build: Mode::Bench,
            adapter: false,
            parts: false,
            jumpers: false,
            wires: false,
            check: false,
            output: Vec::new(),
        }
    }
}

impl BoardOptions {
    pub(super) fn validate(&self) -> Result<(), Failure> {
        if self.adapter && self.chip.is_none() {
            return Err(Failure::input("--adapter needs --chip"));
        }
        if self.adapter && (self.jumpers || self.check || self.build != Mode::Bench) {
            return Err(Failure::input(
                "--adapter cannot be used with --jumpers, --check or --build",
            ));
        }
        Ok(())
    }

    /// The board to describe, or none if the built-in boards are to be listed.
    pub(super) fn board_name(&self) -> Option<&str> {
        let has_other_option =
            self.chip.is_some() || self.build != Mode::Bench || !self.wants_everything();
        self.board.as_deref().or(has_other_option.then_some("pico"))
    }

    /// Whether no section and no file was asked for in particular.
    pub(super) fn wants_everything(&self) -> bool {
        let names_section = self.parts || self.jumpers || self.wires || self.check;
        !names_section && self.output.is_empty()
    }
}
