//! The CSV file of `phi0 test --batch`.

use phi0_tests::{Scratch, phi0_with_stdin};

#[test]
fn a_batch_is_carried_on_under_its_own_columns() {
    let stored = super::text("batch-v1.csv");
    let scratch = Scratch::default();
    let file = scratch.file("tube.csv", &stored);
    let test = ["test", "--rig", "model", "--chip", "r65c02p2", "--only", "registers", "--batch"];
    phi0_with_stdin(test.into_iter().chain([file.as_str()]), b"fourth\n").exits(0);

    let now = std::fs::read_to_string(file).unwrap();
    let added = now.strip_prefix(&stored).expect("the stored rows are kept as they were");
    // The summary is prose, which may have commas of its own.
    assert!(
        added.starts_with("4,fourth,pass,r65c02p2,rockwell,r65c02 rp65c02,2000000,,"),
        "{added}"
    );
    assert!(added.ends_with(",model,true\n"), "{added}");
    assert_eq!(added.lines().count(), 1);
}
