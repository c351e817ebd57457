//! One number that identifies all the bus programs.

use phi0_protocol::{CRC, Controls, Microcontroller, Program};

use super::{
    Assembled, align, bare, bench_read_back, control_word, follow_read_back, latched,
    plain_read_back, pulses_of, quartered_read_back, rp2350, target,
};

const PROGRAMS: [Program; 7] = [
    Program::Latched,
    Program::Rom,
    Program::RomEarly,
    Program::Listen,
    Program::Quartered,
    Program::Direct,
    Program::Muxed,
];

/// [`digest_for`] an RP2040.
pub fn digest() -> u32 {
    digest_for(Microcontroller::Rp2040)
}

/// A CRC-32 of everything that gives a host's delays their meaning.
///
/// The host plans a delay for each address of a bus program, so its plan is sound only for firmware
/// with the same digest. That covers the words and the wrap of every PIO program, the addresses to
/// which entries and control words send them, and the rate of the system clock.
#[inline]
pub fn digest_for(microcontroller: Microcontroller) -> u32 {
    let mut crc = CRC.digest();
    let mut add_program = |program: &Assembled| {
        crc.update(&[program.len, program.wrap_top, program.wrap_bottom, program.clocks.into()]);
        for word in program.words() {
            crc.update(&word.to_le_bytes());
        }
    };
    if microcontroller.is_rp2350() {
        rp2350::for_each_program(&mut add_program);
    } else {
        for_each_program(&mut add_program);
    }
    crc.update(&[target::STORE, target::IGNORE, target::TRAP, target::ANSWER, latched::KEEP]);
    for program in PROGRAMS {
        for latch in [false, true] {
            crc.update(&control_word(program, Controls::RESET, latch).to_le_bytes());
        }
    }
    crc.update(&microcontroller.system_hz().to_le_bytes());
    crc.finalize()
}

/// Assembles the programs a few at a time, because the firmware's stack is small.
fn for_each_program(visit: &mut impl FnMut(&Assembled)) {
    let mut visit_all = |programs: &[Assembled]| {
        for program in programs {
            visit(program);
        }
    };
    for program in PROGRAMS {
        visit_all(&[bare(program)]);
    }
    visit_all(&bench_read_back());
    visit_all(&quartered_read_back());
    visit_all(&plain_read_back(Program::Direct));
    visit_all(&plain_read_back(Program::Muxed));
    visit_all(&follow_read_back());
    // The halves of a pulse and the rests all differ, so that the digest shows which instructions time each.
    visit_all(&[align(), pulses_of(2, 3, 9)]);
}
