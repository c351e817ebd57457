//! Runs [`phi0_fuzz::dap`].
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| phi0_fuzz::dap(input));
