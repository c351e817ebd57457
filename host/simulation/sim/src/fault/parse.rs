//! Reading a `--fault` specification.

use std::ops::RangeInclusive;
use std::str::FromStr;

use phi0_bus::Pins;
use phi0_notation::{parse_byte, parse_rate};

use super::{FLAGS, Fault, Line, Logic, Register};

/// The rates that `slow:` takes, in hertz.
const SLOW_RATES: RangeInclusive<u32> = 1_000..=100_000_000;

/// A fault specification that could not be read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{spec:?} is not a fault: expected {expected}")]
pub struct FaultError {
    spec: String,
    expected: String,
}

impl FromStr for Fault {
    type Err = FaultError;

    fn from_str(spec: &str) -> Result<Self, FaultError> {
        let text = spec.trim().to_ascii_lowercase();
        if let Some(&(logic, ..)) = Logic::ALL.iter().find(|&&(_, spelling, _)| spelling == text) {
            return Ok(Self::Logic(logic));
        }
        let (kind, rest) = text.split_once(':').unwrap_or((&text, ""));
        let (fault, expected) = match kind {
            "pin" => (
                pin(rest),
                "pin:LINE=0 or 1, where LINE is A0 to A15, D0 to D7, RW, SYNC, RES, IRQ, NMI, \
                 RDY, SO, BE, ML or VP",
            ),
            "reg" => (
                register(rest),
                "a register (A, X, Y, S, P or PC), a bit and a level, as in reg:X3=1",
            ),
            "flag" => (flag(rest), "a flag (N, V, D, I, Z or C) and a level, as in flag:C=0"),
            "carry" => (
                carry(rest, 9).map(|(bit, high)| Self::Carry(bit, high)),
                "carry:BIT or carry:BIT=1, where BIT is 0 to 8",
            ),
            "index" => (
                carry(rest, 16).map(|(bit, high)| Self::Index(bit, high)),
                "index:cycle, index:BIT or index:BIT=1, where BIT is 0 to 15",
            ),
            "result" => (byte(rest).map(Self::Result), "a hexadecimal opcode, as in result:69"),
            "opcode" => {
                (opcode(rest), "one hexadecimal opcode or two that differ, as in opcode:7C=6C")
            }
            "cycles" => (byte(rest).map(Self::Cycles), "a hexadecimal opcode, as in cycles:7C"),
            "flags" => (byte(rest).map(Self::Flags), "a hexadecimal opcode, as in flags:69"),
            "slow" => (slow(rest), "a rate from 1kHz to 100MHz, as in slow:2.5MHz"),
            _ => return Err(FaultError { spec: spec.to_owned(), expected: kinds() }),
        };
        fault.ok_or_else(|| FaultError { spec: spec.to_owned(), expected: expected.to_owned() })
    }
}

/// What is expected of a text that names no kind of fault.
fn kinds() -> String {
    let logic = Logic::ALL.map(|(_, spelling, _)| spelling).join(", ");
    format!(
        "one like pin:A7=0, reg:X3=1, flag:C=0, carry:4, index:8, opcode:7C, cycles:7C, \
         flags:69, result:69 or slow:2.5MHz, or one of {logic}"
    )
}

/// Splits `NAME=0` or `NAME=1` into the name and whether the level is high.
fn with_level(text: &str) -> Option<(&str, bool)> {
    match text.split_once('=')? {
        (name, "0") => Some((name, false)),
        (name, "1") => Some((name, true)),
        _ => None,
    }
}

/// The number of a bit that is named like `a7`, if that is below `count`.
fn numbered(text: &str, prefix: &str, count: u8) -> Option<u8> {
    text.strip_prefix(prefix)?.parse().ok().filter(|&number| number < count)
}

fn byte(text: &str) -> Option<u8> {
    parse_byte(text).ok()
}

fn pin(text: &str) -> Option<Fault> {
    let (name, high) = with_level(text)?;
    let line = numbered(name, "a", 16)
        .map(Line::Address)
        .or(numbered(name, "d", 8).map(Line::Data))
        .or(Pins::named(&name.replace('/', "")).map(Line::Control))?;
    Some(Fault::Pin(line, high))
}

fn register(text: &str) -> Option<Fault> {
    let (name, high) = with_level(text)?;
    if let Some(bit) = numbered(name, "p", 8) {
        return FLAGS.iter().any(|&(_, stored)| stored == bit).then_some(Fault::Flag(bit, high));
    }
    Register::ALL.iter().find_map(|&(register, prefix, width)| {
        let bit = numbered(name, &prefix.to_ascii_lowercase(), width)?;
        Some(Fault::Register(register, bit, high))
    })
}

