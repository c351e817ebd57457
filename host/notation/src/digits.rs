//! Runs of digits, for the notation and for file formats that have grammars of their own.

/// A hexadecimal number written `0x8000`, `$8000`, `8000h` or `8000`. One too large for 32 bits
/// gives `u32::MAX`, so that the caller can tell a number that is too large from a name.
#[inline]
pub fn hex(text: &str) -> Option<u32> {
    let digits = without_hex_mark(text);
    let is_hex = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_hexdigit());
    is_hex.then(|| u32::from_str_radix(digits, 16).unwrap_or(u32::MAX))
}

/// A binary number, with no mark before it.
#[inline]
pub fn binary(digits: &str) -> Option<u32> {
    u32::from_str_radix(digits, 2).ok()
}

/// Whether a text holds nothing but the digits 0 and 1.
#[inline]
pub fn is_binary(text: &str) -> bool {
    text.bytes().all(|byte| matches!(byte, b'0' | b'1'))
}

/// Bytes written as two hexadecimal digits each, with nothing between them: `A9FF`.
pub fn hex_pairs(digits: &str) -> Option<Vec<u8>> {
    let (pairs, []) = digits.as_bytes().as_chunks() else { return None };
    let nibble = |digit: u8| char::from(digit).to_digit(16);
    pairs.iter().map(|&[high, low]| Some((nibble(high)? << 4 | nibble(low)?) as u8)).collect()
}

/// What follows `0x` or `$`, if the text begins with either.
#[inline]
pub(crate) fn strip_hex_prefix(text: &str) -> Option<&str> {
    ["0x", "0X", "$"].iter().find_map(|prefix| text.strip_prefix(prefix))
}

/// The text without the one prefix or suffix that may mark it as hexadecimal.
#[inline]
pub(crate) fn without_hex_mark(text: &str) -> &str {
    strip_hex_prefix(text).or_else(|| text.strip_suffix(['h', 'H'])).unwrap_or(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_too_large_is_still_a_number() {
        assert_eq!(hex("123456789"), Some(u32::MAX));
        assert_eq!(hex("12345678g"), None);
    }

    #[test]
    fn pairs_are_whole() {
        assert_eq!(hex_pairs("a9FF"), Some(vec![0xA9, 0xFF]));
        for bad in ["A9F", "A9 F", "é"] {
            assert_eq!(hex_pairs(bad), None, "{bad}");
        }
    }
}
