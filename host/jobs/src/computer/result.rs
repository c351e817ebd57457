//! The results of `rom` and `capture`.

use schemars::JsonSchema;
use serde::Serialize;

use super::live::Firing;
use super::windows::Windows;
use crate::rig::top_rate;
use crate::{Findings, PartialFindings, RigIdentity, Violations};

/// The result of recording a computer.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct CaptureResult {
    /// The verdict, and what was checked.
    #[serde(flatten)]
    pub findings: Findings,
    /// How the recording went.
    #[serde(flatten)]
    pub recording: RecordingDetails,
}

/// What a recording had learnt when it failed.
#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct CaptureSoFar {
    /// What had been checked.
    #[serde(flatten)]
    pub findings: PartialFindings,
    /// How the recording went, if it began.
    #[serde(flatten)]
    pub recording: Option<RecordingDetails>,
}

/// How a recording went, apart from its verdict.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct RecordingDetails {
    /// The rig that made it.
    #[serde(flatten)]
    pub rig: RigIdentity,
    /// The measured rate of the computer's clock, if it was ticking.
    pub clock_hz: Option<u64>,
    /// The bytes that the recording took on the link.
    pub link_bytes: u64,
    /// How often the link failed and came back. Each may have left a gap of unknown length.
    pub reconnections: u64,
    /// The number of the cycle on which the trigger first fired, if it did.
    pub trigger_cycle: Option<u64>,
    /// Each time that the trigger fired: the first 99, and the latest. It is left out if empty.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub firings: Vec<Firing>,
    /// The datasheet limits that were broken.
    #[serde(flatten)]
    pub violations: Violations,
    /// The clock's rate before it was rounded.
    #[serde(skip)]
    pub measured_hz: Option<f64>,
}

/// The result of being a computer's ROM.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct RomResult {
    /// What was recorded of the computer meanwhile.
    #[serde(flatten)]
    pub capture: CaptureResult,
    /// What was served.
    #[serde(flatten)]
    pub rom: RomDetails,
}

/// What the ROM's job had learnt when it failed.
#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct RomSoFar {
    /// What had been recorded.
    #[serde(flatten)]
    pub capture: CaptureSoFar,
    /// What was served, if anything was.
    #[serde(flatten)]
    pub rom: Option<RomDetails>,
}

/// What phi0 served, and how fast it can.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct RomDetails {
    /// How often the images were loaded again.
    pub reloads: u64,
    /// Whether they were kept in the board's flash.
    pub saved: bool,
    /// The modelled access time.
    pub access_ns: Option<u32>,
    /// The fastest clock that can be served.
    pub top_hz: u32,
    /// Whether the access time counts from the fall of Φ2, and not from its rise.
    #[serde(skip)]
    pub access_is_from_fall: bool,
    /// Where phi0 answered.
    #[serde(skip)]
    pub windows: Windows,
}

impl RomDetails {
    /// The access time in words, with the clock that it is good for.
    pub fn describe_access(&self) -> Option<String> {
        let nanos = self.access_ns?;
        let edge = if self.access_is_from_fall { "the fall" } else { "the rise" };
        Some(format!("{nanos} ns from {edge} of Φ2, good for {} (modelled)", top_rate(self.top_hz)))
    }
}

/// The result of erasing the images in a board's flash.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct EraseResult {
    /// The rig whose flash was erased.
    #[serde(flatten)]
    pub rig: RigIdentity,
    /// The lines that are blamed, of which there are none, since nothing is recorded.
    pub suspects: Vec<String>,
}
