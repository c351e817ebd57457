//! `phi0 profile`.

use phi0_tests::{Value, json, phi0};

use crate::recording::{PASSES, Recording, STARTUP_CYCLES, TOTAL_CYCLES};

#[test]
fn a_profile_counts_each_routines_cycles() {
    let Recording { trace, labels, .. } = &Recording::new();
    let profile = phi0(["profile", trace, "--symbols", labels, "--json"]).exits(0).json();
    let routines = profile["routines"].as_array().unwrap();
    let calls_own_and_total = |name: &str| -> Value {
        let routine = routines.iter().find(|routine| routine["name"] == name).unwrap();
        json!([routine["calls"], routine["cycles"], routine["total_cycles"]])
    };
    assert_eq!(calls_own_and_total("store"), json!([PASSES, 19 * PASSES, 19 * PASSES]));
    assert_eq!(calls_own_and_total("outer"), json!([PASSES, 19 * PASSES, 29 * PASSES]));
    let reset_cycles = STARTUP_CYCLES + 17 * PASSES;
    assert_eq!(calls_own_and_total("reset"), json!([1, reset_cycles, TOTAL_CYCLES]));
    assert_eq!(profile["coverage"]["unused_labels"], json!(["unused"]));
    assert_eq!(profile["deepest_stack"]["s"], 0xFA);
    phi0(["profile", trace, "--symbols", labels]).exits(0).prints("in: reset > outer > inner");
}
