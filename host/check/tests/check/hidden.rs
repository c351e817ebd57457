//! Locking on, and checking with lines missing.

use super::*;

#[test]
fn a_good_chip_matches_through_any_lines() {
    let all_inputs = Pins::INPUTS - Pins::RDY;
    for (lacks_addr, pins) in [
        (false, Pins::empty()),
        (false, INTERRUPTS),
        (false, all_inputs | Pins::SYNC | Pins::ML | Pins::VP),
        (false, !Pins::RDY),
        (true, Pins::empty()),
        (true, all_inputs | Pins::ML | Pins::VP),
        (true, !(Pins::RW | Pins::RDY)),
        (true, !Pins::RDY),
    ] {
        for (seed, part) in (0..20).zip(Part::FAMILIES.into_iter().cycle()) {
            let overflow = if pins.contains(Pins::SO) { Pins::empty() } else { Pins::SO };
            let cycles = Chip::new(part, seed).run(5000, INTERRUPTS | Pins::RDY | overflow);
            let report = check(part, without(lacks_addr, pins), &cycles[seed as usize..]);
            assert_matches(part, &report);
            // With only the data bus only the writes can be compared.
            let least = if lacks_addr && pins.contains(Pins::RW) { 250 } else { 4950 };
            assert!(report.checked >= least, "{part} {lacks_addr} {pins:?}: {}", report.checked);
        }
    }
}

#[test]
fn a_learned_value_is_not_counted_as_compared() {
    let store = [Cycle::fetch(0, 0x85), Cycle::read(1, 0x10), Cycle::write(0x10, 0x42)];
    let again = [Cycle::fetch(2, 0x85), Cycle::read(3, 0x11), Cycle::write(0x11, 0x42)];
    let report = check(Part::R65C02, Signals::ALL, &[store, again].concat());
    assert_eq!((report.writes, report.predicted_writes), (2, 1));
    let reads_only = check(Part::R65C02, without(true, Pins::all()), &[Cycle::read(0, 0xEA); 50]);
    assert_eq!((reads_only.cycles, reads_only.checked), (50, 0));
}

#[test]
fn an_asynchronous_input_may_be_recorded_one_cycle_out_but_not_three() {
    let cycles = Chip::new(Part::R65C02, 1).run(20_000, INTERRUPTS | Pins::SO);
    let moved = |by: isize| {
        let late = |(number, cycle): (usize, &Cycle)| {
            let levels = cycles.get(number.saturating_add_signed(-by)).unwrap_or(cycle).pins;
            Cycle { pins: cycle.pins & Pins::OUTPUTS | levels & Pins::INPUTS, ..*cycle }
        };
        check(Part::R65C02, Signals::ALL, &cycles.iter().enumerate().map(late).collect::<Vec<_>>())
    };
    assert_matches(Part::R65C02, &moved(1));
    assert_matches(Part::R65C02, &moved(-1));
    assert!(moved(3).divergence_count > 0 && moved(-3).divergence_count > 0);
}

#[test]
fn a_reset_is_known_by_its_shape() {
    for (seed, part) in (0..40).zip(Part::FAMILIES.into_iter().cycle()) {
        let mut chip = Chip::new(part, seed);
        let mut cycles = chip.run(200 + seed as usize, Pins::empty());
        cycles.extend((0..8 + seed * seed).map(|_| chip.step(Pins::INPUTS - Pins::RES)));
        cycles.extend(chip.run(200, Pins::empty()));
        for (lacks_addr, pins) in [(false, Pins::INPUTS), (false, !Pins::RW), (true, Pins::INPUTS)]
        {
            let report = check(part, without(lacks_addr, pins), &cycles);
            assert_matches(part, &report);
            assert!(report.checked >= 380, "{part}: {}", report.checked);
        }
    }
}

#[test]
fn a_halt_is_ended_by_a_reset_that_was_not_recorded() {
    for opcode in [0xCB, 0xDB] {
        let mut chip = Chip::new(Part::W65C02S, 3);
        let start =
            Cpu::at(Part::W65C02S.variant(), Registers { pc: 0x400, ..Registers::default() });
        chip.cpu = start;
        chip.cpu.finish(opcode, Pins::INPUTS);
        let mut cycles = vec![Cycle::fetch(0x400, opcode)];
        cycles.extend((0..104).map(|at| chip.step(Pins::INPUTS.with(Pins::RES, at < 100))));
        cycles.extend(chip.run(100, Pins::empty()));
        for lacks_addr in [false, true] {
            let recorded = without(lacks_addr, Pins::INPUTS);
            let mut checker = checker(Part::W65C02S, Dummies::Strict, recorded);
            checker.assume(start);
            checker.feed(Event::Cycles(
                &cycles.iter().map(|&cycle| recorded.mask(cycle)).collect::<Vec<_>>(),
            ));
            assert_matches(Part::W65C02S, &checker.finish());
        }
    }
}

