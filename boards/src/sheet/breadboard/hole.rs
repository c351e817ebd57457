//! The holes of an 830-point breadboard, and the metal strips that join them.
//!
//! The board lies with column 1 at the left and row a at the bottom. Distances are in pitches of
//! 0.1 inch.

use std::fmt;

pub(super) const COLUMNS: i32 = 63;

/// Each row's distance from the top one, and its name.
pub(super) const ROWS: [(i32, &str); 14] = [
    (0, "top-"),
    (1, "top+"),
    (4, "j"),
    (5, "i"),
    (6, "h"),
    (7, "g"),
    (ROW_F, "f"),
    (ROW_E, "e"),
    (12, "d"),
    (13, "c"),
    (14, "b"),
    (15, "a"),
    (18, "bottom-"),
    (19, "bottom+"),
];
/// The row just above the channel.
pub(super) const ROW_F: i32 = 8;
/// The row just below the channel.
pub(super) const ROW_E: i32 = 11;

/// The row that stands for the pins of a computer's CPU, each in the column of its number.
const ROW_OF_CPU: i32 = -1;

/// A hole of a breadboard. It is displayed as its row and column, such as `a12`. A rail's row is
/// `top+`, `top-`, `bottom+` or `bottom-`. The far end of a lead to a computer is displayed as a pin
/// of its CPU, such as `CPU 9`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Hole {
    pub(super) column: i32,
    pub(super) row: i32,
}

/// The half of the board on one side of the channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Side {
    Top,
    Bottom,
}

/// The mark beside a rail.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Polarity {
    Minus,
    Plus,
}

/// Holes that are joined inside the board.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Strip {
    /// Five holes of this column.
    Column(Side, i32),
    /// Fifty holes along an edge.
    Rail(Side, Polarity),
}

impl Hole {
    /// Lists every hole.
    pub(super) fn all() -> impl Iterator<Item = Self> {
        let column = |column| ROWS.map(|(row, _)| Self { column, row });
        (1..=COLUMNS).flat_map(column).filter(|hole| hole.exists())
    }

    pub(super) fn of_cpu_pin(number: u8) -> Self {
        Self { column: number.into(), row: ROW_OF_CPU }
    }

    pub(super) fn is_cpu_pin(self) -> bool {
        self.row == ROW_OF_CPU
    }

    /// A rail has ten groups of five holes, from column 3.
    fn exists(self) -> bool {
        !self.is_on_rail() || (3..=61).contains(&self.column) && self.column % 6 != 2
    }

    pub(super) fn side(self) -> Side {
        if self.row <= ROW_F { Side::Top } else { Side::Bottom }
    }

    pub(super) fn strip(self) -> Strip {
        match self.row {
            0 | 18 => Strip::Rail(self.side(), Polarity::Minus),
            1 | 19 => Strip::Rail(self.side(), Polarity::Plus),
            _ => Strip::Column(self.side(), self.column),
        }
    }

    pub(super) fn is_on_rail(self) -> bool {
        matches!(self.strip(), Strip::Rail(..))
    }

    pub(super) fn distance_to(self, other: Self) -> f64 {
        f64::from((self.column - other.column).pow(2) + (self.row - other.row).pow(2)).sqrt()
    }
}

impl fmt::Display for Hole {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_cpu_pin() {
            return f.pad(&format!("CPU {}", self.column));
        }
        let (_, row) = ROWS.iter().find(|(row, _)| *row == self.row).expect("a hole is in a row");
        f.pad(&format!("{row}{}", self.column))
    }
}

impl Side {
    /// Returns the row, a or j, that is farthest from the channel.
    pub(super) fn outer_row(self) -> i32 {
        match self {
            Self::Top => ROW_F - 4,
            Self::Bottom => ROW_E + 4,
        }
    }

    /// Returns the step, in rows, that leads away from the channel.
    pub(super) fn outwards(self) -> i32 {
        match self {
            Self::Top => -1,
            Self::Bottom => 1,
        }
    }
}

impl fmt::Display for Side {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Top => "top",
            Self::Bottom => "bottom",
        })
    }
}

impl Strip {
    /// Lists its holes: a column's from the outer row inwards, and a rail's from the left.
    pub(super) fn holes(self) -> Vec<Hole> {
        match self {
            Self::Column(side, column) => (0..5)
                .map(|inwards| Hole { column, row: side.outer_row() - inwards * side.outwards() })
                .collect(),
            Self::Rail(..) => Hole::all().filter(|hole| hole.strip() == self).collect(),
        }
    }
}
