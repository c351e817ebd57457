//! The flags that choose between the bench, a served computer and a recording.

use std::path::{Path, PathBuf};

use phi0_jobs::computer::Pins;
use phi0_jobs::debug::{DebugTarget, ServedComputer};
use phi0_jobs::{ProgramOptions, TraceSource};
use phi0_trace::{Format, Map};

use crate::failure::Failure;
use crate::flags::{address_ranges, parse_pin};

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Mode {
    /// The chip is on the bench
    Bench,
    /// phi0 is the ROM of your computer
    Rom,
}

/// What is to be debugged.
#[derive(clap::Args)]
pub struct TargetFlags {
    /// Where the program runs [default: bench]
    #[arg(long, value_name = "MODE")]
    mode: Option<Mode>,

    /// With --mode rom, answer reads here; may be repeated [default: from the images' first byte to
    /// $FFFF]
    #[arg(long, value_name = "FIRST..LAST")]
    window: Vec<String>,

    /// With --mode rom, be RAM here; may be repeated
    #[arg(long, value_name = "FIRST..LAST")]
    ram: Vec<String>,

    /// With --mode rom, give the debugger this part of the ROM, 384 bytes or more [default: in the
    /// longest run of padding]
    #[arg(long, value_name = "FIRST..LAST")]
    scratch: Option<String>,

    /// With --mode rom, lines that are not wired to the computer, such as sync,irq,nmi
    #[arg(long, value_name = "PIN,…", value_delimiter = ',', value_parser = parse_pin)]
    unwired: Vec<Pins>,

    /// Debug this trace, forward and backward. Images fill in what its bus did not reveal
    #[arg(long, value_name = "TRACE", conflicts_with_all = ["mode", "watch", "trace"])]
    recording: Option<PathBuf>,

    /// The recording's format, as for `phi0 show` [default: told from its contents]
    #[arg(long, value_name = "FORMAT", requires = "recording")]
    format: Option<Format>,

    /// Which of the recording's bits or channels carries which signal, as for `phi0 show`
    #[arg(long, value_name = "SIGNAL=BIT,…", requires = "recording")]
    map: Vec<Map>,
}

/// Whether a file that was given as an image is one of phi0's own traces.
pub(crate) fn is_trace(path: &Path) -> bool {
    let is_named_so = path.extension().is_some_and(|it| it.eq_ignore_ascii_case("phi0"));
    is_named_so && TraceSource::new(path).open().is_ok()
}

impl TargetFlags {
    /// These flags, as a job takes them. A trace that is the first of `program`'s images is taken
    /// from them.
    pub fn for_job(&self, program: &mut ProgramOptions) -> Result<DebugTarget, Failure> {
        if self.mode == Some(Mode::Rom) {
            let mut computer = ServedComputer::default();
            computer.windows = address_ranges(&self.window);
            computer.ram = address_ranges(&self.ram);
            computer.scratch = self.scratch.as_deref().map(Into::into);
            computer.unwired = self.unwired.iter().copied().collect();
            return Ok(DebugTarget::Computer(computer));
        }
        let has_windows = !self.window.is_empty() || !self.ram.is_empty();
        if has_windows || !self.unwired.is_empty() || self.scratch.is_some() {
            return Err(Failure::input("--window, --ram, --scratch and --unwired need --mode rom"));
        }
        let first = program.images.first().map(|image| image.path.clone());
        let path = match (&self.recording, first) {
            (Some(path), _) => path.clone(),
            (None, Some(path)) if self.mode.is_none() && is_trace(&path) => {
                program.images.remove(0);
                path
            }
            (None, _) => return Ok(DebugTarget::Bench),
        };
        let mut source = TraceSource::new(path);
        source.format = self.format;
        source.maps = self.map.clone();
        Ok(DebugTarget::Recording(source))
    }
}
