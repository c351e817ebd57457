//! The debug probe. A build without the `probe` feature has a stand-in that cannot be opened.

#[cfg(not(feature = "probe"))]
pub(super) use self::absent::open;
#[cfg(feature = "probe")]
pub(super) use self::present::open;

#[cfg(feature = "probe")]
mod present {
    use phi0_flash::probe::Probe;

    use crate::Failure;

    pub fn open(selector: Option<&str>) -> Result<Probe, Failure> {
        let selector = selector.map(str::parse).transpose().map_err(|error| {
            Failure::input(format!("a probe is named as VID:PID or VID:PID:SERIAL: {error}"))
        })?;
        Ok(Probe::open(selector.as_ref())?)
    }
}

#[cfg(not(feature = "probe"))]
mod absent {
    use phi0_flash::{Error, Family, Firmware};

    use crate::Failure;

    /// This has no values, so its methods are never called.
    pub enum Probe {}

    impl Probe {
        pub fn family(&self) -> Family {
            match *self {}
        }

        pub fn flash(&mut self, _firmware: &Firmware) -> Result<(), Error> {
            match *self {}
        }

        pub fn holds(&mut self, _firmware: &Firmware) -> Result<bool, Error> {
            match *self {}
        }

        pub fn read_log(&mut self, _firmware: &Firmware) -> Result<Vec<u8>, Error> {
            match *self {}
        }
    }

    pub fn open(_selector: Option<&str>) -> Result<Probe, Failure> {
        Err(Failure::rig("this build of phi0 cannot use a debug probe")
            .hint("install it again with `--features probe`"))
    }
}
