//! Debugger scripts as tests: `assert`, and the limits on cycles.

use phi0_tests::Run;

use crate::{RIGS, example};

/// Runs the sieve to its end, and then `lines`.
fn after_sieve(lines: &str) -> Run {
    example("debug", "sieve", "--rig model --json", &format!("until done\n{lines}\n"))
}

#[test]
fn assertions_that_hold_leave_a_match() {
    let lines = "assert a == 36\nassert A==$36\nassert s >= F0\nassert z == 0\nassert pc == done\n\
                 assert cycle < 16,000\nassert count = 36\nassert mem 0 == FB 36\n\
                 assert word FFFC == reset\nassert 1 != 0";
    let json = after_sieve(lines).exits(0).json();
    assert_eq!(json["verdict"], "match");
    assert_eq!(json["assertions"], 10);
}

#[test]
fn a_failed_assertion_names_what_was_expected_and_found() {
    for (claim, found) in [
        ("a == 35", "36"),
        ("z != 0", "0"),
        ("pc == reset", "FE16 (done)"),
        ("cycle < 100", "15216"),
        ("count > 36", "36"),
        ("prime == FB 37", "FB 36"),
        ("word FFFC == done", "FE00"),
    ] {
        let message = format!("assertion failed: expected {claim}, but found {found}");
        let run = after_sieve(&format!("assert {claim}\nassert a == 36"));
        let json = run.exits(1).says(&format!("stdin:2: {message}")).json();
        assert_eq!(json["verdict"], "fail");
        assert_eq!(json["failures"][0]["message"], message);
        assert_eq!(json["assertions"], 2);
    }
}

#[test]
fn a_register_that_is_not_known_passes_no_assertion() {
    for claim in ["x == 0", "x != 0", "x >= 0", "c <= 1"] {
        let run = example("debug", "sieve", "--rig model", &format!("assert {claim}\n"));
        run.exits(1).says("the bus has not revealed");
    }
}

#[test]
fn a_malformed_assertion_is_bad_input() {
    let claims = [
        "",
        "a",
        "a ==",
        "a 36",
        "a == 136",
        "a == 36 37",
        "a => 36",
        "b == 0",
        "acc == 0",
        "c == 2",
        "cuont == 36",
        "0 < 1 2",
        "FFFF == 1 2",
        "console contains \"a\"",
        "lcd == \"\"",
    ];
    let script: String = claims.iter().map(|claim| format!("assert {claim}\n")).collect();
    let json = after_sieve(&script).exits(2).json();
    assert_eq!(json["error"], format!("{} commands of the script failed", claims.len()));
    assert_eq!(json["assertions"], 0);
}

#[test]
fn the_console_and_the_display_can_be_tested() {
    let options = "--machine py65 --rig model --json";
    let script = "type \"abc\\nbye\\n\"\ncontinue\nassert console contains \"cba\\r\\n> \"\n\
                  assert console lacks \"abd\"\nreset\nassert console == \"\"\n";
    let json = example("debug", "py65", options, script).exits(0).json();
    assert_eq!(json["console"], "Type a line, or bye.\n> abc\ncba\n> bye\n");
    let script = "cycle 2000\nassert console lacks \"bye\"\n";
    example("debug", "py65", options, script).exits(1).says(r#"found "Type a line, or bye.\n> ""#);

    let options = "--machine eater --rig model --json";
    let json = example("debug", "lcd4", options, "continue\n").exits(0).json();
    let [top, bottom] = [0, 1].map(|row| json["lcd"][row].as_str().unwrap().trim_end());
    let script = format!("continue\nassert lcd == \"{top}\\n{bottom}\"\n");
    example("debug", "lcd4", options, &script).exits(0);
    example("debug", "lcd4", options, "continue\nassert lcd contains \"zz\"\n").exits(1).says(top);
}

#[test]
fn a_command_that_never_arrives_meets_the_limit_and_fails() {
    for rig in RIGS {
        let options = format!("--machine py65 --rig {rig} --json");
        let json = example("debug", "py65", &options, "limit 3000\nuntil done\n").exits(1).json();
        assert_eq!(json["halts"][0]["reason"], "limit");
        assert_eq!(json["cycles"], 3003);

        let options = format!("{options} --cycles 2000");
        let json =
            example("debug", "py65", &options, "limit 1M\nc\nlimit off\nc\n").exits(1).json();
        assert_eq!(json["verdict"], "fail");
        assert_eq!(json["cycles"], 2000);
    }
}

#[test]
fn a_limit_that_is_not_met_changes_nothing() {
    let script = "limit 100\ncycle 100\nlimit 1000M\ncontinue\n";
    let json = example("debug", "sieve", "--rig model --json", script).exits(0).json();
    assert_eq!(json["halts"][1]["reason"], "stuck");
}
