//! Counts and rates, which are decimal.

use crate::digits;
use crate::error::Error;

/// Each suffix, and the number of zeros that it stands for.
const SUFFIXES: [(char, usize); 3] = [('k', 3), ('m', 6), ('g', 9)];
/// Below this rate a fraction of a hertz is refused, not rounded: `1.8432` is far more likely to
/// have lost its `MHz` than to mean 2 Hz.
const LOWEST_ROUNDED_HZ: f64 = 1e3;

/// A count: `200000`, `200_000`, `200,000`, `200k` or `0.2M`, or hexadecimal after `0x` or `$`.
pub fn parse_count(text: &str) -> Result<u64, Error> {
    match digits::strip_hex_prefix(text) {
        Some(hex) => u64::from_str_radix(hex, 16).map_err(|_| Error::Count),
        None => parse_decimal_count(text),
    }
}

/// A count that is not hexadecimal. This is for an argument that may be either a count or an
/// address, where `0x8000` is the address.
pub fn parse_decimal_count(text: &str) -> Result<u64, Error> {
    let number = without_separators(text).ok_or(Error::Count)?;
    whole_number(&number.to_ascii_lowercase()).ok_or(Error::Count)
}

/// A rate in hertz: `4MHz`, `1.8432 MHz`, `500k`, `2.5e6`, `1_000_000` or `10`.
pub fn parse_rate(text: &str) -> Result<u32, Error> {
    let lower = text.trim().to_ascii_lowercase();
    let number = lower.strip_suffix("hz").unwrap_or(&lower).trim_end();
    // In `1,843MHz` the comma is most likely a decimal point.
    let has_suffix = split_suffix(number).1 > 0;
    if has_suffix && number.contains(',') {
        return Err(Error::Rate);
    }
    let number = without_separators(number).ok_or(Error::Rate)?;
    let hz = whole_number(&number).or_else(|| nearest_hertz(&number)).ok_or(Error::Rate)?;
    match u32::try_from(hz) {
        Ok(0) => Err(Error::ZeroRate),
        Ok(hz) => Ok(hz),
        Err(_) => Err(Error::Rate),
    }
}

/// The text without its underscores and commas, unless a comma does not separate thousands.
fn without_separators(text: &str) -> Option<String> {
    let mut groups = text.split(',');
    let has_leading_group = groups.next().is_some_and(|group| !group.is_empty());
    let is_grouped = has_leading_group && groups.all(|group| group.len() == 3);
    is_grouped.then(|| text.replace([',', '_'], ""))
}

/// Splits a lower-case number into its digits and the number of zeros that its suffix stands for.
fn split_suffix(text: &str) -> (&str, usize) {
    let split = |&(suffix, zeros)| Some((text.strip_suffix::<char>(suffix)?, zeros));
    let (number, zeros) = SUFFIXES.iter().find_map(split).unwrap_or((text, 0));
    (number.trim(), zeros)
}

/// The exact value of a decimal number with an optional suffix, if that is a whole number.
fn whole_number(text: &str) -> Option<u64> {
    let (number, zeros) = split_suffix(text);
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    // With no suffix, `200.000` may be two hundred or two hundred thousand, so it is refused.
    let fraction = if zeros > 0 { fraction.trim_end_matches('0') } else { fraction };
    let has_digits = number.contains(|c: char| c.is_ascii_digit());
    if !has_digits || fraction.len() > zeros {
        return None;
    }
    format!("{whole}{fraction:0<zeros$}").parse().ok()
}

/// A rate that has an exponent or a fraction of a hertz, rounded to a whole number.
fn nearest_hertz(text: &str) -> Option<u64> {
    let (number, zeros) = split_suffix(text);
    let hz = number.parse::<f64>().ok()? * 10u64.pow(zeros as u32) as f64;
    (hz.is_finite() && hz >= LOWEST_ROUNDED_HZ).then(|| hz.round() as u64)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::spellings::{COUNTS, RATES};

    #[test]
    fn rates_are_exact() {
        for &(text, hz) in RATES {
            assert_eq!(parse_rate(text), Ok(hz), "{text}");
        }
        assert_eq!(parse_rate("10Hz"), Ok(10));
        assert_eq!(parse_rate("0"), Err(Error::ZeroRate));
        let bad_rates = [
            "", "MHz", "-1", "0.5Hz", "1.8432", "200.000", "1,5MHz", "1,843MHz", "5GHz", "fast",
            "inf", "nanMHz",
        ];
        for bad in bad_rates {
            assert_eq!(parse_rate(bad), Err(Error::Rate), "{bad}");
        }
    }

    #[test]
    fn counts_are_decimal_unless_marked() {
        for &(text, count) in COUNTS {
            assert_eq!(parse_count(text), Ok(count), "{text}");
        }
        assert_eq!(parse_count("0x100000000"), Ok(1 << 32));
        for bad in ["", "0x", "10h", "FF", "1,5", "200.000", "-1", "99999999999999999999"] {
            assert_eq!(parse_count(bad), Err(Error::Count), "{bad}");
        }
    }

    #[test]
    fn a_decimal_count_leaves_marked_numbers_to_be_addresses() {
        assert_eq!(parse_decimal_count("200k"), Ok(200_000));
        for address in ["0x10", "$10", "10h"] {
            assert_eq!(parse_decimal_count(address), Err(Error::Count), "{address}");
        }
    }
}
