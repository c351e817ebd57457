//! `phi0 faults`.

use phi0_tests::repository;

use crate::helpers::{read_file, run};

/// The diagnosis names every fault of these kinds.
const ALWAYS_NAMED: [&str; 3] = ["pin", "register", "carry"];

#[test]
#[ignore = "slow: the whole fault catalogue"]
fn the_default_test_catches_the_catalogue_as_the_docs_say() {
    let json = run("faults --json").exits(0).json();
    let all_faults = json["faults"].as_u64().unwrap();
    let all_caught = json["caught"].as_u64().unwrap();
    assert!(all_faults >= 1000, "{json}");
    assert!(all_caught * 100 >= all_faults * 99, "{json}");

    let docs = read_file(&repository("docs/testing-chips.md"));
    for (kind, counts) in json["kinds"].as_object().unwrap() {
        if ALWAYS_NAMED.contains(&kind.as_str()) {
            assert_eq!(counts["named"], counts["faults"], "{kind}");
        }
        let cells = ["faults", "caught", "named", "alone"].map(|column| counts[column].to_string());
        let row = format!("| {} |", cells.join(" | "));
        assert!(docs.contains(&row), "{kind}: {counts}");
    }
}
