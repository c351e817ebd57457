//! What the firmware says of itself, and whether this host's delays suit it.

use phi0_engine::program;
use phi0_protocol::{Capabilities, Hello, HelloExtension, Microcontroller, Mode};

use crate::Error;

/// The source hash of the firmware of release 0.1.0, whose hello has no extension.
pub(super) const RELEASED_HASH: u64 = 0x06DD_477D_912D_5F1F;

/// What that firmware would say in an extension. It is a fact of that release, and never changes.
pub(super) const RELEASED_EXTENSION: HelloExtension = HelloExtension::new(
    Capabilities::BENCH
        .union(Capabilities::FOLLOW)
        .union(Capabilities::SAVE)
        .union(Capabilities::PROBE),
    0xF884_2996,
);

/// What the firmware said of itself.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Identity {
    /// The hash of the sources that it was built from.
    pub firmware: u64,
    /// The board's serial number.
    pub serial: u64,
    /// What it was doing.
    pub mode: Mode,
    /// Whether flash holds an image to serve from power-on.
    pub saved: bool,
    /// Why it last restarted, if that was a crash.
    pub crash: Option<String>,
    /// What it can do. This is empty if the firmware does not say, and is not a known release.
    pub capabilities: Capabilities,
    /// The digest of its bus programs. There is none in the same case.
    pub programs: Option<u32>,
    /// What it runs on. Firmware that does not say is an RP2040's.
    pub microcontroller: Microcontroller,
}

impl Identity {
    /// The identity of firmware that has not answered yet.
    pub(super) const UNKNOWN: Self = Self {
        firmware: 0,
        serial: 0,
        mode: Mode::Idle,
        saved: false,
        crash: None,
        capabilities: Capabilities::empty(),
        programs: None,
        microcontroller: Microcontroller::Rp2040,
    };

    /// Reads a hello, and the bytes that came after it in its frame.
    pub(super) fn new(hello: &Hello, after_hello: &[u8]) -> Self {
        let mut extension = HelloExtension::from_bytes(after_hello);
        if extension.is_none() && hello.firmware == RELEASED_HASH {
            extension = Some(RELEASED_EXTENSION);
        }
        Self {
            firmware: hello.firmware,
            serial: hello.serial,
            mode: hello.mode,
            saved: hello.saved,
            crash: hello.crash.map(str::to_owned),
            capabilities: extension.map_or(Capabilities::empty(), |it| it.capabilities),
            programs: extension.map(|it| it.programs),
            microcontroller: extension.map(|it| it.microcontroller).unwrap_or_default(),
        }
    }

    /// Fails unless the firmware's bus programs are the ones that this host plans its delays for.
    /// In any other program the same delays would fall on other instructions, and could harm a
    /// chip.
    pub fn check_programs(&self) -> Result<(), Error> {
        let planned = program::digest_for(self.microcontroller);
        let problem = match self.programs {
            Some(programs) if programs == planned => return Ok(()),
            Some(programs) => format!(
                "the board's firmware has other bus programs ({programs:08x}) than this tool plans \
                 its timing for ({planned:08x})"
            ),
            None => "the board's firmware does not say which bus programs it has".to_owned(),
        };
        Err(Error::Broken(format!("{problem}; update it with `phi0 flash`")))
    }
}
