//! `phi0 grade`.

use phi0_tests::{Scratch, Value};

use crate::{read, run, run_with};

fn results(json: &Value) -> Vec<&Value> {
    json["grades"].as_array().unwrap().iter().map(|grade| &grade["result"]).collect()
}

#[test]
fn a_slow_chip_fails_with_its_top_speed() {
    for khz in [1500, 2500, 3100, 3700] {
        let command =
            format!("grade --rig virtual --fault slow:{khz}k --chip r65c02p4 --quick --json");
        let top = run(&command).exits(1).json()["clock_hz"].as_u64().unwrap() / 1000;
        assert!((khz * 95 / 100..=khz).contains(&top), "{top} kHz for {khz}");
    }
}

#[test]
fn a_chip_is_held_against_each_grade_in_speed_and_in_each_time() {
    let json = run("grade --rig virtual --chip r65c02p4 --socket r65c02p2 --json").exits(1).json();
    assert_eq!(results(&json), ["pass", "pass", "fail", "fail"]);
    // The virtual chip needs just what its datasheet says.
    for (symbol, limit) in [("tCL", 210), ("tCH", 220), ("tDSU", 60)] {
        let [works, fails] =
            ["works_ns", "fails_ns"].map(|it| json["margins"][symbol][it].as_i64().unwrap());
        assert!(fails < limit && (works - limit).abs() <= 15, "{symbol}: {works}, {fails}");
    }
    assert_eq!(json["grades"][2]["times"]["tCL"], "fail");
    assert_eq!([&json["shmoo"]["rows"][4][1], &json["shmoo"]["rows"][4][4]], ["fail", "pass"]);
}

#[test]
fn a_good_chip_meets_its_grade_and_the_slower_ones() {
    let json = run("grade --rig virtual --chip r65c02p4 --quick --json").exits(0).json();
    assert_eq!(results(&json), ["pass"; 4]);
}

#[test]
fn the_rigs_limit_is_not_the_chips() {
    let json = run("grade --rig virtual --chip w65c02s --quick --json").exits(3).json();
    assert_eq!((&json["verdict"], &json["fails_hz"]), (&"inconclusive".into(), &Value::Null));
    assert_eq!(json["clock_hz"], json["rig_limit_hz"]);
}

#[test]
fn a_failure_beyond_the_rigs_limit_is_not_the_chips() {
    let json = run("grade --rig virtual --chip mps65c12 --quick --json").exits(3).json();
    assert!(json["fails_hz"].as_u64() > json["rig_limit_hz"].as_u64(), "{json}");
}

#[test]
fn a_rating_between_two_clock_steps_is_met_within_2_percent() {
    run("grade --rig virtual --chip r65c02p3 --quick")
        .exits(0)
        .prints("works up to 2.94 MHz, which is within 2% of a r65c02p3's 3 MHz");
    run("grade --rig virtual --chip r65c02p4 --socket r65c02p3 --quick")
        .exits(1)
        .prints("it meets r65c02p3;");
    run("grade --rig virtual --chip r65c02p3 --fault slow:2.9MHz --quick").exits(1);
}

#[test]
fn a_calibration_says_whose_fault_a_failure_is() {
    let scratch = Scratch::default();
    let path = scratch.path("rig.json");
    // A good chip that gives out at 2.5 MHz stands for a poor breadboard.
    let poor = "--rig virtual --chip r65c02p4 --fault slow:2.5MHz";
    run_with(&format!("grade {poor} --quick --calibrate"), &[&path])
        .exits(3)
        .says("proven up to 2.5 MHz");
    run_with(&format!("grade {poor} --quick --calibration"), &[&path])
        .exits(3)
        .prints("as a known-good chip did");
    run_with(&format!("test {poor} --calibration"), &[&path]).exits(3).prints("inconclusive");
    let worse = "grade --rig virtual --chip r65c02p4 --fault slow:1.5MHz --quick --calibration";
    run_with(worse, &[&path]).exits(1).prints("a known-good chip did better");

    let foreign = scratch.file("real.json", read(&path).replace("true", "false"));
    run_with(worse, &[&foreign]).exits(2).says("which is not this rig");
    run_with(worse, &[&scratch.file("junk.json", "[]")]).exits(2).says("not a calibration");
}

#[test]
fn a_rig_with_no_timing_cannot_grade() {
    run("grade --rig model").exits(2).says("no timing");
}
