//! What a known-good chip did on a rig, which bounds what the rig can be blamed for.

use std::collections::BTreeMap;

use phi0_rig::Info;
use serde::{Deserialize, Serialize};

use super::{Grading, Margin};

const VERSION: u32 = 1;

/// A rig's proven limits. It is stored as JSON.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Calibration {
    #[serde(rename = "phi0_calibration")]
    version: u32,
    /// The rig, as `--rig` names it.
    pub rig: String,
    /// The rig's board.
    pub board: Option<String>,
    /// Whether the rig was simulated.
    pub simulated: bool,
    /// The known-good chip.
    pub chip: String,
    /// The highest rate at which that chip worked.
    pub top_hz: u32,
    /// The least of each time with which it worked, in nanoseconds, under the time's symbol.
    pub least_ns: BTreeMap<String, i32>,
}

/// A calibration that cannot be used.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum CalibrationError {
    /// The text is not a calibration.
    #[error("not a calibration: {0}")]
    Malformed(#[from] serde_json::Error),
    /// A later phi0 wrote it.
    #[error("the calibration has version {0}, and this phi0 reads version {VERSION}")]
    Version(u32),
    /// It was made on another rig.
    #[error("the calibration was made on {0}, which is not this rig")]
    OtherRig(String),
}

impl Calibration {
    /// The calibration that a known-good chip's `grading` makes, if the chip worked at all.
    pub fn new(rig: &Info, grading: &Grading) -> Option<Self> {
        let least = grading.margins.iter().map(|it| (it.time.symbol().to_owned(), it.works));
        Some(Self {
            version: VERSION,
            rig: rig.name.clone(),
            board: rig.board.clone(),
            simulated: rig.simulated,
            chip: grading.part.graded_name(),
            top_hz: grading.top_hz.filter(|_| !grading.interrupted)?,
            least_ns: least.collect(),
        })
    }

    /// Reads what [`Calibration::to_json`] wrote.
    pub fn from_json(text: &str) -> Result<Self, CalibrationError> {
        #[derive(Deserialize)]
        struct Versioned {
            phi0_calibration: u32,
        }
        let text = text.trim_start_matches('\u{FEFF}');
        match serde_json::from_str::<Versioned>(text)?.phi0_calibration {
            VERSION => Ok(serde_json::from_str(text)?),
            other => Err(CalibrationError::Version(other)),
        }
    }

    /// The calibration as it is stored.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("it is plain data") + "\n"
    }

    /// Fails unless it was made on a rig with this board, and as real as this one. A port's name
    /// may change from day to day, so that is not held against it.
    pub fn suits(&self, rig: &Info) -> Result<(), CalibrationError> {
        if self.board == rig.board && self.simulated == rig.simulated {
            return Ok(());
        }
        let board = self.board.as_ref().map(|it| format!(" with the board {it}"));
        Err(CalibrationError::OtherRig(format!("{}{}", self.rig, board.unwrap_or_default())))
    }

    /// Forgets a failure at a time with which the rig is not known to work.
    pub(super) fn excuse(&self, margin: &mut Margin) {
        let proven = self.least_ns.get(margin.time.symbol());
        margin.fails = margin.fails.filter(|fails| proven.is_none_or(|proven| fails >= proven));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const VERSION_1: &str = r#"{"phi0_calibration": 1, "rig": "usb", "board": "pico", "simulated": false,
        "chip": "r65c02p4", "top_hz": 3000000, "least_ns": {"tCL": 120}}"#;

    #[test]
    fn the_first_version_is_still_read() {
        let calibration = Calibration::from_json(VERSION_1).unwrap();
        assert_eq!((calibration.top_hz, calibration.least_ns["tCL"]), (3_000_000, 120));
        assert_eq!(Calibration::from_json(&calibration.to_json()).unwrap(), calibration);
    }

    #[test]
    fn a_later_version_is_refused_as_such() {
        let error = Calibration::from_json(r#"{"phi0_calibration": 2}"#).unwrap_err();
        assert!(matches!(error, CalibrationError::Version(2)));
    }
}
