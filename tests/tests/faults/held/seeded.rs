//! A calculation under a timer interrupt, stopped at seeded places, against one never stopped.

use std::collections::{BTreeSet, HashSet};
use std::io;

use fastrand::Rng;
use phi0_bus::Pins;
use phi0_cpu::{Cpu, Registers, Variant};
use phi0_jobs::computer::{RomOptions, rom};
use phi0_rig::Link;

use super::{Desk, ORIGIN, User, label};
use crate::cable::{Damage, Position, Trouble};

const RTS: u8 = 0x60;
const ANSWER_LENGTH: usize = 8;
/// The bytes that the program keeps at the bottom of the stack's page.
const TABLE_LENGTH: usize = 32;
/// The instructions of the handler that run at every tick.
const IN_HANDLER: [&str; 5] = ["irq", "on_tick", "leave", "irq_end", "shared"];

/// What the calculation leaves behind.
#[derive(Debug, PartialEq, Eq)]
struct Outcome {
    answer: Vec<u8>,
    table: Vec<u8>,
    stack: Vec<u8>,
}

fn outcome(desk: &Desk) -> Outcome {
    while desk.ram_at("finished") == 0 {
        desk.wait(20);
    }
    let ram = desk.ram();
    Outcome {
        answer: ram[label("answer").into()..][..ANSWER_LENGTH].to_vec(),
        table: ram[0x100..][..TABLE_LENGTH].to_vec(),
        stack: ram[0x101 + usize::from(desk.cpu().s)..0x200].to_vec(),
    }
}

fn never_stopped(image: &[u8]) -> Outcome {
    let desk = Desk { image: image.to_vec(), ..Desk::new("sums") };
    let mut options = RomOptions::default();
    options.images = desk.images();
    options.computer.machine = Some("eater".into());
    rom(&options, &mut io::sink(), desk.context()).unwrap();
    let outcome = outcome(&desk);
    assert_eq!(outcome.stack.len(), usize::from(image[usize::from(label("laps") - ORIGIN)]));
    assert!(desk.ram_at("ticks") > 0);
    outcome
}

/// The registers before each instruction from the second round on, by the core with no interrupts.
fn true_states(image: &[u8]) -> Vec<Registers> {
    let mut memory = vec![0; ORIGIN.into()];
    memory.extend(image);
    let mut cpu = Cpu::at(Variant::WDC, Registers { pc: label("sums"), ..Registers::default() });
    let (next_round, end) = (label("next_round"), label("sums_end"));
    let mut states = Vec::new();
    while states.last().is_none_or(|last: &Registers| last.pc != end) {
        states.extend(cpu.at_boundary().then(|| cpu.registers()));
        let drive = cpu.drive();
        if !drive.is_read() {
            memory[usize::from(drive.addr)] = drive.data;
        }
        cpu.finish(memory[usize::from(drive.addr)], Pins::INPUTS);
    }
    let mut rounds = states.iter().enumerate().filter(|(_, state)| state.pc == next_round);
    states.split_off(rounds.nth(1).unwrap().0)
}

/// Makes one stop of a kind from 0 to 9. A breakpoint stays for the next move, which must step off it.
fn stop_somewhere(user: &mut User, kind: usize, places: &[u16], random: &mut Rng) {
    match kind {
        0..=4 => {
            let in_handler = label(random.choice(IN_HANDLER).unwrap());
            let place = if kind < 3 { *random.choice(places).unwrap() } else { in_handler };
            let keeps_old =
                random.bool() && user.session.monitor().debugger.points.all().len() == 1;
            if !keeps_old {
                user.say("delete");
            }
            user.say(&format!("break ${place:04X}"));
            let halt = user.say("continue");
            assert!(
                halt.contains("breakpoint") && (keeps_old || user.registers().pc == place),
                "{halt}"
            );
        }
        5 => drop(user.say("step")),
        6 => drop(user.say(&format!("step {}", random.u8(2..5)))),
        7 => drop(user.say("next")),
        _ => {
            user.say("delete");
            user.start("continue");
            for _ in 0..random.u8(..4) {
                user.poll();
            }
            super::assert_says(&user.pause(), "halted");
        }
    }
}

