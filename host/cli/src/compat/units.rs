//! Rates and counts, as typed and as printed. The parsers suit clap's `value_parser`.

/// A rate in hertz, from `4MHz`, `1.8432 MHz`, `500k` or `10`.
pub fn parse_rate(text: &str) -> Result<u32, String> {
    phi0_notation::parse_rate(text).map_err(|error| error.to_string())
}

/// A decimal count, from `200000`, `200_000`, `200,000` or `200k`.
pub fn parse_count(text: &str) -> Result<u64, String> {
    phi0_notation::parse_count(text).map_err(|error| error.to_string())
}

/// A rate with up to four decimals, such as `1.8432 MHz`.
pub fn rate(hz: impl Into<f64>) -> String {
    phi0_notation::rate(hz)
}

/// A measured rate, to no more significant `digits` than the measurement deserves.
pub fn rounded_rate(hz: impl Into<f64>, digits: i32) -> String {
    phi0_notation::rounded_rate(hz, digits)
}

/// A count with its thousands separated, such as `200,000`.
pub fn count(count: u64) -> String {
    phi0_notation::count(count)
}

/// A count and a regular noun, such as `1 gap` or `2,000 cycles`.
pub fn counted(number: u64, noun: &str) -> String {
    phi0_notation::counted(number, noun)
}
