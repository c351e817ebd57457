//! Reading and writing the file that says what a known-good chip did on a rig.

use std::error::Error;
use std::io::Write;
use std::path::{Path, PathBuf};

use phi0_memory::text;
use phi0_rig::Info;
use phi0_tester::grade::Calibration;

use crate::Failure;
use crate::output::{Output, cannot_write};

const MAX_FILE_BYTES: u64 = 1 << 20;

/// Reads the calibration at `path`, if there is one. It must have been made on `rig`.
pub fn load_calibration(path: Option<&Path>, rig: &Info) -> Result<Option<Calibration>, Failure> {
    let Some(path) = path else { return Ok(None) };
    let calibration =
        read(path, rig).map_err(|error| Failure::input(format!("{}: {error}", path.display())))?;
    tracing::info!(path = %path.display(), top_hz = calibration.top_hz, "read a calibration");
    Ok(Some(calibration))
}

fn read(path: &Path, rig: &Info) -> Result<Calibration, Box<dyn Error>> {
    let bytes = text::read_limited(path, MAX_FILE_BYTES)?;
    let calibration = Calibration::from_json(&text::decode(&bytes))?;
    calibration.suits(rig)?;
    Ok(calibration)
}

/// A calibration file that is known to be writable, so that no sweep is run in vain.
pub struct CalibrationFile {
    output: Output,
    path: PathBuf,
}

impl CalibrationFile {
    /// Proves that `path`, if there is one, can be written and is none of `inputs`.
    pub fn reserve(path: Option<&Path>, inputs: &[&Path]) -> Result<Option<Self>, Failure> {
        let Some(path) = path else { return Ok(None) };
        Ok(Some(Self { output: Output::create(path, inputs)?, path: path.to_owned() }))
    }

    pub fn write(self, calibration: &Calibration) -> Result<(), Failure> {
        let Self { mut output, path } = self;
        let json = calibration.to_json();
        output.write_all(json.as_bytes()).map_err(|error| cannot_write(&path, &error))?;
        output.commit()?;
        tracing::info!(path = %path.display(), top_hz = calibration.top_hz, "wrote a calibration");
        Ok(())
    }
}
