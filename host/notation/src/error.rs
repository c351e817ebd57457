//! Why a text is not in the notation.

/// Why a text is not what was asked for.
///
/// The message says what was expected and leaves the text out, because the caller knows better
/// how to point at it: clap quotes the argument, and a file's reader gives the line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The text is not an address.
    #[error("expected a hexadecimal address from 0000 to FFFF")]
    Address,
    /// The text is not a byte.
    #[error("expected a hexadecimal byte from 00 to FF")]
    Byte,
    /// A quoted text has no closing quote.
    #[error("a quote is not closed")]
    UnclosedQuote,
    /// The text is not a count.
    #[error("expected a decimal count, written like 200000 or 2M")]
    Count,
    /// The text is not a rate.
    #[error("expected a whole number of hertz, written like 4MHz, 500k or 10Hz")]
    Rate,
    /// The rate is zero.
    #[error("a rate must be at least 1 Hz")]
    ZeroRate,
}

/// Why a text is not a range of addresses. `E` says why a text is not an address.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum RangeError<E> {
    /// One of its ends is not an address.
    #[error(transparent)]
    Address(E),
    /// Its last address is below its first.
    #[error("the range {first:04X}..{last:04X} runs backwards")]
    Backwards {
        /// The address written first.
        first: u16,
        /// The address written last.
        last: u16,
    },
}
