//! What a trigger says when it fires, and arming it again.

use phi0_tests::{Scratch, Value, json};

use crate::{example, run};

fn last(list: &Value) -> &str {
    list.as_array().unwrap().last().unwrap().as_str().unwrap()
}

#[test]
fn a_firing_names_its_condition_its_place_and_what_led_there() {
    let capture = format!("capture --target {} --rig virtual --cycles 400", example("timer"));
    let trigger = ["--trigger", "irq then brk or write ticks or nmi"];
    let json = run(&format!("{capture} --json"), &trigger).exits(0).json();
    let firing = &json["firings"][0];
    assert_eq!(firing["condition"], "write ticks");
    assert_eq!(firing["cycle"], json["trigger_cycle"]);
    assert_eq!(firing["access"], "a write of $01 to $0000");
    assert_eq!(firing["label"], "tick+3");
    assert!(last(&firing["instructions"]).ends_with("INC ticks"), "{firing}");
    assert_eq!(firing["calls"][0]["by"], "IRQ");
    run(&capture, &trigger).exits(0).prints("`write ticks` fired on cycle 200").prints("BIT $6004");
}

#[test]
fn a_trigger_that_arms_itself_saves_each_firing_and_replaces_only_the_named_file() {
    let scratch = Scratch::default();
    let first = scratch.file("irq.phi0", "an old trace");
    let somebodys = scratch.file("irq-2.phi0", "somebody's");
    let options = format!("--rearm --cycles 100 --before 30 --timeout 0.02 --trace {first} --json");
    let rom = format!("rom {} --rig virtual {options}", example("timer"));
    let json = run(&rom, &["--trigger", "irq"]).exits(0).says("trigger: `irq` fired").json();

    assert_eq!(json["gaps"], 0);
    let firings = json["firings"].as_array().unwrap();
    assert!(firings.len() >= 3, "{json}");
    for pair in firings.windows(2) {
        let period = pair[1]["cycle"].as_u64().unwrap() - pair[0]["cycle"].as_u64().unwrap();
        assert!(period.abs_diff(1000) < 7, "{period}");
    }
    assert_eq!(firings[0]["trace"], first);
    assert_eq!(firings[1]["trace"], scratch.path("irq-3.phi0"));
    assert_eq!(std::fs::read_to_string(somebodys).unwrap(), "somebody's");
    for trace in [first, scratch.path("irq-3.phi0")] {
        assert_eq!(run("check --json", &[&trace]).exits(0).json()["cycles"], json!(100));
        let shown = run("show --by cycle --from trigger --limit 1", &[&trace]).exits(0);
        assert!(shown.stdout.contains(" 30 ") && shown.stdout.contains("FFFE"), "{shown}");
    }
}

#[test]
fn a_divergence_can_be_armed_again_too() {
    let options = "--fault reg:A0=1 --trigger divergence --rearm --cycles 50 --timeout 0.02 --json";
    let json =
        run(&format!("rom {} --rig virtual {options}", example("timer")), &[]).exits(1).json();
    assert_eq!(json["firings"][0]["cycle"], json["divergence"]["cycle"], "{json}");
    assert_eq!(json["trigger_cycle"], json["firings"][0]["cycle"]);
    assert!(json["firings"].as_array().unwrap().len() > 1, "{json}");
}

#[test]
fn rearm_needs_a_trigger_and_a_length_that_can_be_kept() {
    let rom = format!("rom {} --rig virtual --rearm", example("timer"));
    run(&rom, &[]).exits(2).says("--trigger");
    run(&rom, &["--trigger", "irq", "--cycles", "2M"]).exits(2).says("up to 1,000,000");
}
