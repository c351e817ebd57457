//! The checks that an RP2350 needs, each with a netlist that is damaged to break it.

use phi0_boards::{Board, Mode, Problem, Rule};
use phi0_parts::{MODELS, Part};

/// Makes a user's board from `base`, without the parts in `remove` and with these `parts`.
fn damaged(base: &str, remove: &[&str], parts: &str) -> Board {
    let head = format!("version = 1\nname = 'mine'\nextends = '{base}'\nremove = {remove:?}");
    Board::parse("mine.toml", &format!("{head}\npart = [{parts}]")).unwrap()
}

fn passive(reference: &str, value: &str, from: &str, to: &str) -> String {
    let kind = if reference.starts_with('C') { "capacitor" } else { "resistor" };
    let pins = format!("{{ 1 = '{from}', 2 = '{to}' }}");
    format!("{{ ref = '{reference}', type = '{kind}', value = '{value}', pins = {pins} }}")
}

#[track_caller]
fn assert_named(problems: &[Problem], rule: Rule, words: &str) {
    let is_it = |problem: &Problem| problem.rule == rule && problem.message.contains(words);
    assert!(problems.iter().any(is_it), "{words}: {problems:#?}");
}

#[track_caller]
fn assert_fails(board: &Board, mode: Mode, rule: Rule, words: &str) {
    assert_named(&board.check(mode, Part::R65C02), rule, words);
}

#[test]
fn five_volts_must_come_after_the_host_has_power() {
    let too_soon = "(GP0) gets 5.0 V from X1 pin 9 (A0) before the 3.3 V is up";
    for base in ["pico2-bare", "bb48"] {
        for (remove, part, words) in [
            (&["Q1"][..], passive("R99", "0", "VBUS", "5V"), too_soon),
            // The chip then has a supply of its own.
            (&["Q1"], String::new(), too_soon),
            (&["Q2"], passive("R11", "330", "PASS", "GND"), too_soon),
            (&[], passive("R13", "3.3k", "WAIT", "VBUS"), too_soon),
            (&[], passive("R99", "10k", "RW", "VBUS"), "gets 5.0 V from a supply before"),
            (&["C3"], String::new(), "Q1 turns 5V on 0.0 ms after the 3.3 V"),
        ] {
            assert_fails(&damaged(base, remove, &part), Mode::Bench, Rule::Overvoltage, words);
        }
    }
}

#[test]
fn a_switch_that_is_late_or_never_on_is_named() {
    let late = damaged("bb48", &[], &passive("C3", "100u", "WAIT", "GND"));
    assert_fails(&late, Mode::Bench, Rule::Supply, "must wait for 2 to 30 ms");
    let off = damaged("bb48", &[], &passive("R13", "10k", "WAIT", "3V3"));
    assert_fails(&off, Mode::Bench, Rule::Supply, "5V, which has no power");
}

#[test]
fn five_volts_must_go_before_the_hosts_power() {
    let undrained = damaged("pico2-bare", &["R16"], "");
    assert_fails(&undrained, Mode::Bench, Rule::Overvoltage, "no resistor empties it");
    let slow = damaged("pico2-bare", &[], &passive("C2", "10u", "5V", "GND"));
    assert_fails(&slow, Mode::Bench, Rule::Overvoltage, "it takes 3.7 ms to fall");
    for part in ["D1", "R15"] {
        let warnings = damaged("bb48", &[part], "").warnings(&[Mode::Bench], Part::R65C02);
        assert_named(&warnings, Rule::Overvoltage, "if USB is plugged in again at once");
    }
}

#[test]
fn a_board_that_follows_a_computer_must_be_powered_by_it() {
    let reversed = "{ ref = 'D2', type = '1N5817', pins = { A = 'VSYS', K = '5V' } }";
    for mode in [Mode::Rom, Mode::Listen] {
        for board in [damaged("bb48", &["D2"], ""), damaged("bb48", &[], reversed)] {
            assert_fails(&board, mode, Rule::Overvoltage, "when USB is unplugged: the computer's");
        }
    }
}

#[test]
fn the_pads_of_the_adc_never_take_five_volts() {
    let own_pull_up = "(GP27) never takes 5 V, and needs a pull-down";
    for (remove, part, words) in [
        (&["R7"][..], String::new(), own_pull_up),
        (&[], passive("R7", "47k", "IRQ", "GND"), own_pull_up),
        (&[], passive("R7", "3.3k", "IRQ", "5V"), "(GP27) gets 5.0 V, above its limit of 3.6 V"),
    ] {
        assert_fails(&damaged("pico2-bare", remove, &part), Mode::Bench, Rule::Overvoltage, words);
    }
    let bridged = damaged("bb48-buffered", &[], &passive("R99", "1k", "OUT0", "D0"));
    assert_fails(&bridged, Mode::Rom, Rule::Overvoltage, "(GP47) gets 5.0 V, above its limit");
}

