//! What answers at each address.

use std::ops::RangeInclusive;
use std::sync::Arc;

use phi0_memory::{Device, DeviceKind, Machine, RegionKind};

/// The offsets of py65mon's two registers. The addresses between them are ordinary memory.
const PY65_OUTPUT: u16 = 1;
const PY65_INPUT: u16 = 4;

/// What answers at an address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Area {
    Ram,
    Rom,
    /// There is no map, so it is taken to be memory of some kind.
    Unknown,
    /// Banked memory, or I/O that the machine does not describe.
    Opaque,
    /// A register of the machine's device with this index.
    Device(u8),
    /// Nothing.
    Unmapped,
}

/// Its clones share one table.
#[derive(Clone)]
pub(super) struct AddressMap {
    areas: Arc<[Area; 0x1_0000]>,
}

impl AddressMap {
    pub fn new(machine: Option<&Machine>) -> Self {
        let mut areas = per_address(Area::Unknown);
        if let Some(machine) = machine {
            for (addr, area) in (0..=u16::MAX).zip(areas.iter_mut()) {
                *area = area_in(machine, addr);
            }
        }
        Self { areas: areas.into() }
    }

    pub fn set(&mut self, range: RangeInclusive<u16>, area: Area) {
        let areas = Arc::make_mut(&mut self.areas);
        for addr in range {
            areas[usize::from(addr)] = area;
        }
    }

    #[inline(always)]
    pub fn at(&self, addr: u16) -> Area {
        self.areas[usize::from(addr)]
    }
}

/// A table with `value` for every address.
pub(super) fn per_address<T: Clone>(value: T) -> Box<[T; 0x1_0000]> {
    let Ok(table) = vec![value; 0x1_0000].try_into() else { unreachable!("the length is right") };
    table
}

fn area_in(machine: &Machine, addr: u16) -> Area {
    if let Some(index) = machine.devices.iter().position(|device| answers_at(device, addr)) {
        return u8::try_from(index).map_or(Area::Opaque, Area::Device);
    }
    match machine.kind_at(addr) {
        RegionKind::Ram => Area::Ram,
        RegionKind::Rom => Area::Rom,
        RegionKind::Io { .. } if machine.is_unmapped(addr) => Area::Unmapped,
        RegionKind::Io { .. } | RegionKind::Banked => Area::Opaque,
    }
}

fn answers_at(device: &Device, addr: u16) -> bool {
    let offset = addr.wrapping_sub(*device.range.start());
    match device.kind {
        DeviceKind::Py65Console => matches!(offset, PY65_OUTPUT | PY65_INPUT),
        _ => device.range.contains(&addr),
    }
}

/// Whether a write at this offset into py65mon's console prints.
pub(super) fn is_py65_output(offset: u16) -> bool {
    offset == PY65_OUTPUT
}
