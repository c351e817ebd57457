//! The file that `phi0 vectors record` wrote.

use phi0_tester::vectors::{self, Direction, State};

#[test]
fn recorded_vectors_open_whole() {
    let read = vectors::parse(super::text("vectors-v1.json").as_bytes()).unwrap();
    let [jsr, adc] = &read[..] else { panic!("{} vectors were read", read.len()) };
    assert_eq!(jsr.name, "20 e5 bf");
    assert_eq!(jsr.cycles.len(), 6);
    assert_eq!(jsr.cycles[3], (0x0123, 0xEB, Direction::Write));

    assert_eq!(adc.name, "69 22 90");
    let ram = vec![(0x5C46, 0x69), (0x5C47, 0x22), (0x5C48, 0x90)];
    let before = State { pc: 0x5C46, s: 0x4E, a: 0xDA, x: 0x15, y: 0x06, p: 0x6B, ram };
    assert_eq!(adc.initial, before);
    assert_eq!(adc.last, State { pc: 0x5C48, a: 0x63, p: 0x29, ..before.clone() });
    let reads = before.ram.iter().map(|&(addr, data)| (addr, data, Direction::Read));
    assert_eq!(adc.cycles, reads.collect::<Vec<_>>());

    let source = adc.source.as_ref().unwrap();
    assert_eq!(source.rig, "model");
    assert!(source.simulated);
    assert_eq!(source.chip, "r65c02");
}
