//! The boards on an RP2350: their roles, their builds and their delays.

use phi0_boards::circuit::{Circuit, End};
use phi0_boards::{BUILT_IN, Board, Mode, Span, Threshold};
use phi0_bus::{Pins, Signals};
use phi0_parts::{MODELS, Part};
use phi0_protocol::Microcontroller;

const MODES: [Mode; 3] = [Mode::Bench, Mode::Rom, Mode::Listen];

fn open(name: &str) -> Board {
    Board::open(name).unwrap()
}

#[test]
fn each_board_knows_its_microcontroller() {
    use Microcontroller::*;
    let names = ["pi", "pico", "sorbus", "pico2-bare", "bb48", "bb48-buffered"];
    let expected = [None, Some(Rp2040), Some(Rp2040), Some(Rp2350A), Some(Rp2350B), Some(Rp2350B)];
    assert_eq!(names.map(|name| open(name).microcontroller()), expected);
    assert_eq!(names.map(|name| open(name).is_wide()), [false, false, false, false, true, true]);
}

#[test]
fn a_wide_board_records_all_but_so_and_be_and_drives_what_its_mode_allows() {
    let recorded = Signals { pins: Pins::all() - Pins::SO - Pins::BE, ..Signals::ALL };
    for board in ["bb48", "bb48-buffered"].map(open) {
        assert_eq!(MODES.map(|mode| board.recorded(mode)), [recorded; 3]);
        assert_eq!(MODES.map(|it| board.drivable(it)), [Pins::INPUTS, Pins::RES, Pins::empty()]);
    }
    let [first, second] = ["pico-bare", "pico2-bare"].map(open);
    assert_eq!(first.roles, second.roles);
    assert_eq!(first.recorded(Mode::Bench), second.recorded(Mode::Bench));
    assert_eq!(first.drivable(Mode::Bench), second.drivable(Mode::Bench));
}

#[test]
fn the_delays_are_the_sums_along_the_paths() {
    let paths = |name, mode| open(name).paths(mode, Threshold::Ttl);
    let ns = |span: Span| f64::from(span.max) / 1e3;
    let bench = paths("bb48", Mode::Bench);
    assert_eq!(ns(bench.clock), 5.46, "pad 4.1, 68 ohms into 20 pF");
    assert_eq!([bench.address_in, bench.phi2_in, bench.data_out].map(ns), [5.5, 5.5, 4.1]);
    assert_eq!(bench.control(Pins::RDY).unwrap().max / 1000, 26, "pad, 2.2k into 20 pF");
    assert_eq!(paths("bb48-buffered", Mode::Bench), bench);

    let rom = paths("bb48", Mode::Rom);
    assert_eq!(ns(rom.data_out), 15.1, "pad 4.1, 220 ohms into 50 pF");
    assert_eq!(ns(rom.phi2_in), 7.7, "220 ohms into 10 pF, pad 5.5");
    assert_eq!([rom.clock, rom.drive_on, rom.drive_off], [Span::ZERO; 3]);
    assert!(rom.reset_hold.max > 250_000 && rom.reset_release.max > 250_000);

    let buffered = paths("bb48-buffered", Mode::Rom);
    assert_eq!([buffered.data_out, buffered.drive_on].map(ns), [25.1, 26.1]);
    assert_eq!(paths("bb48-buffered", Mode::Listen).data_out, Span::ZERO);
}

#[test]
fn a_board_gives_the_same_answers_as_its_build() {
    for (name, _) in BUILT_IN {
        let board = open(name);
        for &mode in &board.modes {
            let built = board.built_for(mode);
            assert_eq!(built == board, !board.is_wide(), "{name} {mode}");
            assert_eq!(built.built_for(mode), built);
            assert_eq!(built.paths(mode, Threshold::Cmos), board.paths(mode, Threshold::Cmos));
            assert_eq!(built.recorded(mode), board.recorded(mode));
            assert_eq!(built.chip_supply_mv(mode), board.chip_supply_mv(mode));
        }
    }
}

