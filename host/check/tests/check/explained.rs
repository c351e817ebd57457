//! Evidence, and how a divergence is explained.

use phi0_parts::Evidence;

use super::*;

/// LDX #1, LDA $10,X with another address in its indexing cycle, NOP.
const OTHER_DUMMY: [Cycle; 7] = [
    Cycle::fetch(0x400, 0xA2),
    Cycle::read(0x401, 0x01),
    Cycle::fetch(0x402, 0xB5),
    Cycle::read(0x403, 0x10),
    Cycle::read(0x0010, 0x00),
    Cycle::read(0x0011, 0x00),
    Cycle::fetch(0x404, 0xEA),
];

/// Checks [`OTHER_DUMMY`], and returns the evidence of each divergence and the number of notes.
fn check_dummy(part: Part, dummies: Dummies) -> (Vec<Evidence>, usize) {
    let mut checker = checker(part, dummies, Signals::ALL);
    checker.feed(Event::Cycles(&OTHER_DUMMY));
    let report = checker.finish();
    (report.divergences.iter().map(|it| it.evidence).collect(), report.notes.len())
}

#[test]
fn a_dummy_address_fails_only_where_it_was_measured() {
    assert_eq!(check_dummy(Part::R65C02, Dummies::Measured), (vec![], 1));
    assert_eq!(check_dummy(Part::R65C02, Dummies::Strict), (vec![Evidence::Unknown], 0));
    assert_eq!(check_dummy(Part::W65C02S, Dummies::Measured), (vec![Evidence::Measured], 0));
    assert_eq!(check_dummy(Part::W65C02S, Dummies::Ignore), (vec![], 0));
    assert_eq!(check_dummy(Part::NMOS6502, Dummies::Strict), (vec![], 0));
}

#[test]
fn a_divergence_shows_its_instructions_its_bits_and_its_likely_cause() {
    let store = [Cycle::fetch(0x402, 0x86), Cycle::read(0x403, 0x10), Cycle::write(0x10, 0x09)];
    let report = check(
        Part::R65C02,
        without(false, Pins::SYNC.complement() - Pins::RW),
        &[&OTHER_DUMMY[..2], &store].concat(),
    );
    let label = |addr| (addr == 0x10).then_some("count");
    let expected = "\
divergence at cycle 4: the chip wrote $09, where the core writes $01

           0  0400  A2 01     LDX #$01               A=?? X=01 Y=?? S=?? P=n?--??z?
>          2  0402  86 10     STX count              A=?? X=01 Y=?? S=?? P=n?--??z?

              addr                    rw  sync  data
    expected  0010 00000000 00010000  W   0     01 00000001
    observed  0010 00000000 00010000  W   0     09 00001001
                                                 ^     ^
  = cycle: write
  = evidence for the documented opcodes: measured on a real r65c02
  = likely cause: only bit 3 differs: D3, or that bit of X, is high";
    assert_eq!(report.divergences[0].explain(Part::R65C02, label).to_string(), expected);
}

#[test]
fn only_an_instruction_that_is_cut_off_lacks_its_operand() {
    for part in Part::FAMILIES {
        let mut listing = phi0_check::Listing::default();
        let mut all = Vec::new();
        let mut observer = |seen: &phi0_check::Seen| all.extend(listing.push(seen));
        let mut checker = checker(part, Dummies::Strict, Signals::ALL);
        checker.feed_with(Event::Cycles(&Chip::new(part, 0).run(20_000, Pins::RDY)), &mut observer);
        checker.feed_with(Event::Gap(None), &mut observer);
        assert_eq!(all.iter().find(|it| it.bytes().any(|byte| byte.is_none())), None);
    }
    let cut = [Cycle::fetch(0, 0xEA), Cycle::read(1, 0xA2), Cycle::read(1, 0xA2)];
    let report = check(Part::R65C02, Signals::ALL, &cut);
    let text = report.divergences[0].explain(Part::R65C02, |_| None).to_string();
    assert!(text.contains("A2 ??     LDX ??"), "{text}");
}
