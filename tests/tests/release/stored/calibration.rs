//! The file that `phi0 grade --calibrate` wrote.

use phi0_tester::grade::Calibration;

#[test]
fn a_calibration_opens_whole() {
    let calibration = Calibration::from_json(&super::text("calibration-v1.json")).unwrap();
    assert_eq!(calibration.rig, "virtual");
    assert_eq!(calibration.board.as_deref(), Some("pico"));
    assert!(calibration.simulated);
    assert_eq!(calibration.chip, "r65c02p4");
    assert_eq!(calibration.top_hz, 4_000_000);
    let least_ns = calibration.least_ns.iter().map(|(symbol, &ns)| (symbol.as_str(), ns));
    assert_eq!(
        least_ns.collect::<Vec<_>>(),
        [("tADS", 72), ("tCH", 102), ("tCL", 87), ("tDSU", 33)]
    );
}
