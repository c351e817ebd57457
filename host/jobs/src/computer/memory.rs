//! The jobs of `phi0 peek` and `phi0 poke`: the memory that a board serves to a running computer.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use phi0_parts::Part;
use phi0_rig::Follower;
use schemars::JsonSchema;
use serde::Serialize;

use super::target::{AnyFollower, rig_of};
use super::windows::describe_ranges;
use crate::inputs::load_symbols;
use crate::output::write_file;
use crate::{Address, AddressRange, Context, Failure, RigChoice, RigIdentity, RigName};

/// Which bytes to read.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PeekOptions {
    /// An address or a range. The default is all that is served.
    pub range: Option<AddressRange>,
    /// How many bytes, from the start of the range. The default is all of the range.
    pub count: Option<u64>,
    /// A file to write the bytes to, as they are.
    pub output: Option<PathBuf>,
    /// Files of labels.
    pub symbols: Vec<PathBuf>,
    /// The rig.
    pub rig: RigChoice,
}

/// Which bytes to change.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PokeOptions {
    /// The first address.
    pub addr: Address,
    /// The new bytes.
    pub bytes: Vec<u8>,
    /// Files of labels.
    pub symbols: Vec<PathBuf>,
    /// The rig.
    pub rig: RigChoice,
}

impl PokeOptions {
    /// Options to write `bytes` from `addr`, on the only board on USB.
    pub fn new(addr: impl Into<Address>, bytes: Vec<u8>) -> Self {
        Self { addr: addr.into(), bytes, symbols: Vec::new(), rig: RigChoice::default() }
    }
}

/// Bytes as the board has them.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct MemoryResult {
    /// The rig that serves them.
    #[serde(flatten)]
    pub rig: RigIdentity,
    /// The address of the first.
    pub addr: u16,
    /// The bytes.
    pub bytes: Vec<u8>,
}

/// Reads the memory that a board is serving.
pub fn peek(options: &PeekOptions, context: Context) -> Result<MemoryResult, Failure> {
    let symbols = load_symbols(&options.symbols)?;
    let asked = options.range.as_ref().map(|range| range.resolve("the address", &symbols));
    let asked = asked.transpose()?;
    let mut board = ServingBoard::open(&options.rig, &context)?;
    let range = asked.clone().unwrap_or_else(|| board.extent());
    let first = *range.start();
    let count = options.count.unwrap_or(range.len() as u64);
    // All that is served may have holes between its windows, but what is asked for may not.
    if asked.is_some() || options.count.is_some() {
        board.require(first, count)?;
    }
    let result = board.read(first, count as usize)?;
    if let Some(path) = &options.output {
        let inputs = options.symbols.iter().map(PathBuf::as_path).chain(options.rig.paths());
        write_file(path, inputs, &result.bytes)?;
    }
    Ok(result)
}

/// Changes the memory that a board is serving, and reads it back.
pub fn poke(options: &PokeOptions, context: Context) -> Result<MemoryResult, Failure> {
    let first = options.addr.resolve("the address", &load_symbols(&options.symbols)?)?;
    let mut board = ServingBoard::open(&options.rig, &context)?;
    board.require(first, options.bytes.len() as u64)?;
    board.follower.client_mut().write(first, &options.bytes);
    board.read(first, options.bytes.len())
}

/// A board that is serving something, and where.
struct ServingBoard {
    follower: AnyFollower,
    /// There is at least one window.
    windows: Vec<RangeInclusive<u16>>,
}

impl ServingBoard {
    fn open(rig: &RigChoice, context: &Context) -> Result<Self, Failure> {
        if rig.name == RigName::Virtual {
            let why = "a virtual rig lasts for one command, so it is serving nothing";
            return Err(Failure::input(why).hint(
                "keep one running with `phi0 serve --mode rom`, and give its port as --rig",
            ));
        }
        let client = rig.connect(|| unreachable!("only the virtual rig has a world"), context)?;
        let mut follower = Follower::new(client, rig.board()?, Part::default());
        let windows = follower.windows()?;
        if windows.is_empty() {
            return Err(Failure::rig("the board is serving nothing")
                .hint("`phi0 rom IMAGE` gives it an image"));
        }
        Ok(Self { follower, windows })
    }

    /// From the lowest address that is served to the highest.
    fn extent(&self) -> RangeInclusive<u16> {
        let lowest = self.windows.iter().map(|window| *window.start()).min();
        let highest = self.windows.iter().map(|window| *window.end()).max();
        lowest.unwrap_or_default()..=highest.unwrap_or_default()
    }

    fn serves(&self, addr: u64) -> bool {
        let Ok(addr) = u16::try_from(addr) else { return false };
        self.windows.iter().any(|window| window.contains(&addr))
    }

    /// Fails unless `count` bytes from `first` are all served.
    fn require(&self, first: u16, count: u64) -> Result<(), Failure> {
        let mut addresses = u64::from(first)..u64::from(first).saturating_add(count);
        let Some(addr) = addresses.find(|&addr| !self.serves(addr)) else { return Ok(()) };
        let served = describe_ranges(&self.windows);
        Err(Failure::input(format!("${addr:04X} is not served; the board has {served}")))
    }

    fn read(&mut self, addr: u16, count: usize) -> Result<MemoryResult, Failure> {
        let bytes = self.follower.client_mut().read(addr, count)?;
        Ok(MemoryResult { rig: rig_of(&self.follower), addr, bytes })
    }
}
