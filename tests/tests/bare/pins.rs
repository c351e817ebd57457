//! A direct board's bus program takes its pins from the netlist.

use phi0_boards::Board;
use phi0_parts::Part;
use phi0_rig::{Client, LinkRig};
use phi0_tests::{Scratch, json};
use phi0_virtual::{Assembly, VirtualLink, World};

use crate::{BOARDS, on, sieve, with_image};

/// A board like `pico30`, with so many address lines, and with these first GPIOs for the data, R/W,
/// the clock, RES, IRQ and NMI.
fn netlist(address_lines: u8, [data, rw, clock, res, irq, nmi]: [u8; 6]) -> String {
    let (top, last_data) = (address_lines - 1, data + 7);
    format!(
        r#"
        version = 1
        name = "mine"
        extends = "pico30"
        address-lines = {address_lines}
        gpio = {{ data = {data}, rw = {rw}, clock = {clock}, res = {res}, irq = {irq}, nmi = {nmi} }}

        [[part]]
        ref = "M1"
        type = "pico30"
        [part.pins]
        "GP{{0..{top}}}" = "A{{0..{top}}}"
        "GP{{{data}..{last_data}}}" = "D{{0..7}}"
        "GP{{{rw},{clock},{res},{irq},{nmi}}}" = "{{RW,CLK,RES,IRQ,NMI}}"
        "{{3V3,GND}}" = "{{3V3,GND}}"
        "#
    )
}

#[test]
fn signals_may_be_on_other_gpios_and_in_another_order() {
    let scratch = Scratch::default();
    for (address_lines, gpios) in [
        (16, [22, 16, 17, 19, 20, 18]),
        (16, [17, 25, 16, 28, 26, 27]),
        (12, [18, 29, 12, 15, 14, 13]),
    ] {
        let board = scratch.file("mine.toml", netlist(address_lines, gpios));
        let json = with_image(&board, &sieve(), "run --json").exits(0).json();
        assert_eq!((&json["checked"], &json["timing_violations"]), (&json!(15_220), &json!(0)));
        on(&board, "test --only registers,irq,nmi").exits(0);
    }
}

#[test]
fn pins_that_the_program_cannot_use_are_refused_by_name() {
    let scratch = Scratch::default();
    let board = scratch.file("mine.toml", netlist(16, [16, 24, 25, 26, 27, 29]));
    on(&board, "identify").exits(2).says("RES, IRQ and NMI on three consecutive GPIOs");

    let board = scratch.file("mine.toml", netlist(11, [16, 24, 25, 27, 28, 29]));
    on(&board, "identify").exits(2).says("mine.toml:5:25: expected 12 to 16 address lines");

    let latched = "version = 1\nname = \"mine\"\nextends = \"pico\"\naddress-lines = 13\n";
    on(&scratch.file("mine.toml", latched), "identify").exits(2).says("only a direct board");
}

#[test]
fn a_bare_board_is_not_driven_as_the_default_board() {
    for wired in BOARDS {
        let assembly = Assembly::new(Board::open(wired).unwrap(), Part::W65C02S);
        let world = World::bench(&assembly).unwrap();
        let link = VirtualLink::shipped(world, &Default::default()).unwrap();
        let rig = LinkRig::new(Client::connect(link).unwrap(), Board::reference());
        let error = rig.err().expect("the board is refused").to_string();
        assert!(error.contains("GP16 and GP17") && error.contains("--board"), "{error}");
    }
}

#[test]
fn a_clock_that_is_wired_to_an_output_stops_every_command_before_the_bus_is_driven() {
    on("pico30", "test --miswire swap:PHI0,A3").exits(3).says("PHI0 does not follow its GPIO");
    let run = with_image("pico-bare", &sieve(), "run --miswire swap:PHI0,RW");
    run.exits(3).says("PHI0 does not follow its GPIO");
}
