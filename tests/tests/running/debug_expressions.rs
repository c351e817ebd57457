//! The debugger's expressions, triggers and views of devices.

use phi0_tests::{Run, Scratch, Value, json, phi0, repository};

use crate::{RIGS, example, rom, with_image};

fn sieve(script: &str) -> Run {
    example("debug", "sieve", "--rig model --json", script)
}

fn halts(run: &Run, field: &str) -> Vec<Value> {
    run.json()["halts"].as_array().unwrap().iter().map(|halt| halt[field].clone()).collect()
}

#[test]
fn a_condition_looks_at_memory() {
    // At `found`, Y is the next prime, and `count` and `prime` are of those before it.
    for (test, y) in [
        ("count == 4", 11),
        ("[1] == 4", 11),
        ("prime+1 == 4", 11),
        ("word prime == 0407", 11),
        ("y > 8 and count & 1 == 1", 13),
        ("count == 9 || (prime >= 0D && !(y == 11))", 19),
        ("[marks + y + 2] != 0 and y > 2", 7),
        ("marks[y+2] and not y < 3 and y - prime == 4", 23),
        ("pc == found and d == 0 and data == E6", 2),
    ] {
        let json = sieve(&format!("break found if {test}\nc\n")).exits(0).json();
        assert_eq!(json["registers"]["y"], y, "{test}");
    }
}

#[test]
fn what_is_unknown_meets_no_condition() {
    // The bus has not revealed A at the second instruction.
    for (test, reason) in [
        ("a == 0 or a != 0", "stuck"),
        ("not (a == 0)", "stuck"),
        ("a == 0 or x == FF", "breakpoint"),
    ] {
        let run = sieve(&format!("break reset+2 if {test}\nc\n")).exits(0);
        assert_eq!(halts(&run, "reason"), [reason], "{test}");
    }
    sieve("assert a == 0 or a != 0\n").exits(1).says("the bus has not revealed it");
}

#[test]
fn a_condition_that_is_wrong_sets_no_point() {
    let deep = "(".repeat(10_000);
    for (test, reason) in [
        ("0200 == 41", "never changes"),
        ("x == 100", "is not a byte"),
        ("[10000] == 1", "above $FFFF"),
        ("c == 2", "a flag is 0 or 1"),
        ("[count == 1", "a `]` is missing"),
        ("cuont == 1", "did you mean `count`?"),
        ("x 1", "needs an operator"),
        ("x ==", "ends where a value should be"),
        ("&x == 1", "has an address"),
        (&deep, "too long"),
    ] {
        sieve(&format!("break found if {test}\nbreak\n")).exits(2).says(reason).says("no breakp");
    }
}

#[test]
fn print_gives_an_address_and_what_is_there() {
    sieve("c\np count\np a\np word 0\np marks[4] + 40\np %101\np count - 37\n")
        .exits(0)
        .says("$0001  1  %00000001\ncount = $36  54  '6'\n")
        .says("$000A  10  %00001010\na = $36  54")
        .says("word 0 = $36FB  14075\n")
        .says("marks[4] + 40 = $44  68")
        .says("$0005  5  %00000101\n(phi0)")
        .says("count - 37 = $FF  255  (-1)");
}

#[test]
fn an_assertion_may_be_an_expression() {
    sieve("c\nassert a == count and [marks+3] == 0\n").exits(0);
    sieve("c\nassert a == count and prime < 7\n").exits(1).says("but found $FB, 251");
}

#[test]
fn a_display_is_shown_at_each_halt_until_it_is_removed() {
    let run = sieve("display count\ndisplay 0\nb found\nc\nc\nundisplay 1\nc\nundisplay 1\n");
    let run = run.exits(2).says("1: count = $01  1\n2: [0] = $02  2").says("there is no display 1");
    assert!(!run.says("2: [0] = $03").stderr.contains("count = $02"));
}

