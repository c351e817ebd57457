//! Boards that are wired afresh for each mode, from parts that are fitted only for some.

use std::collections::BTreeSet;

use crate::{Board, Component, Mode};

impl Component {
    /// Says whether it is on the board in `mode`.
    pub(crate) fn is_fitted(&self, mode: Mode) -> bool {
        self.only_for.is_empty() || self.only_for.contains(&mode)
    }
}

impl Board {
    /// Says whether any part is fitted only for some modes.
    pub(crate) fn has_separate_builds(&self) -> bool {
        self.components.iter().any(|part| !part.only_for.is_empty())
    }

    /// Returns the board with only the parts that are fitted for `mode`. If any part is fitted only
    /// for some modes, the result offers no other mode.
    #[must_use]
    pub fn built_for(&self, mode: Mode) -> Self {
        let mut board = self.wired_for(mode);
        board.components.retain(|part| part.is_fitted(mode));
        board
    }

    /// Does the same, but leaves the other parts in their places with nothing wired to them, so
    /// that each pin keeps its [`PinId`](crate::PinId).
    pub(crate) fn wired_for(&self, mode: Mode) -> Self {
        let mut board = self.clone();
        if !self.has_separate_builds() {
            return board;
        }
        board.modes.retain(|&offered| offered == mode);
        let mut cut_nets = BTreeSet::new();
        for part in board.components.iter_mut().filter(|part| !part.is_fitted(mode)) {
            cut_nets.extend(std::mem::take(&mut part.nets).into_values());
        }
        let nets = board.nets();
        let leads_nowhere = |net: &String| nets.get(net.as_str()).is_none_or(|it| it.len() < 2);
        cut_nets.retain(|net| leads_nowhere(net) && !self.supplies.contains_key(net));
        for part in &mut board.components {
            part.nets.retain(|_, net| !cut_nets.contains(net));
        }
        board
    }
}
