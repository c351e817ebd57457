//! The options of `check`.

use std::path::PathBuf;

use crate::{Dummies, Failure, ImageFile, Part, TraceSource};

/// The options of [`check`](crate::analysis::check()).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CheckOptions {
    /// The trace.
    pub trace: TraceSource,
    /// The part to hold it to. The default is the trace's part, else the machine's, else `r65c02`.
    pub chip: Option<Part>,
    /// How strictly the addresses of dummy cycles are compared.
    pub dummies: Dummies,
    /// The name of a machine, or the path of a machine file. It tells the check of memory where
    /// the I/O and banked memory are.
    pub machine: Option<String>,
    /// Files of labels.
    pub symbols: Vec<PathBuf>,
    /// Whether also to hold each read of RAM to the last write there, and each read of ROM to
    /// earlier reads or an image.
    pub memory: bool,
    /// What the ROMs should hold. This needs `memory`.
    pub rom: Vec<ImageFile>,
}

impl CheckOptions {
    /// A check of the chip in `trace`, but not of the memory.
    pub fn new(trace: TraceSource) -> Self {
        Self {
            trace,
            chip: None,
            dummies: Dummies::default(),
            machine: None,
            symbols: Vec::new(),
            memory: false,
            rom: Vec::new(),
        }
    }

    pub(super) fn validate(&self) -> Result<(), Failure> {
        if !self.rom.is_empty() && !self.memory {
            return Err(Failure::input("--rom needs --memory"));
        }
        Ok(())
    }
}
