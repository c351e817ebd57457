//! How a component sits on a breadboard, which its footprint tells.

use crate::library::Kind;

/// The outline of a component with pins 0.1 inch apart, or with leads that bend.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    /// A small board with two rows of pins, and a USB socket at the end that has pin 1.
    Module { width: i32 },
    /// A dual-in-line package.
    Dip { width: i32 },
    /// A transistor in a TO-92 package.
    Transistor,
    /// One row of pins.
    Header,
    /// A cylinder with a lead at each end.
    Axial,
    /// A disc with two leads.
    Disc,
}

/// The shape of each footprint whose name contains the text. Widths are in pitches.
const FOOTPRINTS: [(&str, Shape); 9] = [
    ("RaspberryPi_Pico", Shape::Module { width: 7 }),
    ("PICO2-BB48", Shape::Module { width: 6 }),
    ("_W15.24mm", Shape::Dip { width: 6 }),
    ("_W7.62mm", Shape::Dip { width: 3 }),
    ("TO-92_Inline", Shape::Transistor),
    ("PinHeader_1x", Shape::Header),
    ("R_Axial", Shape::Axial),
    ("D_DO-", Shape::Axial),
    ("C_Disc", Shape::Disc),
];

impl Shape {
    /// Returns the shape of a kind of component, if it can go in a breadboard.
    pub(super) fn of(kind: &Kind) -> Option<Self> {
        let known = FOOTPRINTS.iter().find(|(name, _)| kind.footprint.contains(name));
        known.map(|&(_, shape)| shape)
    }

    /// Returns the distance between its rows of pins, if it has two and so stands across the channel.
    pub(super) fn width(self) -> Option<i32> {
        match self {
            Self::Module { width } | Self::Dip { width } => Some(width),
            _ => None,
        }
    }

    /// Returns how far apart its leads may be bent, if they bend.
    pub(super) fn reach(self) -> Option<Reach> {
        match self {
            // A quarter-watt resistor's body is 2.5 pitches long.
            Self::Axial => Some(Reach { least: 3.0, best: 4.0, most: 7.0 }),
            Self::Disc => Some(Reach { least: 1.0, best: 2.0, most: 4.0 }),
            _ => None,
        }
    }

    /// Returns how many columns a component of this shape takes for its pins.
    pub(super) fn columns(self, kind: &Kind) -> i32 {
        let pins = kind.pins().count() as i32;
        if self.width().is_some() { pins / 2 } else { pins }
    }
}

/// The distance between the holes of a component with two leads, in pitches.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reach {
    pub least: f64,
    pub best: f64,
    pub most: f64,
}
