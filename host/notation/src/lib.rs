//! Rates and counts, as typed and as printed. The parsers suit clap's `value_parser`.

/// A rate in hertz, from `4MHz`, `1.8432 MHz`, `500k` or `10`.
pub fn parse_rate(text: &str) -> Result<u32, String> {
    let lower = text.trim().to_ascii_lowercase();
    match scaled(lower.strip_suffix("hz").unwrap_or(&lower)).map(u32::try_from) {
        Some(Ok(0)) => Err("a rate must be at least 1 Hz".into()),
        Some(Ok(hz)) => Ok(hz),
        _ => Err("expected a whole number of hertz, written like 4MHz, 500k or 10Hz".into()),
    }
}

/// A decimal count, from `200000`, `200_000`, `200,000` or `200k`.
pub fn parse_count(text: &str) -> Result<u64, String> {
    let mut groups = text.split(',');
    let leading = groups.next().is_some_and(|group| !group.is_empty());
    let grouped = leading && groups.all(|group| group.len() == 3);
    let count = scaled(&text.replace([',', '_'], "").to_ascii_lowercase()).filter(|_| grouped);
    count.ok_or_else(|| "expected a decimal count, written like 200000 or 2M".into())
}

/// A decimal number with an optional `k`, `m` or `g`, if that comes to a whole number.
fn scaled(text: &str) -> Option<u64> {
    let (number, zeros) = [('k', 3), ('m', 6), ('g', 9)]
        .iter()
        .find_map(|&(suffix, zeros)| Some((text.strip_suffix(suffix)?, zeros)))
        .unwrap_or((text, 0));
    let number = number.trim();
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    // With no suffix, 200.000 may be two hundred or two hundred thousand.
    let fraction = if zeros > 0 { fraction.trim_end_matches('0') } else { fraction };
    let digits = format!("{whole}{fraction:0<zeros$}");
    let valid = number.contains(|c: char| c.is_ascii_digit()) && fraction.len() <= zeros;
    digits.parse().ok().filter(|_| valid)
}

/// A rate with up to four decimals, such as `1.8432 MHz`.
pub fn rate(hz: impl Into<f64>) -> String {
    let (value, unit) = match hz.into() {
        hz if hz >= 1e6 => (hz / 1e6, "MHz"),
        hz if hz >= 1e3 => (hz / 1e3, "kHz"),
        hz => (hz, "Hz"),
    };
    format!("{} {unit}", format!("{value:.4}").trim_end_matches('0').trim_end_matches('.'))
}

/// A measured rate, to no more significant `digits` than the measurement deserves.
pub fn rounded_rate(hz: impl Into<f64>, digits: i32) -> String {
    let hz = hz.into();
    let unit = 10f64.powi(hz.max(1.0).log10() as i32 + 1 - digits);
    rate((hz / unit).round() * unit)
}

/// A count with its thousands separated, such as `200,000`.
pub fn count(count: u64) -> String {
    let digits = count.to_string();
    let mut text = String::new();
    for (index, digit) in digits.chars().enumerate() {
        if index > 0 && (digits.len() - index).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// A count and a regular noun, such as `1 gap` or `2,000 cycles`.
pub fn counted(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", count(number), if number == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rates_are_exact() {
        let good = ["4MHz", "1.8432 mhz", "500k", "10Hz", ".5M"].map(|t| parse_rate(t).unwrap());
        assert_eq!(good, [4_000_000, 1_843_200, 500_000, 10, 500_000]);
        for bad in ["", "MHz", "0", "-1", "0.5Hz", "1,5MHz", "5GHz", "fast"] {
            assert!(parse_rate(bad).is_err(), "{bad}");
        }
        assert_eq!([rate(1_843_200), rate(500_000), rate(10)], ["1.8432 MHz", "500 kHz", "10 Hz"]);
    }

    #[test]
    fn a_measured_rate_is_rounded() {
        let rounded = [(7_999_800.0, 3), (1_843_177.0, 4), (9.996, 3), (0.0, 3)];
        assert_eq!(
            rounded.map(|(hz, digits)| rounded_rate(hz, digits)),
            ["8 MHz", "1.843 MHz", "10 Hz", "0 Hz"]
        );
    }

    #[test]
    fn counts_are_decimal() {
        for good in ["200000", "200_000", "200,000", "200k", "0.2M"] {
            assert_eq!(parse_count(good), Ok(200_000), "{good}");
        }
        for bad in ["", "0x10", "1,5", "200.000", "-1", "99999999999999999999"] {
            assert!(parse_count(bad).is_err(), "{bad}");
        }
    }
}
