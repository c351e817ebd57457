//! What the host tells the firmware about the board, its timing and its memory.

use serde::{Deserialize, Serialize};

use crate::Wiring;

/// One of the firmware's PIO bus programs. On an RP2040 each implies a board's pins.
///
/// An RP2350 has programs of its own, for boards with no latches, and none for `Latched` or `Muxed`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Program {
    /// Clock a chip through the reference board's buffers and latches.
    Latched,
    /// Answer a computer's bus, sampling the address as its Φ2 rises.
    Rom,
    /// Answer a computer's bus, sampling the address a set time after its Φ2 falls.
    RomEarly,
    /// Watch a computer's bus.
    Listen,
    /// As `Latched`, for a chip that divides its clock input by four.
    Quartered,
    /// Clock a chip whose pins are wired straight to the GPIOs.
    Direct,
    /// Clock a chip whose address and data share eight of the RP2040's pins.
    Muxed,
}

/// A bus program with its delays.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Timing {
    /// Which of the firmware's programs to run.
    pub program: Program,
    /// The system clocks in each of the program's ticks.
    pub divider: u16,
    /// The extra ticks that each instruction takes, by its address in the program.
    pub delays: [u8; 32],
}

/// How to clock a chip.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct BenchSetup {
    /// The bus program.
    pub timing: Timing,
    /// System clocks in a cycle that is not stretched.
    pub period: u32,
    /// System clocks that the capture machine waits before it samples the address. On an RP2350,
    /// the ticks that the address machine waits.
    pub address_wait: u32,
    /// Whether the control latch is loaded in every cycle. If not, a cycle in which an input
    /// changes is longer than the others.
    pub steady: bool,
    /// For a clock too slow for PIO's delays: the microseconds from one cycle to the next.
    pub pace_micros: Option<u32>,
    /// Whether the status bank carries SYNC.
    pub has_sync: bool,
    /// For [`Program::Quartered`]: the ticks for which each pulse is low, and then high.
    pub pulse: [u8; 2],
}

/// Where the bench's bytes come from. This follows the [`Wiring`] after [`crate::Request::Bench`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Answers {
    /// From the feed, and then from memory. A host that does not say means this.
    #[default]
    FeedThenMemory,
    /// From the feed alone, with a bus program that only an RP2350 has.
    ///
    /// [`crate::Request::Feed`] may then be followed by a bit for each of its bytes, lowest first. A
    /// set bit promises that the cycle is a read, which is answered before R/W is valid.
    FeedOnly,
}

impl Answers {
    /// Reads the bytes that followed a request. Returns none if they name no known kind.
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        match postcard::take_from_bytes::<Wiring>(bytes) {
            Ok((_, rest)) if !rest.is_empty() => postcard::from_bytes(rest).ok(),
            _ => Some(Self::default()),
        }
    }
}

/// How to follow a computer's own clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct FollowSetup {
    /// The bus program.
    pub timing: Timing,
    /// The fastest clock that this timing serves. Above it the computer is held in reset.
    pub max_hz: u32,
}

/// What answers at an address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Kind {
    /// Memory that can be read and written.
    Ram,
    /// Memory that a write does not change.
    Rom,
    /// On the bench, one of the firmware's devices or nothing. When following a computer, whatever
    /// the computer itself has there.
    Other,
}

/// A range of addresses, and what answers there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Region {
    /// The first address.
    pub first: u16,
    /// The last address.
    pub last: u16,
    /// What answers at these addresses.
    pub kind: Kind,
}

/// A memory map. A later region hides an earlier one, and an address in none is [`Kind::Other`].
pub type Regions = heapless::Vec<Region, 64>;

/// The accesses to an address that end a run, once their cycle is complete.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stops {
    /// Stop at an opcode fetch. On a board without SYNC, any read counts as one.
    pub fetch: bool,
    /// Stop at any read.
    pub read: bool,
    /// Stop at a write.
    pub write: bool,
}

impl Stops {
    /// No access ends a run.
    pub const NONE: Self = Self { fetch: false, read: false, write: false };
    /// Only an opcode fetch ends a run.
    pub const FETCH: Self = Self { fetch: true, read: false, write: false };
}

/// One step of a raw pin probe: set the outputs, wait, then sample the GPIOs. Each field has
/// a bit for each of them, from [`crate::Wiring::first_gpio`] up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct ProbeStep {
    /// The level of each output.
    pub levels: u32,
    /// Which pins are outputs.
    pub outputs: u32,
    /// The least system clocks until the sample. A step takes up to 60 more.
    pub clocks: u16,
}

impl ProbeStep {
    /// The most steps in one probe.
    pub const MAX: usize = 32;
}
