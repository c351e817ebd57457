//! Flashing and reading the log through a debug probe, with probe-rs.

use std::time::Duration;

use probe_rs::flashing::DownloadOptions;
pub use probe_rs::probe::DebugProbeSelector as Selector;
use probe_rs::probe::list::Lister;
use probe_rs::rtt::{Rtt, ScanRegion, try_attach_to_rtt};
use probe_rs::{MemoryInterface, Permissions, Session};

use crate::choose::at_most_one;
use crate::firmware::FLASH_BASE;
use crate::{Error, Firmware};

/// How long firmware that has just started may take to set up its log.
const LOG_TIMEOUT: Duration = Duration::from_secs(2);
/// The core that is reset, and through which memory is read.
const CORE: usize = 0;
/// The RTT channel that carries the log.
const LOG_CHANNEL: usize = 0;

/// An RP2040 at the end of a debug probe.
pub struct Probe {
    session: Session,
    /// The firmware's RTT channels. They are looked for when the log is first read.
    rtt: Option<Rtt>,
}

impl Probe {
    /// Attaches through the only probe, or the one that `selector` names as `VID:PID[:SERIAL]`.
    pub fn open(selector: Option<&Selector>) -> Result<Self, Error> {
        let probes = Lister::new().list(selector);
        let probe = at_most_one(probes, ToString::to_string)?.ok_or(Error::NoProbe)?;
        tracing::info!(%probe, "opening the debug probe");
        Self::attach(probe.open().map_err(probe_error)?)
    }

    fn attach(probe: probe_rs::probe::Probe) -> Result<Self, Error> {
        let session = probe.attach("RP2040", Permissions::new()).map_err(probe_error)?;
        Ok(Self { session, rtt: None })
    }

    /// Writes the firmware, reads it back, and starts it.
    pub fn flash(&mut self, firmware: &Firmware) -> Result<(), Error> {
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

    /// Whether flash holds this firmware. The RP2040 keeps running while it is read.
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

/// probe-rs puts the useful part of an error in its causes, so the message has all of them.
fn probe_error(error: impl std::error::Error) -> Error {
    let mut message = error.to_string();
    for cause in std::iter::successors(error.source(), |cause| cause.source()) {
        message += &format!(": {cause}");
    }
    Error::Probe(message)
}

#[cfg(all(test, feature = "fake-probe"))]
mod tests {
    use probe_rs::integration::FakeProbe;

    use super::*;

    fn blank_chip() -> (Probe, Firmware) {
        let probe = Probe::attach(FakeProbe::with_mocked_core().into_probe()).unwrap();
        (probe, Firmware::from_elf(phi0_image::ELF).unwrap())
    }

    #[test]
    fn the_firmware_fits_the_flash_that_probe_rs_knows() {
        let (mut probe, firmware) = blank_chip();
        let mut options = DownloadOptions::new();
        options.dry_run = true;
        probe.download(&firmware, options).unwrap();
    }

    #[test]
    fn a_blank_chip_neither_holds_the_firmware_nor_logs() {
        let (mut probe, firmware) = blank_chip();
        assert!(!probe.holds(&firmware).unwrap());
        assert!(matches!(probe.read_log(&firmware), Err(Error::Probe(_))));
    }
}