#[test]
fn a_pull_down_must_overcome_erratum_e9() {
    let with = |value, net| damaged("bb48", &[], &passive("R99", value, net, "GND"));
    for (net, words) in [("D0", "(GP16) can stick at 2.2 V"), ("ML", "(GP30) can stick at 2.2 V")] {
        assert_fails(&with("10k", net), Mode::Bench, Rule::Levels, words);
        assert_eq!(with("8.2k", net).check(Mode::Bench, Part::R65C02), []);
    }
    // The chip always drives its address.
    assert_eq!(with("33k", "A0").check(Mode::Bench, Part::R65C02), []);
}

#[test]
fn resistors_must_keep_the_safe_state_against_the_pads_pull_downs() {
    let bench = |base, remove: &[&str], part: &str, words| {
        assert_fails(&damaged(base, remove, part), Mode::Bench, Rule::SafeState, words);
    };
    bench("pico2-bare", &["R2"], "", "the clock is not high");
    bench("pico2-bare", &[], &passive("R2", "47k", "PHI0", "5V"), "the clock is not high");
    bench("pico2-bare", &[], &passive("C9", "1n", "PHI0", "GND"), "ns to go high");
    bench("bb48", &["R2"], "", "(GP34) is not pulled up");
    bench("bb48", &["R4"], "", "RES is not held low");
    bench("bb48", &[], &passive("R4", "10k", "RES", "GND"), "RES is not held low");
    for (part, words) in
        [("Q3", "RES is not held low"), ("R17", "RES is not held low"), ("R61", "U1 may drive")]
    {
        assert_fails(&damaged("bb48-buffered", &[part], ""), Mode::Rom, Rule::SafeState, words);
    }
}

#[test]
fn a_board_on_a_computer_must_not_look_like_a_bench() {
    let both = [passive("R1", "68", "CLK", "PHI0"), passive("R2", "10k", "PHI0", "5V")].join(",");
    let words = "(GP34) is only for the bench, and is wired in listen mode";
    assert_fails(&damaged("bb48", &[], &both), Mode::Listen, Rule::Outputs, words);
}

#[test]
fn a_pads_levels_are_held_to_the_parts() {
    let problems = Board::open("bb48").unwrap().check(Mode::Rom, Part::W65C02S);
    assert_named(
        &problems,
        Rule::Levels,
        "needs 3.5 V to be high, and M1 pin 20 (GP16) gives 2.6 V",
    );
    for (part, mode, words) in [
        (passive("R2", "1k", "PHI0", "5V"), Mode::Bench, "(PHI0) needs 0.4 V to be low"),
        (passive("R3", "470", "RDY", "5V"), Mode::Bench, "(RDY) needs 0.8 V to be low"),
        (passive("R23", "470", "J1_A2", "A2"), Mode::Listen, "(GP2) needs 0.8 V to be low"),
        (passive("R18", "470", "HOLD", "GND"), Mode::Rom, "Q3 may sink only"),
    ] {
        assert_fails(&damaged("bb48", &[], &part), mode, Rule::Levels, words);
    }
    assert_fails(&damaged("bb48", &["R3"], ""), Mode::Bench, Rule::Levels, "(RDY) needs a pull-up");
    let warnings = damaged("bb48", &["R5"], "").warnings(&[Mode::Bench], Part::R65C02);
    assert_named(&warnings, Rule::Levels, "the module's LED takes 0.3 mA");
}

#[test]
fn the_built_in_boards_have_no_warning_but_for_the_two_phase_adapters_gate() {
    for name in ["pico2-bare", "bb48", "bb48-buffered"] {
        let board = Board::open(name).unwrap();
        for part in MODELS.iter().map(|model| model.slowest()) {
            let mut modes = board.modes.clone();
            modes.retain(|&mode| board.check(mode, part).is_empty());
            let mut warnings = board.warnings(&modes, part);
            warnings.retain(|it| !it.message.starts_with("U102 pin 5 (2A) needs a Schmitt input"));
            assert_eq!(warnings, [], "{name} {part}");
        }
    }
}