#[test]
fn a_trigger_halts_the_chip_on_the_cycle_that_a_search_finds() {
    let scratch = Scratch::default();
    // LDX #1, TXS, and then for ever: BRK and its byte, INC $10, PHA, PLA, BRA.
    let image = rom(&scratch, &[0xA2, 1, 0x9A, 0, 0, 0xE6, 0x10, 0x48, 0x68, 0x80, 0xF8]);
    let trace = scratch.path("run.phi0");
    with_image("run", &image, &format!("--rig model --cycles 400 --trace {trace}"), "").exits(0);
    for trigger in [
        "3rd brk",
        "stack wrap",
        "write 10 = 3",
        "2nd exec FF05",
        "exec outside FF00..FF7F",
        "write 10 = 2 then read 100..1FF",
        "data 68 or write 10 = 4",
    ] {
        let found =
            phi0(["show", &trace, "--find", trigger, "--by", "cycle", "--json"]).exits(0).json();
        let rows = found["rows"].as_array().unwrap().iter();
        let expected: Vec<_> = rows.map(|row| row["cycle"].clone()).take(2).collect();
        let script = format!("break on {trigger}\n{}", "c\n".repeat(expected.len()));
        for rig in RIGS {
            let options = format!("--rig {rig} --cycles 400 --json");
            let run = with_image("debug", &image, &options, &script).exits(0);
            assert_eq!(halts(&run, "cycle"), expected, "{trigger} on {rig}");
        }
        let run = with_image("debug", &trace, "--json", &script).exits(0);
        assert_eq!(halts(&run, "cycle"), expected, "{trigger} in the recording");
    }
}

#[test]
fn a_recording_goes_back_to_a_trigger_and_to_a_write() {
    let scratch = Scratch::default();
    let trace = scratch.path("run.phi0");
    example("run", "sieve", &format!("--rig model --trace {trace}"), "").exits(0);
    let options = format!("--symbols {} --json", repository("examples/sieve.lbl"));
    let script = "seek end\nb on 3rd exec found\nrc\nassert y == FB\nrc\nassert y == F1\ndel\n\
                  last-write count\nassert count == 34\nrf\nrn\nback\nseek start\nassert pc == reset\n";
    let run = with_image("debug", &trace, &options, script).exits(0);
    assert_eq!(run.json()["assertions"], 4);
}

#[test]
fn a_trigger_keeps_its_count_through_steps_and_takes_a_condition() {
    let json = sieve("break on 3rd exec found\nuntil strike\nstep 3\nc\n").exits(0).json();
    assert_eq!(json["registers"]["y"], 5);
    let json = sieve("break on write prime if count > 4\nignore 1\nc\n").exits(0).json();
    assert_eq!(json["registers"]["y"], 13);
    sieve("break on divergence\nbreak on wirte 0\n").exits(2).says("anyway").says("wirte");
}

#[test]
fn looking_at_devices_does_not_disturb_them() {
    let scratch = Scratch::default();
    // Timer 1 runs out, which sets a flag that reading its low byte would clear. Then LDA IFR.
    let code = [0xA9, 2, 0x8D, 4, 0x60, 0x9C, 5, 0x60, 0xEA, 0xEA, 0xEA, 0xEA, 0xAD, 0x0D, 0x60];
    let image = rom(&scratch, &code);
    for rig in RIGS {
        let script = "until FF0C\ndevices\np [6004]\ndevices\nstep\n";
        let run =
            with_image("debug", &image, &format!("--rig {rig} --machine eater --json"), script);
        let run = run.exits(0).says("6006  T1LL    02").says("only the chip can read a device");
        assert_eq!(run.stderr.matches("600D  IFR     40  %01000000 T1\n").count(), 2);
        assert_eq!(run.json()["registers"]["a"], json!(0x40));
    }
}

#[test]
fn whoever_wants_a_listing_disables_nothing() {
    let script = "b found\ndis strike\ndis FE00\ndis 0001\ndis 300\ndisa\ndiss\ndisassm\ndi\nc\n";
    let run = sieve(script).exits(2).says("`d strike` lists code").says("`d 300` lists code");
    assert_eq!(run.stderr.matches("did you mean `disassemble`?").count(), 4);
    assert_eq!(halts(&run, "reason"), ["breakpoint"]);
    for name in ["disas", "disasm", "dissassemble"] {
        sieve(&format!("{name} strike\n")).exits(0).says("LDA prime");
    }
    sieve("list\n").exits(2).says("`disassemble` lists the code");
}

#[test]
fn the_bench_cannot_go_back() {
    for line in ["back", "rn", "reverse-continue", "last-write count", "seek 5"] {
        sieve(&format!("{line}\n")).exits(2).says("only a recording can go back");
    }
    example("debug", "sieve", "--rig model --ram 0..FF", "").exits(2).says("need --mode rom");
}
