//! A machine file.

use phi0_memory::{DeviceKind, Enter, LcdWiring, Machine, Region, RegionKind};

#[test]
fn a_machine_file_opens_whole() {
    let machine = Machine::open(&super::path("machine-v1.toml")).unwrap();
    assert_eq!(machine.name, "every-key");
    assert_eq!(machine.description, "A little of everything");
    assert_eq!(machine.part.as_deref(), Some("r65c02p2"));
    assert_eq!(machine.enter, Enter::CrLf);
    assert_eq!(
        machine.regions,
        [
            Region { range: 0x0000..=0x3FFF, kind: RegionKind::Ram },
            Region { range: 0x4000..=0x7FFF, kind: RegionKind::Banked },
            Region { range: 0x8000..=0x8FFF, kind: RegionKind::Io { reads: 0x42 } },
            Region { range: 0x9000..=0xDFFF, kind: RegionKind::Io { reads: 0xFF } },
            Region { range: 0xE000..=0xFFFF, kind: RegionKind::Rom },
        ]
    );
    let devices = machine.devices.iter().map(|it| (it.kind, it.range.clone(), it.lcd));
    assert_eq!(
        devices.collect::<Vec<_>>(),
        [
            (DeviceKind::Via6522, 0x8000..=0x807F, Some(LcdWiring::EightBit)),
            (DeviceKind::Acia6551, 0x8100..=0x8103, None),
            (DeviceKind::Py65Console, 0x8200..=0x8204, None),
            (DeviceKind::TestPort, 0x8300..=0x8303, None),
        ]
    );
}
