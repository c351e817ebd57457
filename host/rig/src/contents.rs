//! What a rig is to put in the address space.

use std::ops::RangeInclusive;

use phi0_devices::Peripherals;
use phi0_memory::{DeviceKind as DeclaredKind, Machine, Memory};
use phi0_protocol::{Device, DeviceKind, DeviceMap, Kind, LcdWiring, Region, Regions};

use crate::Error;

/// The offsets of the two registers of py65's console.
const PY65_OUTPUT: u16 = 1;
const PY65_INPUT: u16 = 4;

/// The 64 KiB of an address space, with its memory map and its devices.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Contents {
    /// What each address holds.
    pub bytes: Box<[u8; 0x1_0000]>,
    pub(crate) regions: Regions,
    pub(crate) devices: DeviceMap,
}

impl Contents {
    /// 64 KiB of RAM, all zero.
    pub fn flat() -> Self {
        let regions = Regions::from_array([Region { first: 0, last: 0xFFFF, kind: Kind::Ram }]);
        Self { bytes: Box::new([0; _]), regions, devices: DeviceMap::new() }
    }

    /// A whole machine, for the bench.
    pub fn machine(machine: &Machine, memory: &Memory) -> Result<Self, Error> {
        let mut contents = Self::windows(memory, &[], &[])?;
        for region in &machine.regions {
            let kind = if region.kind.is_writable() { Kind::Ram } else { Kind::Rom };
            contents.map(region.range.clone(), kind)?;
        }
        for device in &machine.devices {
            contents.add_device(device)?;
        }
        Ok(contents)
    }

    pub(crate) fn add_device(&mut self, declared: &phi0_memory::Device) -> Result<(), Error> {
        for device in devices(declared) {
            let full = |_| too_many(phi0_protocol::MAX_DEVICES, "devices");
            self.devices.push(device).map_err(full)?;
            self.map(device.range(), Kind::Other)?;
        }
        Ok(())
    }

    /// Only these ranges, for a computer that has the rest itself. RAM hides ROM.
    pub fn windows(
        memory: &Memory,
        rom: &[RangeInclusive<u16>],
        ram: &[RangeInclusive<u16>],
    ) -> Result<Self, Error> {
        let mut contents = Self {
            bytes: memory.bytes.clone(),
            regions: Regions::new(),
            devices: DeviceMap::new(),
        };
        for range in rom {
            contents.map(range.clone(), Kind::Rom)?;
        }
        for range in ram {
            contents.map(range.clone(), Kind::Ram)?;
        }
        Ok(contents)
    }

    pub(crate) fn map(&mut self, range: RangeInclusive<u16>, kind: Kind) -> Result<(), Error> {
        let region = Region { first: *range.start(), last: *range.end(), kind };
        self.regions.push(region).map_err(|_| too_many(self.regions.capacity(), "regions"))
    }

    /// Serves `range` as RAM, whatever it was.
    pub fn add_ram(&mut self, range: RangeInclusive<u16>) -> Result<(), Error> {
        self.map(range, Kind::Ram)
    }

    /// Whether `addr` is served as ROM.
    pub fn is_rom(&self, addr: u16) -> bool {
        self.kind_at(addr) == Some(Kind::Rom)
    }

    /// Whether `addr` is served as RAM.
    pub fn is_ram(&self, addr: u16) -> bool {
        self.kind_at(addr) == Some(Kind::Ram)
    }

    fn kind_at(&self, addr: u16) -> Option<Kind> {
        let region = self.regions.iter().rfind(|it| (it.first..=it.last).contains(&addr));
        region.map(|region| region.kind)
    }

    /// Moves what `memory` has loaded to where a chip with only these address lines will find it.
    pub fn fold(&mut self, memory: &Memory, lines: u16) {
        for addr in memory.loaded.iter().cloned().flatten() {
            self.bytes[usize::from(addr & lines)] = memory.bytes[usize::from(addr)];
        }
    }

    /// Points the reset vector of a chip with these address lines at `start`.
    pub fn start_at(&mut self, start: u16, lines: u16) {
        let vector = usize::from(phi0_cpu::RESET_VECTOR & lines);
        self.bytes[vector..vector + 2].copy_from_slice(&start.to_le_bytes());
    }

    /// Whether any device is on the bus.
    pub fn has_devices(&self) -> bool {
        !self.devices.is_empty()
    }

    /// Leaves the devices out, so that no cycle has to wait. Their addresses then ignore writes.
    pub fn remove_devices(&mut self) {
        self.devices.clear();
        for region in &mut self.regions {
            if region.kind == Kind::Other {
                region.kind = Kind::Rom;
            }
        }
    }

    /// The first address and the bytes of each range of RAM or ROM.
    pub fn chunks(&self) -> impl Iterator<Item = (u16, &[u8])> {
        let served = self.regions.iter().filter(|region| region.kind != Kind::Other);
        served.map(|it| (it.first, &self.bytes[usize::from(it.first)..=usize::from(it.last)]))
    }
}

fn too_many(limit: usize, what: &str) -> Error {
    Error::Unsupported(format!("the machine has more than the {limit} {what} that a rig holds"))
}

/// A machine's devices as they are at power-on, for a simulated computer to have.
pub fn peripherals(machine: &Machine) -> Peripherals {
    Peripherals::with(&machine.devices.iter().flat_map(devices).collect::<Vec<_>>())
}

/// The firmware's devices for one in a machine file.
fn devices(declared: &phi0_memory::Device) -> Vec<Device> {
    let (first, last) = declared.range.clone().into_inner();
    let one_byte = |kind, offset| Device { kind, first: first + offset, last: first + offset };
    let kind = match declared.kind {
        DeclaredKind::Py65Console => {
            return vec![
                one_byte(DeviceKind::Py65Output, PY65_OUTPUT),
                one_byte(DeviceKind::Py65Input, PY65_INPUT),
            ];
        }
        DeclaredKind::Acia6551 => DeviceKind::Acia,
        DeclaredKind::TestPort => DeviceKind::TestPort,
        DeclaredKind::Via6522 => DeviceKind::Via(declared.lcd.map(|wiring| match wiring {
            phi0_memory::LcdWiring::EightBit => LcdWiring::EightBit,
            phi0_memory::LcdWiring::FourBit => LcdWiring::FourBit,
            phi0_memory::LcdWiring::Auto => LcdWiring::Auto,
        })),
    };
    vec![Device { kind, first, last }]
}
