//! What a guest and the owner say to each other.
//!
//! Each message is its length in four bytes, and then its postcard encoding. The guest sends its
//! [`VERSION`] and one [`Question`]. The owner sends its own version, and then [`Answer`]s.

use std::io::{self, Read, Write};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::computer::source::ClockReport;
use crate::{Exit, Failure, RigIdentity};

/// Both ends must have the same. The number changes with the messages.
pub const VERSION: &str = concat!(env!("CARGO_PKG_VERSION"), "/1");
/// No message is longer than this, which has room for all of memory.
const LONGEST_MESSAGE: u32 = 1 << 20;

/// What a guest wants. Addresses are text, since the owner may have the labels.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Question {
    /// The answer is [`Answer::Memory`].
    Peek { range: Option<String>, count: Option<u64> },
    /// The answer is [`Answer::Memory`].
    Poke { addr: String, bytes: Vec<u8> },
    /// The answer is [`Answer::Following`], and then the stream.
    Follow,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Answer {
    Refused {
        is_rig_trouble: bool,
        message: String,
        hints: Vec<String>,
    },
    Memory {
        computer: Box<Computer>,
        addr: u16,
        bytes: Vec<Option<u8>>,
    },
    Following(Box<Computer>),
    /// Cycles, as the firmware's records.
    Cycles(Vec<u32>),
    Gap(Option<u64>),
    Edit {
        addr: u16,
        bytes: Vec<u8>,
    },
    Clock(ClockReport),
}

/// What the owner knows of the computer and its rig.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Computer {
    pub rig: String,
    pub is_simulated: bool,
    pub board_name: Option<String>,
    pub part: String,
    /// These two are as the options give them, but for a file's path, which is absolute.
    pub board: Option<String>,
    pub machine: Option<String>,
    /// The absolute paths of the files of labels.
    pub symbols: Vec<std::path::PathBuf>,
    /// The lines that are recorded: those of the address, those of the data, and the control pins.
    pub signals: (u16, u8, u16),
    /// The fastest clock that the board can follow as it is set up.
    pub top_hz: u32,
    pub clock: Option<ClockReport>,
}

impl Computer {
    pub fn rig(&self) -> RigIdentity {
        RigIdentity {
            name: self.rig.clone(),
            simulated: self.is_simulated,
            board: self.board_name.clone(),
            unseen: Vec::new(),
        }
    }
}

impl From<Failure> for Answer {
    fn from(failure: Failure) -> Self {
        Self::Refused {
            is_rig_trouble: failure.exit() == Exit::Rig,
            message: failure.message().to_owned(),
            hints: failure.hints().to_vec(),
        }
    }
}

impl Answer {
    /// This answer, or the failure that it tells of.
    pub fn unless_refused(self) -> Result<Self, Failure> {
        let Self::Refused { is_rig_trouble, message, hints } = self else { return Ok(self) };
        let failure = if is_rig_trouble { Failure::rig(message) } else { Failure::input(message) };
        Err(failure.after_hints(&hints))
    }
}

pub fn send(connection: &mut impl Write, message: &impl Serialize) -> io::Result<()> {
    let body = postcard::to_extend(message, Vec::new()).map_err(invalid)?;
    let length = (body.len() as u32).to_le_bytes();
    connection.write_all(&[&length[..], &body].concat())
}

pub fn receive<T: DeserializeOwned>(connection: &mut impl Read) -> io::Result<T> {
    let mut length = [0; 4];
    connection.read_exact(&mut length)?;
    let length = u32::from_le_bytes(length);
    if length > LONGEST_MESSAGE {
        return Err(invalid("the message is too long"));
    }
    let mut body = vec![0; length as usize];
    connection.read_exact(&mut body)?;
    postcard::from_bytes(&body).map_err(invalid)
}

fn invalid(why: impl ToString) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, why.to_string())
}
