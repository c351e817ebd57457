//! Flashing and reading the log through a debug probe, with probe-rs.

use std::time::Duration;

use probe_rs::architecture::arm::ArmError;
use probe_rs::flashing::DownloadOptions;
pub use probe_rs::probe::DebugProbeSelector as Selector;
use probe_rs::probe::list::Lister;
use probe_rs::rtt::{Rtt, ScanRegion, try_attach_to_rtt};
use probe_rs::{MemoryInterface, Permissions, Session};

use crate::choose::at_most_one;
use crate::firmware::FLASH_BASE;
use crate::{Error, Family, Firmware};

/// How long firmware that has just started may take to set up its log.
const LOG_TIMEOUT: Duration = Duration::from_secs(2);
/// The core that is reset, and through which memory is read.
const CORE: usize = 0;
/// The RTT channel that carries the log.
const LOG_CHANNEL: usize = 0;
/// Where an RP2350's boot ROM names itself, and what it has there (RP2350 datasheet, 5.4).
const ROM_MAGIC_ADDRESS: u64 = 0x10;
const RP2350_ROM_MAGIC: [u8; 3] = *b"Mu\x02";

/// An RP2040 or an RP2350 at the end of a debug probe.
pub struct Probe {
    session: Session,
    family: Family,
    /// The firmware's RTT channels. They are looked for when the log is first read.
    rtt: Option<Rtt>,
}

impl Probe {
    /// Attaches through the only probe, or the one that `selector` names as `VID:PID[:SERIAL]`.
    pub fn open(selector: Option<&Selector>) -> Result<Self, Error> {
        let probes = Lister::new().list(selector);
        let probe = at_most_one(probes, ToString::to_string)?.ok_or(Error::NoProbe)?;
        tracing::info!(%probe, "opening the debug probe");
        let mut attached = attach_to_either(|family| Self::attach(probe.open()?, family))?;
        attached.check_boot_rom()?;
        tracing::info!(family = %attached.family, "attached");
        Ok(attached)
    }

    fn attach(probe: probe_rs::probe::Probe, family: Family) -> Result<Self, probe_rs::Error> {
        let target = match family {
            Family::Rp2040 => "RP2040",
            Family::Rp2350 => "RP235x",
        };
        Ok(Self { session: probe.attach(target, Permissions::new())?, family, rtt: None })
    }

    /// Refuses a chip that only seems to be an RP2350. An RP2040 is called by an address of its
    /// own, but any chip may answer the call for an RP2350.
    fn check_boot_rom(&mut self) -> Result<(), Error> {
        if self.family != Family::Rp2350 {
            return Ok(());
        }
        let mut core = self.session.core(CORE).map_err(probe_error)?;
        let word = core.read_word_32(ROM_MAGIC_ADDRESS).map_err(probe_error)?;
        if !word.to_le_bytes().starts_with(&RP2350_ROM_MAGIC) {
            return Err(Error::Probe("its chip is neither an RP2040 nor an RP2350".into()));
        }
        Ok(())
    }

    /// The microcontroller that answered.
    pub fn family(&self) -> Family {
        self.family
    }

    /// Writes the firmware, reads it back, and starts it. Firmware for the other microcontroller
    /// is refused.
    ///
    /// Before it writes, and again to start the firmware, probe-rs makes a rescue reset of the
    /// whole chip, which lets go of every pin. An RP2350 needs that: after a reset of its cores
    /// alone, the boot ROM isolates the pads, and they hold what they were driving.
    pub fn flash(&mut self, firmware: &Firmware) -> Result<(), Error> {
        firmware.check_suits(self.family)?;
        let mut options = DownloadOptions::new();
        options.verify = true;
        tracing::info!(bytes = firmware.bytes().len(), "writing and verifying flash");
        self.download(firmware, options)?;
        tracing::info!("resetting the board");
        let mut core = self.session.core(CORE).map_err(probe_error)?;
        core.reset().map_err(probe_error)
    }

    fn download(&mut self, firmware: &Firmware, options: DownloadOptions) -> Result<(), Error> {
        let mut loader = self.session.target().flash_loader();
        loader.add_data(FLASH_BASE.into(), firmware.bytes()).map_err(probe_error)?;
        loader.commit(&mut self.session, options).map_err(probe_error)
    }

    /// Whether flash holds this firmware. The board keeps running while it is read.
    pub fn holds(&mut self, firmware: &Firmware) -> Result<bool, Error> {
        let mut flash = vec![0; firmware.bytes().len()];
        let mut core = self.session.core(CORE).map_err(probe_error)?;
        core.read(FLASH_BASE.into(), &mut flash).map_err(probe_error)?;
        let is_same = flash == firmware.bytes();
        tracing::debug!(is_same, "compared flash with the firmware");
        Ok(is_same)
    }

    /// The bytes that the firmware has logged since the last call.
    ///
    /// The channel is left in its non-blocking mode, so a slow reader never holds the firmware up.
    pub fn read_log(&mut self, firmware: &Firmware) -> Result<Vec<u8>, Error> {
        let no_channel = || Error::NoLog("it has no RTT channel".into());
        let mut core = self.session.core(CORE).map_err(probe_error)?;
        let rtt = match &mut self.rtt {
            Some(rtt) => rtt,
            None => {
                let address = firmware.log_address().ok_or_else(no_channel)?;
                tracing::debug!(address, "attaching to the RTT control block");
                let region = ScanRegion::Exact(address.into());
                let rtt =
                    try_attach_to_rtt(&mut core, LOG_TIMEOUT, &region).map_err(probe_error)?;
                self.rtt.insert(rtt)
            }
        };
        let channel = rtt.up_channel(LOG_CHANNEL).ok_or_else(no_channel)?;
        let mut bytes = vec![0; channel.buffer_size()];
        let length = channel.read(&mut core, &mut bytes).map_err(probe_error)?;
        bytes.truncate(length);
        Ok(bytes)
    }
}

/// Attaches to an RP2040 or, if none answers, to an RP2350. probe-rs cannot tell which is there.
///
/// The order matters. An RP2350 is called with no address, and the rescue port of an RP2040 may
/// answer such a call, and then reset the chip.
fn attach_to_either<T>(
    mut attach: impl FnMut(Family) -> Result<T, probe_rs::Error>,
) -> Result<T, Error> {
    let outcome = match attach(Family::Rp2040) {
        Err(probe_rs::Error::Arm(ArmError::NoTargetResponse { .. })) => {
            tracing::info!("no RP2040 answers, so trying an RP2350");
            attach(Family::Rp2350)
        }
        outcome => outcome,
    };
    outcome.map_err(probe_error)
}

/// probe-rs puts the useful part of an error in its causes, so the message has all of them.
fn probe_error(error: impl std::error::Error) -> Error {
    let mut message = error.to_string();
    for cause in std::iter::successors(error.source(), |cause| cause.source()) {
        message += &format!(": {cause}");
    }
    Error::Probe(message)
}

#[cfg(all(test, feature = "fake-probe"))]
mod tests;
