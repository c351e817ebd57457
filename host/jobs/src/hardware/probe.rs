//! The debug probe. A build without the `probe` feature has stand-ins that refuse.

#[cfg(not(feature = "probe"))]
pub(super) use self::absent::{flash, open_log};
#[cfg(feature = "probe")]
pub(super) use self::present::{flash, open_log};

/// Gives the bytes that the firmware has logged since it was last called.
type LogReader = Box<dyn FnMut() -> Result<Vec<u8>, crate::Failure>>;

#[cfg(feature = "probe")]
mod present {
    use phi0_flash::Firmware;
    use phi0_flash::probe::Probe;

    use super::LogReader;
    use crate::Failure;

    fn open(selector: Option<&str>) -> Result<Probe, Failure> {
        let selector = selector.map(str::parse).transpose().map_err(|error| {
            Failure::input(format!("a probe is named as VID:PID or VID:PID:SERIAL: {error}"))
        })?;
        Ok(Probe::open(selector.as_ref())?)
    }

    pub fn flash(selector: Option<&str>, firmware: &Firmware) -> Result<(), Failure> {
        Ok(open(selector)?.flash(firmware)?)
    }

    pub fn open_log(selector: Option<&str>, firmware: Firmware) -> Result<LogReader, Failure> {
        let mut probe = open(selector)?;
        if !probe.holds(&firmware)? {
            return Err(Failure::rig("the Pico holds other firmware, whose log would be misread")
                .hint("run `phi0 flash --probe`, or name its build with --firmware"));
        }
        Ok(Box::new(move || Ok(probe.read_log(&firmware)?)))
    }
}

#[cfg(not(feature = "probe"))]
mod absent {
    use phi0_flash::Firmware;

    use super::LogReader;
    use crate::Failure;

    fn not_built_in() -> Failure {
        Failure::rig("this build of phi0 cannot use a debug probe")
            .hint("install it again with `--features probe`")
    }

    pub fn flash(_selector: Option<&str>, _firmware: &Firmware) -> Result<(), Failure> {
        Err(not_built_in())
    }

    pub fn open_log(_selector: Option<&str>, _firmware: Firmware) -> Result<LogReader, Failure> {
        Err(not_built_in().hint("`phi0 logs --rig virtual` needs no probe"))
    }
}
