//! Runs [`phi0_fuzz::project`].
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| phi0_fuzz::project(input));
