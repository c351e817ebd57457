//! The jobs of `phi0 peek` and `phi0 poke`: the memory of a running computer.

use std::path::PathBuf;

use phi0_parts::Part;
use phi0_rig::Follower;
use schemars::JsonSchema;
use serde::Serialize;

use super::debugging::recover;
use super::served_memory::{ServedMemory, Span};
use super::share::{Answer, Owner, Question};
use super::target::{AnyFollower, rig_of};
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

/// Bytes as the board has them, or as they were last seen on the bus.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct MemoryResult {
    /// The rig that serves them.
    #[serde(flatten)]
    pub rig: RigIdentity,
    /// The address of the first.
    pub addr: u16,
    /// The bytes. Only one of the computer's own can be unknown: it is I/O, or has not been on the
    /// bus since the last gap.
    pub bytes: Vec<Option<u8>>,
}

/// Reads the memory that a board is serving. If `rom` or `capture` is following the computer, this
/// goes through that job, and can also read the computer's own memory.
pub fn peek(options: &PeekOptions, context: Context) -> Result<MemoryResult, Failure> {
    let symbols = load_symbols(&options.symbols)?;
    let resolve = |range: &AddressRange| range.resolve("the address", &symbols);
    // With no labels of its own, a guest uses the owner's.
    let range = match &options.range {
        Some(range) if !options.symbols.is_empty() => Some(resolve(range)?.into()),
        range => range.clone(),
    };
    let question =
        Question::Peek { range: range.as_ref().map(ToString::to_string), count: options.count };
    let result = match ask_owner(&options.rig, question, &context)? {
        Some(result) => result,
        None => {
            let range = range.as_ref().map(resolve).transpose()?;
            let mut follower = open(&options.rig, &context)?;
            let span = ServedMemory::on(&mut follower)?.peek(range, options.count)?;
            span.with_rig(rig_of(&follower))
        }
    };
    if let Some(path) = &options.output {
        let inputs = options.symbols.iter().map(PathBuf::as_path).chain(options.rig.paths());
        write_file(path, inputs, &all_known(&result)?)?;
    }
    Ok(result)
}

/// Changes the memory that a board is serving, and reads it back. If `rom` or `capture` is
/// following the computer, this goes through that job.
pub fn poke(options: &PokeOptions, context: Context) -> Result<MemoryResult, Failure> {
    let symbols = load_symbols(&options.symbols)?;
    let resolve = || options.addr.resolve("the address", &symbols);
    // With no labels of its own, a guest uses the owner's.
    let addr = if options.symbols.is_empty() { options.addr.clone() } else { resolve()?.into() };
    let question = Question::Poke { addr: addr.to_string(), bytes: options.bytes.clone() };
    if let Some(result) = ask_owner(&options.rig, question, &context)? {
        return Ok(result);
    }
    let first = resolve()?;
    let mut follower = open(&options.rig, &context)?;
    let span = ServedMemory::on(&mut follower)?.poke(first, &options.bytes)?;
    Ok(span.with_rig(rig_of(&follower)))
}

/// The answer of the job that has the board, if there is one.
fn ask_owner(
    rig: &RigChoice,
    question: Question,
    context: &Context,
) -> Result<Option<MemoryResult>, Failure> {
    match Owner::ask(rig, question, context)? {
        Some((_, Answer::Memory { computer, addr, bytes })) => {
            Ok(Some(MemoryResult { rig: computer.rig(), addr, bytes }))
        }
        Some(_) => Err(Owner::misunderstood()),
        None => Ok(None),
    }
}

fn open(rig: &RigChoice, context: &Context) -> Result<AnyFollower, Failure> {
    if rig.name == RigName::Virtual {
        let why = "a virtual rig lasts for one command, so it is serving nothing";
        return Err(Failure::input(why)
            .hint("keep one running with `phi0 serve --mode rom`, and give its port as --rig"));
    }
    let client = rig.connect(|| unreachable!("only the virtual rig has a world"), context)?;
    let mut follower = Follower::new(client, rig.board()?, Part::default());
    recover(&mut follower, context)?;
    Ok(follower)
}

/// The bytes, for a file, which has no way to say that one is unknown.
fn all_known(result: &MemoryResult) -> Result<Vec<u8>, Failure> {
    let known = |(addr, byte): (usize, &Option<u8>)| {
        byte.ok_or_else(|| {
            Failure::input(format!("${addr:04X} is unknown, so no file was written"))
                .hint("the computer's own memory is known only once it has been read or written")
        })
    };
    (usize::from(result.addr)..).zip(&result.bytes).map(known).collect()
}

impl Span {
    fn with_rig(self, rig: RigIdentity) -> MemoryResult {
        MemoryResult { rig, addr: self.addr, bytes: self.bytes }
    }
}