#[test]
fn the_pulls_are_those_of_the_build_and_of_the_module_itself() {
    let board = open("bb48");
    let pull = |board: &Board, mode, gpio| {
        let pull = Circuit::new(board, mode, &[]).pull(board.gpio_pin(gpio).unwrap());
        pull.map(|(route, _)| (route.from, route.ohms))
    };
    assert_eq!(pull(&board, Mode::Bench, 2), Some((End::Supply(3.3), 2200.0)));
    assert_eq!(pull(&board, Mode::Bench, 34), Some((End::Supply(5.0), 10_068.0)));
    assert_eq!(pull(&board, Mode::Rom, 34), None);
    assert_eq!(pull(&board, Mode::Rom, 37), Some((End::Supply(5.0), 2200.0)));
    // The LED counts only where SYNC has no pull-up.
    assert_eq!(pull(&board, Mode::Bench, 25), Some((End::Supply(5.0), 10e3)));
    let unlit = extended("bb48", "remove = ['R5']").unwrap();
    assert_eq!(pull(&unlit, Mode::Bench, 25), Some((End::Supply(0.0), 2200.0)));
}

fn extended(base: &str, body: &str) -> Result<Board, phi0_boards::Error> {
    Board::parse("mine.toml", &format!("version = 1\nname = 'mine'\nextends = '{base}'\n{body}"))
}

#[test]
fn a_wrong_role_or_build_is_named() {
    let part = |rest: &str| format!("part = [{{ ref = 'M1', {rest} }}]");
    let header = "modes = ['rom']\npart = [{ ref = 'J1', type = 'header-40', pins = {} }]";
    for (base, body, expected) in [
        ("bb48", "gpio.vp = 36".into(), "4:11: a wide board has `vp` on GP35, not on GP36"),
        ("bb48", "gpio.data-out = 40".into(), "needs `data-enable = 38`"),
        ("bb48", "gpio.run = 36".into(), "a wide board has no `run`"),
        ("bb48", "address-lines = 13".into(), "a wide board has 16 address lines"),
        ("bb48", part("type = 'bb48', pins = { GP39 = 'X' }"), "GP39 is the firmware's own"),
        ("pico30", "gpio.sync = 26".into(), "only a direct board on an RP2350B"),
        ("pico2-bare", header.into(), "rom mode needs a wide board"),
        ("bb48", part("type = 'bb48', only-for = ['rom'], pins = {}"), "host is in every build"),
        ("bb48", part("type = 'BAT85', only-for = [], pins = {}"), "at least one mode"),
        ("bb48", part("type = 'BAT85', build = 'rom', only-for = ['rom'], pins = {}"), "not both"),
    ] {
        let error = extended(base, &body).unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}

/// Lists the models that fail a check on a board in `mode`.
fn refused(name: &str, mode: Mode) -> Vec<&'static str> {
    let board = open(name);
    let fails = |part: Part| !board.check(mode, part).is_empty();
    MODELS.iter().filter(|model| fails(model.slowest())).map(|model| model.name).collect()
}

#[test]
fn only_the_parts_whose_levels_are_out_of_reach_are_refused() {
    for name in ["pico2-bare", "bb48", "bb48-buffered"] {
        assert_eq!(open(name).check(Mode::Bench, Part::R65C02), []);
    }
    for name in ["bb48", "bb48-buffered"] {
        assert_eq!(refused(name, Mode::Bench), ["r65c112", "g65sc12", "w65c02s"], "{name}");
    }
    // This board has no GPIO for the Φ2 of a part that divides its clock.
    assert_eq!(refused("pico2-bare", Mode::Bench), ["r65c102", "r65c112", "g65sc12", "w65c02s"]);
    assert_eq!(open("bb48-buffered").check(Mode::Rom, Part::R65C02), []);
    assert_eq!(refused("bb48", Mode::Rom), ["w65c02s"]);
    assert_eq!(refused("bb48-buffered", Mode::Rom), [""; 0]);
    assert_eq!(refused("bb48", Mode::Listen), [""; 0]);
}
