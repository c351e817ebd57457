//! Addresses, ranges, counts, rates and bytes, as people type them and as phi0 prints them.
//!
//! Flags, triggers, machine files, faults and the debugger all read their numbers here, so a
//! spelling that works in one works in the others. Addresses and bytes are hexadecimal; counts and
//! rates are decimal. The parsers that take only a text suit clap's `value_parser`.
//!
//! ```
//! use phi0_notation::{parse_address, parse_bytes, parse_count, parse_range, parse_rate};
//!
//! assert_eq!(parse_address("$8000")?, 0x8000);
//! assert_eq!(parse_range("400:40F", parse_address)?, 0x0400..=0x040F);
//! assert_eq!(parse_bytes(r#""Hi",0D"#)?, b"Hi\r");
//! assert_eq!(parse_count("2k")?, 2_000);
//! assert_eq!(parse_rate("1.8432 MHz")?, 1_843_200);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod address;
mod bytes;
mod commas;
mod decimal;
pub mod digits;
mod error;
mod print;
#[doc(hidden)]
pub mod spellings;

pub use address::{is_range_mark, ordered_range, parse_address, parse_range, strip_memory_space};
pub use bytes::{parse_byte, parse_bytes, parse_text, split_quoted};
pub use commas::Commas;
pub use decimal::{parse_count, parse_decimal_count, parse_rate};
pub use error::{Error, RangeError};
pub use print::{count, counted, rate, rate_to_decimals, rounded_rate};
