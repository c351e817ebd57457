//! What the formats that hold waveforms share. A waveform has several samples in each cycle, and
//! Φ2 says which of them counts.

mod bit_mapper;
pub(crate) mod marks;
mod sampler;
pub(crate) mod unnamed_clock;
mod waveform;

pub(crate) use bit_mapper::BitMapper;
pub(crate) use sampler::Sampler;
pub(crate) use waveform::{Waveform, exported_lines};
