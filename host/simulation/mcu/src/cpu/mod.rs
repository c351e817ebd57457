//! The cores. A library executes the instructions of each kind; fetching, timing, sleep and the
//! choice of exception are done here (datasheet 2.4.3).

mod boot;
mod m0_plus;
mod m33;
mod processor;
mod routines;
mod rp2350_routines;
mod step;
mod thumb;
mod view;

use phi0_protocol::Microcontroller;

use self::m0_plus::M0Plus;
use self::m33::M33;
pub(crate) use self::processor::{Core, Processor};
use crate::chip::Chip;

/// A chip's two cores.
pub(crate) enum Cores {
    M0Plus(Box<[Core<M0Plus>; 2]>),
    M33(Box<[Core<M33>; 2]>),
}

impl Cores {
    pub fn new(microcontroller: Microcontroller) -> Self {
        if microcontroller.is_rp2350() {
            Self::M33(Box::new([0, 1].map(Core::new)))
        } else {
            Self::M0Plus(Box::new([0, 1].map(Core::new)))
        }
    }

    pub fn set_halted(&mut self, halted: bool) {
        for core in 0..2 {
            match self {
                Self::M0Plus(cores) => cores[core].is_halted = halted,
                Self::M33(cores) => cores[core].is_halted = halted,
            }
        }
    }

    pub fn jump(&mut self, core: usize, chip: &mut Chip, address: u32) {
        match self {
            Self::M0Plus(cores) => cores[core].jump(chip, address),
            Self::M33(cores) => cores[core].jump(chip, address),
        }
    }
}
