//! Rates and counts, as phi0 prints them.

/// A rate with up to four decimals, such as `1.8432 MHz`.
pub fn rate(hz: impl Into<f64>) -> String {
    rate_to_decimals(hz, 4)
}

/// A rate in MHz, kHz or Hz, with up to this many `decimals`.
pub fn rate_to_decimals(hz: impl Into<f64>, decimals: usize) -> String {
    let (value, unit) = match hz.into() {
        hz if hz >= 1e6 => (hz / 1e6, "MHz"),
        hz if hz >= 1e3 => (hz / 1e3, "kHz"),
        hz => (hz, "Hz"),
    };
    let padded = format!("{value:.decimals$}");
    let number =
        if decimals == 0 { &padded } else { padded.trim_end_matches('0').trim_end_matches('.') };
    format!("{number} {unit}")
}

/// A measured rate, to no more significant `digits` than the measurement deserves.
pub fn rounded_rate(hz: impl Into<f64>, digits: i32) -> String {
    let hz = hz.into();
    let whole_digits = hz.max(1.0).log10() as i32 + 1;
    let step = 10f64.powi(whole_digits - digits);
    rate((hz / step).round() * step)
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
    let ending = if number == 1 { "" } else { "s" };
    format!("{} {noun}{ending}", count(number))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rate_has_the_unit_that_suits_it() {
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
    fn a_count_has_its_thousands_separated() {
        assert_eq!([count(999), count(1_234_567)], ["999", "1,234,567"]);
        assert_eq!([counted(1, "gap"), counted(2_000, "cycle")], ["1 gap", "2,000 cycles"]);
    }
}