/// A W65C02S that runs `LDA #$04`, `STA $10` and a NOP three times, and is then held in reset.
fn stores_and_is_reset() -> (Chip, Vec<Cycle>) {
    let mut chip = Chip::new(Part::W65C02S, 0);
    let mut cycles = Vec::new();
    for data in [0xA9, 0x04, 0x85, 0x10, 0x04, 0xEA, 0xEA].repeat(3) {
        cycles.push(chip.cpu.drive().cycle(data, Pins::INPUTS));
        chip.cpu.finish(data, Pins::INPUTS);
    }
    cycles.extend((0..10).map(|_| chip.step(Pins::INPUTS - Pins::RES)));
    (chip, cycles)
}

#[test]
fn a_reset_that_was_not_recorded_is_noted_and_excuses_no_wrong_write() {
    let (mut chip, mut cycles) = stores_and_is_reset();
    cycles.extend(chip.run(30, Pins::empty()));
    let recorded = without(false, !Pins::RW);
    let report = check(Part::W65C02S, recorded, &cycles);
    assert_matches(Part::W65C02S, &report);
    assert_eq!(report.notes.iter().map(|it| it.kind).collect::<Vec<_>>(), [NoteKind::UnseenReset]);
    cycles[18].data ^= 8;
    let divergences = check(Part::W65C02S, recorded, &cycles).divergences;
    assert_eq!(divergences.iter().map(|it| it.cycle).collect::<Vec<_>>(), [18]);
}

#[test]
fn a_recording_that_ends_in_an_unrecorded_reset_is_neither_a_match_nor_a_divergence() {
    let (mut chip, mut cycles) = stores_and_is_reset();
    for _ in 0..7 {
        let report = check(Part::W65C02S, without(false, !Pins::RW), &cycles);
        assert_eq!(report.verdict(), Verdict::Unproven, "{} cycles", cycles.len());
        cycles.push(chip.step(Pins::INPUTS));
    }
}

#[test]
fn a_good_chip_matches_from_every_cycle_of_an_nmi() {
    let mut chip = Chip::new(Part::W65C02S, 5);
    let mut cycles = chip.run(10, Pins::empty());
    cycles.extend((0..60).map(|_| chip.step(Pins::INPUTS - Pins::NMI)));
    for start in 0..30 {
        assert_matches(Part::W65C02S, &check(Part::W65C02S, Signals::ALL, &cycles[start..]));
    }
}

#[test]
fn wai_is_woken_by_an_interrupt_that_was_not_recorded() {
    let mut chip = Chip::new(Part::W65C02S, 3);
    chip.cpu = Cpu::at(Part::W65C02S.variant(), Registers { pc: 0x400, ..Registers::default() });
    chip.cpu.finish(0xCB, Pins::INPUTS);
    let mut cycles = vec![Cycle::fetch(0x400, 0xCB)];
    cycles.extend((0..110).map(|at| chip.step(Pins::INPUTS.with(Pins::IRQ, at < 100))));
    cycles.extend(chip.run(100, Pins::empty()));
    let report = check(Part::W65C02S, without(false, Pins::INPUTS), &cycles);
    assert_matches(Part::W65C02S, &report);
    assert_eq!(report.checked, 211);
}

/// A program in memory that waits for an IRQ where it can, with a reset every 400 cycles.
fn waiting_program(part: Part, stalls: bool) -> Vec<Cycle> {
    let mut memory = vec![0xEA; 0x1_0000];
    let wait = if part == Part::W65C02S { 0xCB } else { 0xEA };
    // CLI; loop: WAI, INC $10, JMP loop. The handler is INC $11, RTI.
    memory[0x8000..][..7].copy_from_slice(&[0x58, wait, 0xE6, 0x10, 0x4C, 0x01, 0x80]);
    memory[0x9000..][..3].copy_from_slice(&[0xE6, 0x11, 0x40]);
    memory[0xFFFC..].copy_from_slice(&[0x00, 0x80, 0x00, 0x90]);
    let mut cpu = Cpu::new(part.variant(), Registers::default());
    let cycle = |number: usize| {
        let inputs = Pins::INPUTS
            .with(Pins::IRQ, number % 67 < 59)
            .with(Pins::RES, number % 400 < 370)
            .with(Pins::RDY, !stalls || number % 23 < 20);
        let drive = cpu.drive();
        let cell = &mut memory[usize::from(drive.addr)];
        if !drive.is_read() {
            *cell = drive.data;
        }
        cpu.finish(*cell, inputs);
        drive.cycle(*cell, inputs)
    };
    (0..1200).map(cycle).collect()
}

#[test]
fn a_sound_computer_matches_from_any_cycle_of_its_waits_stalls_and_resets() {
    for part in Part::FAMILIES {
        for (lacks_addr, lacking) in [
            (false, Pins::empty()),
            (false, !Pins::RW),
            (false, !(Pins::RW | Pins::SYNC)),
            (false, !(Pins::RW | Pins::RDY)),
            (true, !(Pins::RW | Pins::SYNC)),
            (true, !(Pins::RW | Pins::SYNC | Pins::RDY | Pins::RES)),
        ] {
            let cycles = waiting_program(part, !lacking.contains(Pins::RDY));
            for start in 300..450 {
                let report = check(part, without(lacks_addr, lacking), &cycles[start..1000]);
                assert_matches(part, &report);
                let case = format!(
                    "{part} from {start}, {lacks_addr} {lacking:?}: {:?}",
                    report.unexplained
                );
                assert_eq!(report.verdict(), Verdict::Match, "{case}");
            }
        }
    }
}
