//! `phi0 identify`.

use phi0_parts::MODELS;
use phi0_tests::json;

use crate::helpers::run;

#[test]
fn every_model_is_among_its_own_candidates() {
    for model in MODELS {
        let command = format!("identify --rig model --socket {} --json", model.name);
        let json = run(&command).exits(0).json();
        assert_eq!(json["family"], model.family().name());
        assert!(json["candidates"].as_array().unwrap().contains(&model.name.into()), "{json}");
    }
}

#[test]
fn pins_and_reset_narrow_the_candidates_down() {
    for (socket, candidates) in [
        ("r65c02", json!(["r65c02", "rp65c02"])),
        ("r65c112", json!(["r65c102", "r65c112"])),
        ("ncr65c02", json!(["ncr65c02"])),
        ("mps65c07", json!(["mps65c07"])),
        ("nmos6502", json!(["nmos6502"])),
    ] {
        let json = run(&format!("identify --rig model --socket {socket} --json")).json();
        assert_eq!(json["candidates"], candidates);
    }
}

#[test]
fn each_family_is_named_on_the_virtual_rig_within_its_limits() {
    for (socket, family, status) in [
        ("rp65c02", "rockwell", 0),
        ("w65c02s", "wdc", 1),
        ("g65sc02", "65sc02", 1),
        ("nmos6502", "nmos", 1),
        ("mps65c02", "nmos", 1),
    ] {
        let command = format!("identify --rig virtual --chip r65c02p4 --socket {socket} --json");
        let json = run(&command).exits(status).json();
        assert_eq!(json["family"], family);
        assert_eq!(json["timing_violations"], 0);
    }
}

#[test]
fn a_chip_that_takes_another_kind_of_clock_may_be_re_marked() {
    for (command, chip, socket) in [
        ("identify", "r65c02p4", "r65c102"),
        ("test --only registers", "r65c02p4", "r65c102"),
        ("grade --quick", "r65c02p4", "r65c102"),
        ("doctor", "r65c02p4", "r65c102"),
        ("identify", "r65c102", "r65c112"),
        ("identify", "mps65c03", "mps65c13"),
    ] {
        run(&format!("{command} --rig virtual --chip {chip} --socket {socket}"))
            .exits(1)
            .prints(&format!("may be a re-marked {socket}"));
    }
}

#[test]
fn a_divided_clock_is_named_even_where_the_jumper_hides_it() {
    for command in ["identify", "doctor"] {
        run(&format!("{command} --rig virtual --chip w65c02s --socket r65c102"))
            .exits(3)
            .says("may be a re-marked r65c102");
    }
}

#[test]
fn a_dead_pin_fails_the_chip_but_does_not_hide_its_family() {
    let json = run("identify --rig model --fault pin:NMI=1 --json").exits(1).json();
    assert_eq!(json["family"], "rockwell");
    assert!(json["summary"].as_str().unwrap().contains("(NMI: not heard): the chip or its wire"));
}

#[test]
fn a_chip_that_does_not_run_is_of_no_family() {
    let json = run("identify --rig model --fault pin:RDY=0 --json").exits(1).json();
    assert_eq!(json["family"], "other");
    assert_eq!(json["candidates"], json!([]));
    assert_eq!(json["probes"][0]["saw"], "never read");
}

#[test]
fn an_empty_socket_is_trouble_with_the_rig() {
    for command in [
        "identify --rig model",
        "identify --rig virtual",
        "test --rig virtual",
        "grade --rig virtual",
    ] {
        run(&format!("{command} --socket empty")).exits(3).says("the socket is empty");
    }
}
