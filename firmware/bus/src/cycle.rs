//! One bus cycle and its control pins.

bitflags::bitflags! {
    /// Control pin *levels*: a set bit is a high pin, so a clear bit asserts all but `SYNC`.
    ///
    /// The low byte is in the order of the reference board's status bank.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Pins: u16 {
        /// High on a read, low on a write.
        const RW = 1 << 0;
        /// High on an opcode fetch.
        const SYNC = 1 << 1;
        /// Reset.
        const RES = 1 << 2;
        /// Interrupt request.
        const IRQ = 1 << 3;
        /// Non-maskable interrupt.
        const NMI = 1 << 4;
        /// Ready: low stalls the chip.
        const RDY = 1 << 5;
        /// Memory lock.
        const ML = 1 << 6;
        /// Vector pull.
        const VP = 1 << 7;
        /// Set overflow.
        const SO = 1 << 8;
        /// Bus enable: low floats the address, data and R/W lines.
        const BE = 1 << 9;
    }
}

impl Pins {
    /// The pins that the chip reads. Taken as levels, this has none of them asserted.
    pub const INPUTS: Self = Self::RES
        .union(Self::IRQ)
        .union(Self::NMI)
        .union(Self::RDY)
        .union(Self::SO)
        .union(Self::BE);
    /// The pins that the chip drives.
    pub const OUTPUTS: Self = Self::INPUTS.complement();
    /// A read that is not an opcode fetch, with nothing asserted.
    pub const IDLE: Self = Self::SYNC.complement();
    /// Each pin with its name in the cycle table, in that table's order.
    pub const NAMED: [(&'static str, Self); 10] = [
        ("rw", Self::RW),
        ("sync", Self::SYNC),
        ("res", Self::RES),
        ("irq", Self::IRQ),
        ("nmi", Self::NMI),
        ("rdy", Self::RDY),
        ("so", Self::SO),
        ("be", Self::BE),
        ("ml", Self::ML),
        ("vp", Self::VP),
    ];

    /// The pin with this name, in any letter case.
    pub fn named(name: &str) -> Option<Self> {
        Self::NAMED.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|&(_, pin)| pin)
    }

    /// These levels, with `pins` high or low.
    #[inline]
    #[must_use]
    pub const fn with(self, pins: Self, high: bool) -> Self {
        if high { self.union(pins) } else { self.difference(pins) }
    }
}

/// The bus at the falling edge of Φ2 that ends a cycle.
///
/// A line that was not recorded has its level in [`Cycle::IDLE`]; see [`crate::Signals`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Cycle {
    /// A0 to A15.
    pub addr: u16,
    /// D0 to D7.
    pub data: u8,
    /// The control pins.
    pub pins: Pins,
}

impl Cycle {
    /// A read of zero from address zero, with nothing asserted.
    pub const IDLE: Self = Self::read(0, 0);

    /// A read with nothing asserted.
    #[inline]
    pub const fn read(addr: u16, data: u8) -> Self {
        Self { addr, data, pins: Pins::IDLE }
    }

    /// An opcode fetch with nothing asserted.
    #[inline]
    pub const fn fetch(addr: u16, data: u8) -> Self {
        Self { addr, data, pins: Pins::all() }
    }

    /// A write with nothing asserted.
    #[inline]
    pub const fn write(addr: u16, data: u8) -> Self {
        Self { addr, data, pins: Pins::IDLE.difference(Pins::RW) }
    }

    /// Whether R/W is high.
    #[inline]
    pub const fn is_read(self) -> bool {
        self.pins.contains(Pins::RW)
    }

    /// Whether SYNC is high.
    #[inline]
    pub const fn is_sync(self) -> bool {
        self.pins.contains(Pins::SYNC)
    }

    /// The 32-bit record that firmware keeps: the address in bits 0 to 15, the data in 16 to 23
    /// and the status bank in 24 to 31. SO and BE have no place in it.
    #[inline]
    pub const fn to_record(self) -> u32 {
        self.addr as u32 | (self.data as u32) << 16 | (self.pins.bits() as u32) << 24
    }

    /// The cycle in a 32-bit record, with SO and BE high.
    #[inline]
    pub const fn from_record(record: u32) -> Self {
        let status = Pins::from_bits_retain((record >> 24) as u16);
        Self {
            addr: record as u16,
            data: (record >> 16) as u8,
            pins: status.union(Pins::SO).union(Pins::BE),
        }
    }
}

impl Default for Cycle {
    fn default() -> Self {
        Self::IDLE
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_record_holds_address_data_and_status_in_that_order() {
        let write = Cycle::write(0x01FD, 0x74);
        assert_eq!(write.to_record(), 0xFC74_01FD);
        assert_eq!(Cycle::from_record(0xFC74_01FD), write);
    }

    #[test]
    fn pins_are_found_by_name_in_any_case() {
        assert_eq!(Pins::named("Rdy"), Some(Pins::RDY));
        assert_eq!(Pins::named("phi2"), None);
    }
}
