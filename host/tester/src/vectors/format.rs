//! The JSON of SingleStepTests: an array of cases, each one instruction.

use std::io::{self, Write};

use phi0_cpu::Registers;
use serde::{Deserialize, Serialize};

/// One instruction, with the state before and after it and every cycle between.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Vector {
    /// What to call it.
    #[serde(default)]
    pub name: String,
    /// The state before.
    pub initial: State,
    /// The state after.
    #[serde(rename = "final")]
    pub last: State,
    /// The address, data and direction of each cycle.
    pub cycles: Vec<(u16, u8, Direction)>,
    /// What recorded it, if phi0 did. Other readers pass this over.
    #[serde(rename = "phi0", default, skip_serializing_if = "Option::is_none")]
    pub source: Option<Source>,
}

/// The registers, and the bytes of memory that matter.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[expect(missing_docs, reason = "the registers need no more than their names")]
pub struct State {
    pub pc: u16,
    pub s: u8,
    pub a: u8,
    pub x: u8,
    pub y: u8,
    pub p: u8,
    /// Addresses and their bytes.
    pub ram: Vec<(u16, u8)>,
}

/// Which way a cycle's byte went.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Direction {
    /// The byte went to the chip.
    Read,
    /// The byte came from the chip.
    Write,
}

/// Where a [`Vector`] came from.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Source {
    /// The rig, as `--rig` names it.
    pub rig: String,
    /// Whether the chip was a model, so that the vector is no evidence about silicon.
    pub simulated: bool,
    /// The part.
    pub chip: String,
}

impl State {
    pub(super) fn new(registers: Registers, ram: Vec<(u16, u8)>) -> Self {
        let Registers { pc, a, x, y, s, p } = registers;
        Self { pc, s, a, x, y, p, ram }
    }

    pub(super) fn registers(&self) -> Registers {
        let &Self { pc, s, a, x, y, p, .. } = self;
        Registers { pc, a, x, y, s, p }
    }

    /// The byte at `addr`, if it is listed.
    pub(super) fn byte(&self, addr: u16) -> Option<u8> {
        self.ram.iter().rfind(|&&(listed, _)| listed == addr).map(|&(_, byte)| byte)
    }
}

impl Vector {
    /// The opcode, unless memory has nothing at PC.
    pub fn opcode(&self) -> Option<u8> {
        self.initial.byte(self.initial.pc)
    }
}

/// Reads the vectors in a file. An empty file has none, as in the public sets for WAI and STP.
pub fn parse(json: &[u8]) -> Result<Vec<Vector>, serde_json::Error> {
    match json.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(json).trim_ascii_end() {
        [] => Ok(Vec::new()),
        json => serde_json::from_slice(json),
    }
}

/// Writes vectors as a file, one to a line.
pub fn write(mut out: impl Write, vectors: &[Vector]) -> io::Result<()> {
    out.write_all(b"[")?;
    for (index, vector) in vectors.iter().enumerate() {
        out.write_all(if index == 0 { b"\n" } else { b",\n" })?;
        serde_json::to_writer(&mut out, vector)?;
    }
    out.write_all(b"\n]\n")
}
