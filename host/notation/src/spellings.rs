//! Every spelling of each kind of value, with what it means.
//!
//! These tables are for phi0's own tests, and are no part of the API. Each place that reads the
//! notation is tested against them, so a spelling that is added here must work everywhere.

use std::ops::RangeInclusive;

pub const ADDRESSES: &[(&str, u16)] = &[
    ("40F", 0x040F),
    ("040f", 0x040F),
    ("0x40F", 0x040F),
    ("0X40F", 0x040F),
    ("$40F", 0x040F),
    ("40Fh", 0x040F),
    ("40FH", 0x040F),
    ("C:040F", 0x040F),
    ("c:$40f", 0x040F),
    ("1000", 0x1000),
];

pub const RANGES: &[(&str, RangeInclusive<u16>)] = &[
    ("400..40F", 0x400..=0x40F),
    ("400..=40F", 0x400..=0x40F),
    ("400...40F", 0x400..=0x40F),
    ("400-40F", 0x400..=0x40F),
    ("400:40F", 0x400..=0x40F),
    ("400 to 40F", 0x400..=0x40F),
    ("400 .. 40F", 0x400..=0x40F),
    ("400 : 40F", 0x400..=0x40F),
    ("$400:0x40F", 0x400..=0x40F),
    ("400h-40Fh", 0x400..=0x40F),
    ("C:400-C:40F", 0x400..=0x40F),
];

pub const BYTES: &[(&str, u8)] = &[
    ("7C", 0x7C),
    ("7c", 0x7C),
    ("007C", 0x7C),
    ("0x7C", 0x7C),
    ("0X7C", 0x7C),
    ("$7C", 0x7C),
    ("7Ch", 0x7C),
    ("+7C", 0x7C),
    ("#7C", 0x7C),
    ("#$7C", 0x7C),
    ("%01111100", 0x7C),
    ("#%1111100", 0x7C),
    ("10", 0x10),
];

pub const COUNTS: &[(&str, u64)] = &[
    ("2000", 2_000),
    ("+2000", 2_000),
    ("2_000", 2_000),
    ("2,000", 2_000),
    ("2k", 2_000),
    ("2K", 2_000),
    ("1.5k", 1_500),
    ("0.002M", 2_000),
    ("0x7D0", 2_000),
    ("$7D0", 2_000),
];

pub const RATES: &[(&str, u32)] = &[
    ("4MHz", 4_000_000),
    ("1.8432 mhz", 1_843_200),
    ("500k", 500_000),
    (".5M", 500_000),
    ("0.002GHz", 2_000_000),
    ("32768Hz", 32_768),
    ("1_000_000", 1_000_000),
    ("1,000,000 Hz", 1_000_000),
    ("2.5e6", 2_500_000),
    ("1.7897725MHz", 1_789_773),
];
