//! Released values that were wrong, each with the right one. The snapshots stay as they were
//! recorded, and the tool is held as firmly to the right value as it was to the wrong one.

use phi0_tests::Value;

/// A number in a snapshot's JSON that has been put right.
struct Correction {
    snapshot: &'static str,
    /// A JSON pointer to the number.
    pointer: &'static str,
    released: u64,
    right: u64,
}

const fn in_parts(pointer: &'static str, released: u64, right: u64) -> Correction {
    Correction { snapshot: "0.1.0/parts-all", pointer, released, right }
}

const CORRECTIONS: &[Correction] = &[
    // CMD allows its G65SC02P-4 more delay to Φ2 than Rockwell, whose figure it had been given.
    in_parts("/parts/3/grades/3/timing_ns/tDLY", 30, 40),
    // The G65SC12 has a Φ2 output, with a delay of its own at every grade.
    in_parts("/parts/4/grades/0/timing_ns/tDLY", 0, 35),
    in_parts("/parts/4/grades/1/timing_ns/tDLY", 0, 35),
    in_parts("/parts/4/grades/2/timing_ns/tDLY", 0, 35),
    in_parts("/parts/4/grades/3/timing_ns/tDLY", 0, 35),
];

/// Puts right the wrong values in the released `json` of the snapshot of this name.
pub fn apply(snapshot: &str, json: &mut Value) {
    for correction in CORRECTIONS.iter().filter(|correction| correction.snapshot == snapshot) {
        let Correction { pointer, released, right, .. } = *correction;
        let value = json.pointer_mut(pointer).unwrap_or_else(|| panic!("{pointer} is not there"));
        assert_eq!(*value, released, "{pointer} in {snapshot}");
        *value = right.into();
    }
}
