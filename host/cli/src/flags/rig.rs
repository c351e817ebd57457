//! The flags that choose a rig.

use clap::Args;
use phi0_jobs::{RigChoice, RigName, Socketed};
use phi0_sim::Fault;
use phi0_virtual::Miswire;

/// What a simulated rig is made of.
#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Simulated rigs")]
pub struct Simulation {
    /// What really sits in the socket, or `empty` [default: --chip]
    #[arg(long, value_name = "PART")]
    pub socket: Option<Socketed>,

    /// Break the chip: pin:A7=0, reg:X3=1, carry:4, opcode:7C, slow:2.5MHz and more; may be repeated
    #[arg(long, value_name = "SPEC")]
    pub fault: Vec<Fault>,

    /// Break the virtual rig's wiring: open:A9, swap:D1,D2, short:A3,A4, reverse:D and more; may be
    /// repeated
    #[arg(long, value_name = "SPEC")]
    pub miswire: Vec<Miswire>,

    /// Seeds the chip's registers at power-up, and all that is random [default: 0]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
}

impl Simulation {
    /// The virtual rig, made of these, on its usual board.
    pub(crate) fn choice(&self) -> RigChoice {
        let mut choice = RigChoice::new(RigName::Virtual);
        choice.socket = self.socket;
        choice.faults = self.fault.clone();
        choice.miswires = self.miswire.clone();
        choice.seed = self.seed.unwrap_or(0);
        choice
    }
}

/// `--rig`, `--board`, and what a simulated rig is made of.
#[derive(Args, Clone, Debug, Default)]
pub struct RigOptions {
    /// usb, usb:SERIAL, a serial port, pi, virtual (the firmware on an emulated RP2040) or model
    /// (no firmware, no timing)
    #[arg(long, value_name = "RIG", default_value = "usb")]
    pub rig: RigName,

    /// pico, pcb, pico-bare, pico30, pico2-bare, bb48, bb48-buffered, sorbus, neo6502, pi or a TOML
    /// file [default: pico; pi with --rig pi]
    #[arg(long, value_name = "NAME|FILE")]
    pub board: Option<String>,

    /// What a simulated rig is made of. Flatten this group last, since it has a heading.
    #[command(flatten)]
    pub simulation: Simulation,
}

impl RigOptions {
    /// These flags, as a job takes them.
    pub(crate) fn choice(&self) -> RigChoice {
        let mut choice = self.simulation.choice();
        choice.name = self.rig.clone();
        choice.board = self.board.clone();
        choice
    }
}
