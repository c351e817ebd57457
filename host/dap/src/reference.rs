//! The protocol's references to memory and to instructions, which are addresses.

use phi0_jobs::Failure;
use phi0_trace::Symbols;

/// The reference to an address.
pub fn to(addr: impl Into<i64>) -> String {
    match addr.into() {
        addr @ 0.. => format!("0x{addr:04X}"),
        negative => negative.to_string(),
    }
}

/// Where a reference and an offset lead, which may be outside memory. As the protocol says, bare
/// digits are decimal. A user may have typed it, so it may be a label too.
pub fn resolve(reference: &str, offset: Option<i64>, symbols: &Symbols) -> Result<i64, Failure> {
    let reference = reference.trim();
    let number = match reference.strip_prefix("0x") {
        Some(digits) => i32::from_str_radix(digits, 16),
        None => reference.parse(),
    };
    let base = match number {
        Ok(number) => i64::from(number),
        Err(_) => symbols.resolve(reference)?.into(),
    };
    // An offset that is beyond these bounds is as far outside memory as one that is at them.
    Ok(base + offset.unwrap_or(0).clamp(i32::MIN.into(), i32::MAX.into()))
}

/// The same, if that is in memory.
pub fn address(reference: &str, offset: Option<i64>, symbols: &Symbols) -> Result<u16, Failure> {
    let addr = resolve(reference, offset, symbols)?;
    u16::try_from(addr).map_err(|_| Failure::input(format!("{} is outside memory", to(addr))))
}
