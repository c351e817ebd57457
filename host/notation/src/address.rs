//! Addresses, and ranges of them.

use std::ops::RangeInclusive;

use crate::digits;
use crate::error::{Error, RangeError};

/// Marks that join the ends of a range even if the whole text is also a label. `..` is tried before
/// `...` because a label may be written with a leading dot.
const STRONG_MARKS: [&str; 3] = ["..", "...", "-"];
/// Marks that join the ends of a range only if the whole text is not an address, as `C:0400` and
/// the label `lcd::init` are.
const WEAK_MARKS: [&str; 3] = [":", " to ", " "];

/// A hexadecimal address: `8000`, `0x8000`, `$8000`, `8000h`, or VICE's `C:8000`.
pub fn parse_address(text: &str) -> Result<u16, Error> {
    let number = digits::hex(strip_memory_space(text).unwrap_or(text)).ok_or(Error::Address)?;
    u16::try_from(number).map_err(|_| Error::Address)
}

/// What follows `C:`, by which VICE means the computer's memory and not a disk drive's.
pub fn strip_memory_space(text: &str) -> Option<&str> {
    text.strip_prefix(['C', 'c'])?.strip_prefix(':')
}

/// Whether a word joins the two ends of a range. This is for a language that has split its text
/// into words already.
pub fn is_range_mark(word: &str) -> bool {
    let mut marks = STRONG_MARKS.iter().chain(&WEAK_MARKS);
    word == "..=" || marks.any(|mark| !word.is_empty() && mark.trim().eq_ignore_ascii_case(word))
}

/// A range that includes both its ends, or one address alone.
///
/// The ends are joined by `..`, `..=`, `...`, `-`, `:`, `to` or a space. `address` reads each of
/// them: give it [`parse_address`], or a function that also knows labels.
pub fn parse_range<E>(
    text: &str,
    address: impl Fn(&str) -> Result<u16, E>,
) -> Result<RangeInclusive<u16>, RangeError<E>> {
    let text = text.trim();
    // The `=` is what is left of `..=`.
    let read_end = |end: &str| address(end.trim().trim_start_matches('=').trim_start());
    let read_ends = |(first, last)| Ok((read_end(first)?, read_end(last)?));
    let strong_splits = || STRONG_MARKS.iter().filter_map(|mark| text.split_once(mark));
    let weak_splits = || WEAK_MARKS.iter().filter_map(|mark| text.split_once(mark));
    let unsplit = (text, text);

    let mut candidates = strong_splits().chain([unsplit]).chain(weak_splits());
    let (first, last) = match candidates.find_map(|ends| read_ends(ends).ok()) {
        Some(ends) => ends,
        // If the text has two ends, the error is about the one that is wrong.
        None => {
            let has_both_ends =
                |(first, last): &(&str, &str)| !first.is_empty() && !last.is_empty();
            let mut splits = strong_splits().chain(weak_splits());
            let likeliest = splits.find(has_both_ends).unwrap_or(unsplit);
            read_ends(likeliest).map_err(RangeError::Address)?
        }
    };
    ordered_range(first, last)
}

/// The range with these ends, unless it runs backwards.
pub fn ordered_range<E>(first: u16, last: u16) -> Result<RangeInclusive<u16>, RangeError<E>> {
    if last < first {
        return Err(RangeError::Backwards { first, last });
    }
    Ok(first..=last)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::spellings::{ADDRESSES, RANGES};

    #[test]
    fn addresses_are_read_in_every_spelling() {
        for &(text, addr) in ADDRESSES {
            assert_eq!(parse_address(text), Ok(addr), "{text}");
            assert_eq!(parse_range(text, parse_address), Ok(addr..=addr), "{text}");
        }
        for bad in ["", "$", "10000", "$400h", "-1", "D:400"] {
            assert_eq!(parse_address(bad), Err(Error::Address), "{bad}");
        }
    }

    #[test]
    fn ranges_are_read_in_every_spelling() {
        for (text, range) in RANGES {
            assert_eq!(parse_range(text, parse_address).as_ref(), Ok(range), "{text}");
        }
        assert_eq!(parse_range("400 40F", parse_address), Ok(0x400..=0x40F));
        assert_eq!(parse_range("0C:40F", parse_address), Ok(0x00C..=0x40F));
    }

    #[test]
    fn a_range_needs_both_ends_in_order() {
        let backwards = RangeError::Backwards { first: 0x40F, last: 0x400 };
        assert_eq!(parse_range("40F..400", parse_address), Err(backwards));
        for bad in ["", "..", "400..", "..40F", "400..40F..410"] {
            let refusal = Err(RangeError::Address(Error::Address));
            assert_eq!(parse_range(bad, parse_address), refusal, "{bad}");
        }
    }

    #[test]
    fn the_error_is_about_the_end_that_is_wrong() {
        let address = |text: &str| parse_address(text).map_err(|_| text.to_owned());
        for text in ["400..oops", "400:oops", "oops-40F", "oops"] {
            assert_eq!(parse_range(text, address), Err(RangeError::Address("oops".into())));
        }
        for text in ["400..", "..40F", "-", "..."] {
            assert_eq!(parse_range(text, address), Err(RangeError::Address(text.into())));
        }
    }
}