/// Stops the calculation so many times, with `meanwhile` before each, and compares its end.
fn compare(mut desk: Desk, stops: usize, laps: u8, mut meanwhile: impl FnMut(&Desk, &mut Rng)) {
    desk.image[usize::from(label("laps") - ORIGIN)] = laps;
    let states = true_states(&desk.image);
    let places: BTreeSet<u16> = states[..2000].iter().map(|state| state.pc).collect();
    let places = Vec::from_iter(places);
    let states: HashSet<u64> = states.iter().map(|state| state.to_bits()).collect();
    let main_code = label("sums")..label("sums_code_end");
    let mut random = Rng::with_seed(20);
    let mut kinds: Vec<usize> = (0..stops).map(|stop| stop % 10).collect();
    random.shuffle(&mut kinds);
    let mut stopped_at = BTreeSet::new();
    desk.debug(|user| {
        user.say("until next_round");
        user.say("until next_round");
        for &kind in &kinds {
            meanwhile(&desk, &mut random);
            stop_somewhere(user, kind, &places, &mut random);
            let registers = user.registers();
            let is_true =
                !main_code.contains(&registers.pc) || states.contains(&registers.to_bits());
            assert!(is_true, "{}", user.session.monitor().position());
            stopped_at.insert(registers.pc);
        }
        assert_eq!(desk.ram_at("finished"), 0, "every stop was within the calculation");
    });
    assert!(stopped_at.len() > stops.min(100) / 3);
    assert!(stopped_at.iter().any(|pc| (label("irq")..=label("irq_end")).contains(pc)));
    assert_eq!(outcome(&desk), never_stopped(&desk.image));
    assert_eq!(desk.cable.get().rig.violations(), []);
}

/// An NMI overwrites the bytes under the stack pointer, and a gap hides them, so the routine that
/// reads them is made to return at once.
fn without_dead_stack(mut desk: Desk) -> Desk {
    desk.image[usize::from(label("use_dead_stack") - ORIGIN)] = RTS;
    desk
}

#[test]
fn a_few_stops_change_nothing() {
    compare(Desk::new("sums"), 12, 1, |_, _| {});
}

#[test]
#[ignore = "takes a minute"]
fn two_hundred_stops_change_nothing() {
    compare(Desk::new("sums"), 200, 8, |_, _| {});
}

#[test]
#[ignore = "takes a minute"]
fn stops_change_nothing_on_an_rp2350_with_a_rockwell_part_and_no_optional_lead() {
    let mut desk = Desk::with("sums", "bb48", "r65c02");
    desk.unwired = Pins::SYNC | Pins::IRQ | Pins::NMI | Pins::RDY | Pins::ML | Pins::VP;
    compare(desk, 12, 2, |_, _| {});
}

#[test]
#[ignore = "takes a minute"]
fn stops_change_nothing_among_nmis() {
    let desk = without_dead_stack(Desk::new("sums"));
    let mut due = 0;
    compare(desk, 80, 4, |desk, random| {
        let mut cable = desk.cable.get();
        let world = cable.rig.world();
        due = due.max(world.cycles());
        while due < world.cycles() + 30_000 {
            due += random.u64(500..2500);
            world.computer_mut().unwrap().hold_low(Pins::NMI, due..due + 4);
        }
    });
}

#[test]
#[ignore = "takes a minute"]
fn stops_change_nothing_on_a_damaged_link() {
    compare(without_dead_stack(Desk::new("sums")), 10, 10, |desk, random| {
        let trouble = if random.bool() { Trouble::Sent } else { Trouble::Received };
        let damage = random.choice([Damage::Drop, Damage::Corrupt, Damage::Repeat]).unwrap();
        let bytes = random.usize(..400);
        let further = Position { sent: bytes, received: bytes, ..Position::default() };
        desk.cable.get().expect(trouble(damage), further);
    });
}

/// Prints the figures that the manual gives.
#[test]
#[ignore = "a measurement"]
fn a_step_and_a_pass_take_milliseconds_of_the_rigs_time() {
    const TIMES: u32 = 40;
    for (board, chip) in [("pico", "w65c02s"), ("bb48", "r65c02")] {
        let desk = Desk::with("sums", board, chip);
        desk.debug(|user| {
            user.say("until next_round");
            let time_each = |user: &mut User, line: &str, times: u32| {
                let began = desk.cable.now();
                (0..times).for_each(|_| drop(user.say(line)));
                (desk.cable.now() - began) / TIMES
            };
            let step = time_each(user, "step", TIMES);
            user.say("until next_round");
            let round = u32::from(desk.ram_at("round"));
            user.say(&format!("break next_round if [round] == ${:X}", round + TIMES));
            let pass = time_each(user, "continue", 1);
            println!("{board}: a step takes {step:?}, and a pass {pass:?}");
            assert_eq!(u32::from(desk.ram_at("round")), round + TIMES);
            assert!(step.as_millis() < 100 && pass.as_millis() < 100);
        });
    }
}
