//! Commas, in a language where they separate both words and thousands.

/// What a comma means while a line is split into words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Commas {
    /// Every comma is as good as a space.
    SeparateWords,
    /// A comma that could separate thousands stays in its word.
    MayGroupDigits,
}

impl Commas {
    /// Reads a line with its commas separating words, as in `ignore 1,200`. Only if that fails may
    /// they group digits, as in `cycle 1,200`. If both fail, the error is the first one.
    pub fn try_both<T, E>(read: impl Fn(Self) -> Result<T, E>) -> Result<T, E> {
        read(Self::SeparateWords).or_else(|error| read(Self::MayGroupDigits).map_err(|_| error))
    }

    /// Whether the byte at `index` is a comma that stays in its word. Such a comma has a digit
    /// before it, and exactly three after it.
    pub fn groups_digits(self, text: &str, index: usize) -> bool {
        let Some((before, [b',', after @ ..])) = text.as_bytes().split_at_checked(index) else {
            return false;
        };
        let follows_digit = before.last().is_some_and(u8::is_ascii_digit);
        let digits_after = after.iter().take_while(|byte| byte.is_ascii_digit()).count();
        self == Self::MayGroupDigits && follows_digit && digits_after == 3
    }
}