fn flag(text: &str) -> Option<Fault> {
    let (name, high) = with_level(text)?;
    let letter = name.parse::<char>().ok()?.to_ascii_uppercase();
    let &(_, bit) = FLAGS.iter().find(|&&(name, _)| name == letter)?;
    Some(Fault::Flag(bit, high))
}

/// Reads `BIT` or `BIT=LEVEL`, for an adder with `count` carries. With no level, the carry is lost.
fn carry(text: &str, count: u8) -> Option<(u8, bool)> {
    let (bit, high) = with_level(text).unwrap_or((text, false));
    Some((numbered(bit, "", count)?, high))
}

fn opcode(text: &str) -> Option<Fault> {
    let Some((first, second)) = text.split_once('=') else {
        return byte(text).map(Fault::lost_opcode);
    };
    let first = byte(first)?;
    let second = byte(second)?;
    (first != second).then_some(Fault::Opcode(first, second))
}

fn slow(text: &str) -> Option<Fault> {
    let hz = parse_rate(text).ok()?;
    SLOW_RATES.contains(&hz).then_some(Fault::Slow(hz))
}

#[cfg(test)]
mod tests {
    use phi0_notation::spellings::{BYTES, RATES};

    use super::*;

    #[test]
    fn each_kind_is_read_and_written_back() {
        let cases = [
            ("pin:A7=0", Fault::Pin(Line::Address(7), false)),
            ("pin:D2=1", Fault::Pin(Line::Data(2), true)),
            ("pin:IRQ=1", Fault::Pin(Line::Control(Pins::IRQ), true)),
            ("reg:X3=1", Fault::Register(Register::X, 3, true)),
            ("reg:PC12=0", Fault::Register(Register::Pc, 12, false)),
            ("flag:V=1", Fault::Flag(6, true)),
            ("carry:4", Fault::Carry(4, false)),
            ("carry:8=1", Fault::Carry(8, true)),
            ("index:8", Fault::Index(8, false)),
            ("result:A9", Fault::Result(0xA9)),
            ("opcode:7C", Fault::Opcode(0x7C, 0xEA)),
            ("opcode:EA", Fault::Opcode(0xEA, 0xE8)),
            ("opcode:7C=6C", Fault::Opcode(0x7C, 0x6C)),
            ("cycles:00", Fault::Cycles(0)),
            ("flags:69", Fault::Flags(0x69)),
            ("slow:2.5MHz", Fault::Slow(2_500_000)),
        ];
        let logic = Logic::ALL.map(|(logic, spec, _)| (spec, Fault::Logic(logic)));
        for (spec, fault) in cases.into_iter().chain(logic) {
            assert_eq!(spec.parse(), Ok(fault));
            assert_eq!(fault.to_string(), spec);
        }
    }

    #[test]
    fn other_spellings_are_accepted() {
        assert_eq!("PIN:r/w=0".parse(), Ok(Fault::Pin(Line::Control(Pins::RW), false)));
        assert_eq!("reg:P3=1".parse(), Ok(Fault::Flag(3, true)));
        assert_eq!("opcode:0x7c".parse(), Ok(Fault::lost_opcode(0x7C)));
        assert_eq!("slow:500k".parse(), Ok(Fault::Slow(500_000)));
    }

    #[test]
    fn the_whole_notation_is_accepted() {
        for &(text, byte) in BYTES {
            for (spec, fault) in [
                (format!("opcode:{text}"), Fault::lost_opcode(byte)),
                (format!("opcode:00={text}"), Fault::Opcode(0, byte)),
                (format!("cycles:{text}"), Fault::Cycles(byte)),
                (format!("flags:{text}"), Fault::Flags(byte)),
                (format!("result:{text}"), Fault::Result(byte)),
            ] {
                assert_eq!(spec.parse(), Ok(fault));
            }
        }
        for &(text, hz) in RATES {
            assert_eq!(format!("slow:{text}").parse(), Ok(Fault::Slow(hz)));
        }
    }

    #[test]
    fn nonsense_is_refused_with_the_form_to_use() {
        let cases = [
            ("pin:A16=0", "A0 to A15"),
            ("pin:A7", "pin:LINE=0"),
            ("reg:X8=1", "reg:X3=1"),
            ("reg:P5=1", "reg:X3=1"),
            ("carry:9", "0 to 8"),
            ("opcode:100", "hexadecimal"),
            ("opcode:7C=7C", "differ"),
            ("slow:nanMHz", "1kHz"),
            ("irq:early", "irq:late"),
            ("", "pin:A7=0"),
        ];
        for (spec, hint) in cases {
            let message = spec.parse::<Fault>().unwrap_err().to_string();
            assert!(message.contains(hint), "{message}");
        }
    }
}
