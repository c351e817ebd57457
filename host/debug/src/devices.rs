//! The registers of a machine's devices.

use std::fmt;

use phi0_memory::{Device, DeviceKind};

use crate::Monitor;

/// A register's distance from its device's first address, its name, and the names of its bits from
/// bit 7 down, with `-` for one that has none.
type Layout = (u16, &'static str, &'static str);

const VIA_INTERRUPTS: &str = "IRQ T1 T2 CB1 CB2 SR CA1 CA2";
const VIA: &[Layout] = &[
    (0, "PORTB", ""),
    (1, "PORTA", ""),
    (2, "DDRB", ""),
    (3, "DDRA", ""),
    (4, "T1CL", ""),
    (5, "T1CH", ""),
    (6, "T1LL", ""),
    (7, "T1LH", ""),
    (8, "T2CL", ""),
    (9, "T2CH", ""),
    (10, "SR", ""),
    (11, "ACR", "T1-drives-PB7 T1-free-runs T2-counts-pulses - - - PB-latched PA-latched"),
    (12, "PCR", ""),
    (13, "IFR", VIA_INTERRUPTS),
    (14, "IER", "- T1 T2 CB1 CB2 SR CA1 CA2"),
];
const ACIA: &[Layout] = &[
    (0, "DATA", ""),
    (1, "STATUS", "IRQ no-DSR no-DCD sent received overrun framing-error parity-error"),
    (2, "COMMAND", "- - parity echo - - no-receive-IRQ DTR"),
    (3, "CONTROL", ""),
];
const PY65: &[Layout] = &[(1, "PUTC", ""), (4, "GETC", "")];
const TEST_PORT: &[Layout] =
    &[(0, "LINES", "- - - - - - NMI IRQ"), (2, "DELAYL", ""), (3, "DELAYH", "")];

/// A device, and what is in its registers.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DeviceView {
    /// What and where it is, such as `6522 at 6000`.
    pub name: String,
    /// Its registers, in address order.
    pub registers: Vec<DeviceRegister>,
}

/// One register of a device. It displays as its value, and the names of the bits that are set.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DeviceRegister {
    /// Its name, such as `IFR`.
    pub name: &'static str,
    /// Its address.
    pub addr: u16,
    /// On the bench, what a read would give now. Elsewhere, the last byte that was read or written.
    pub value: Option<u8>,
    bit_names: &'static str,
}

impl fmt::Display for DeviceRegister {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Some(value) = self.value else { return f.write_str("??") };
        write!(f, "{value:02X}  %{value:08b}")?;
        for (name, bit) in self.bit_names.split_whitespace().zip((0..8).rev()) {
            if name != "-" && value >> bit & 1 == 1 {
                write!(f, " {name}")?;
            }
        }
        Ok(())
    }
}

impl Monitor<'_> {
    /// The machine's devices. Looking disturbs none of them.
    pub fn devices(&self) -> Vec<DeviceView> {
        self.machine.devices.iter().map(|device| self.device(device)).collect()
    }

    fn device(&self, device: &Device) -> DeviceView {
        let (kind, layout) = match device.kind {
            DeviceKind::Via6522 => ("6522", VIA),
            DeviceKind::Acia6551 => ("6551", ACIA),
            DeviceKind::Py65Console => ("py65 console", PY65),
            DeviceKind::TestPort => ("test port", TEST_PORT),
        };
        let target = &self.debugger.target;
        let first = *device.range.start();
        let register = |&(offset, name, bit_names): &Layout| {
            let addr = first.wrapping_add(offset);
            let value = match target.mirror() {
                Some(mirror) => Some(mirror.preview(addr & self.debugger.part.signals().addr)),
                None => target.last_on_bus(addr),
            };
            DeviceRegister { name, addr, value, bit_names }
        };
        let registers = layout.iter().map(register).collect();
        DeviceView { name: format!("{kind} at {first:04X}"), registers }
    }
}
