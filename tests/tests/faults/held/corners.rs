//! Programs and events that are awkward for a debugger that works by BRK.

use phi0_bus::Pins;
use phi0_cpu::{Op, flag};
use phi0_tests::{Scratch, phi0, repository};

use super::{Desk, User, assert_says, label};

fn pulse_nmi(desk: &Desk) {
    let mut cable = desk.cable.get();
    let world = cable.rig.world();
    let soon = world.cycles() + 10;
    world.computer_mut().unwrap().hold_low(Pins::NMI, soon..soon + 4);
}

fn calls(user: &User) -> Vec<(Op, u16)> {
    let frames = user.session.monitor().debugger.past().frames();
    frames.iter().map(|frame| (frame.op, frame.entry)).collect()
}

#[test]
fn a_programs_own_brk_reaches_its_handler() {
    let desk = Desk::new("own_break");
    desk.debug(|user| {
        user.assert_at("own_break");
        user.say("until the_break");
        user.say("step");
        assert_eq!(calls(user), [(Op::Brk, label("irq"))]);
        user.say("finish");
        user.assert_at("after_break");
        user.say("break spin");
        user.say("continue");
        assert_eq!(desk.ram_at("breaks"), 2);
        // A jump to itself takes its three cycles, and meets its breakpoint again.
        let before = user.session.monitor().debugger.cycle();
        assert_says(&user.say("continue"), "breakpoint 1");
        assert_eq!(user.session.monitor().debugger.cycle(), before + 3);
        user.say("delete");
        assert_says(&user.say("continue"), "a jump to itself");
    });
}

#[test]
#[ignore = "takes some seconds"]
fn text_after_a_call_gets_no_brk() {
    let desk = Desk::new("inline_text");
    desk.debug(|user| {
        user.say("until text_call");
        user.say("next");
        user.assert_at("after_text");
        assert_eq!(desk.ram_at("answer"), 1 + 2 + 3);
    });
}

#[test]
fn ram_is_read_and_written_by_the_cpu_and_code_there_is_stepped_over() {
    let desk = Desk::new("calls_ram");
    desk.debug(|user| {
        assert_says(&user.say("mem 4000 4001"), "-- --");
        assert_says(&user.say("mem unseen 0401"), "00 00");
        assert_says(&user.refusal("break in_ram"), "not in the ROM");
        // INC unseen; RTS
        user.say("edit in_ram EE 00 04 60");
        user.say("until ram_call");
        assert_says(&user.say("step"), "stepped over the call to $0300");
        user.assert_at("after_ram");
        assert_eq!(desk.ram_at("unseen"), 1);
        assert_says(&user.say("mem unseen 0401"), "01 00");
    });
}

#[test]
#[ignore = "takes some seconds"]
fn a_cpu_that_stays_in_ram_cannot_be_paused_but_can_be_reset() {
    Desk::new("calls_ram").debug(|user| {
        // JMP in_ram
        user.say("edit in_ram 4C 00 03");
        user.say("until ram_call");
        user.start("continue");
        assert_says(&user.pause(), "could not be held: it is running at $0300, outside the ROM");
        assert_says(&user.refusal("step"), "not held");
        user.say("reset");
        user.assert_at("calls_ram");
    });
}

#[test]
fn steps_pass_over_the_timer_and_do_not_starve_it() {
    let desk = Desk::new("idles");
    desk.debug(|user| {
        user.say("until idle");
        let ticks = desk.ram_at("ticks");
        user.say("step 3");
        user.assert_at("idle");
        assert!(desk.ram_at("ticks") >= ticks + 3);
        user.say("break on_tick");
        user.say("continue");
        assert_eq!(calls(user), [(Op::Irq, label("irq"))]);
        let past = user.session.monitor().debugger.past();
        let last: Vec<_> = past.instructions().iter().rev().take(7).map(|it| it.op).collect();
        assert_eq!(last, [Op::Bne, Op::And, Op::Lda, Op::Tsx, Op::Phx, Op::Pha, Op::Irq]);
    });
}

#[test]
#[ignore = "takes some seconds"]
fn a_breakpoint_that_a_handler_shares_is_not_missed_while_it_is_stepped_off() {
    let desk = Desk::new("calls_twice");
    desk.debug(|user| {
        user.say("until first_call");
        user.say("break shared+1");
        user.say("ignore 1 100");
        let ticks = desk.ram_at("ticks");
        user.say("break after_calls");
        user.say("continue");
        user.assert_at("after_calls");
        assert_eq!(user.registers().p & flag::I, 0);
        let hits = user.session.monitor().debugger.points.all()[&1].hits;
        assert!(desk.ram_at("ticks") > ticks);
        assert_eq!(hits, 2 + u64::from(desk.ram_at("ticks") - ticks));
    });
}

#[test]
#[ignore = "takes some seconds"]
fn wai_is_stepped_and_paused_and_stp_is_an_end() {
    Desk::new("waits").debug(|user| {
        user.say("break the_wait");
        user.say("continue");
        user.say("step");
        user.assert_at("after_wait");
        user.say("delete");
        user.start("continue");
        assert_says(&user.pause(), "halted");
        assert_says(&user.say("goto stops"), "STP has stopped the chip");
        user.say("reset");
        user.assert_at("waits");
    });
}

#[test]
#[ignore = "takes some seconds"]
fn the_true_image_is_shown_and_a_program_that_reads_a_brk_is_warned_of() {
    Desk::new("reads_itself").debug(|user| {
        user.say("break counts");
        assert_says(&user.say("continue"), "an opcode that has a breakpoint's BRK over it");
        let debugger = &user.session.monitor().debugger;
        assert_eq!(debugger.instruction_at(label("counts")).opcode.op, Op::Inc);
        assert_eq!([0xFFFE, 0xFFFF].map(|addr| debugger.peek(addr)), label("irq").to_le_bytes());
    });
}

#[test]
#[ignore = "takes some seconds"]
fn a_watchpoint_is_late_and_a_breakpoint_can_be_set_while_it_runs() {
    let desk = Desk::new("idles");
    desk.debug(|user| {
        user.say("until idle");
        user.say("watch write ticks");
        let halt = user.say("continue");
        assert_says(&halt, "watchpoint 1");
        assert_says(&halt, &format!("by the INC at {:04X}", label("on_tick")));
        user.say("delete");
        user.start("continue");
        user.poll();
        let point =
            phi0_debug::Point::new(phi0_debug::Trigger::Fetch, label("leave")..=label("leave"));
        user.session.debugger_mut().add_point(point).unwrap();
        assert_says(&user.await_halt(), "breakpoint 2");
    });
}

#[test]
fn nmis_wait_while_the_cpu_is_held() {
    let desk = Desk::new("reads_itself");
    desk.debug(|user| {
        user.say("until counts");
        for _ in 0..2 {
            pulse_nmi(&desk);
            desk.wait(1);
        }
        assert_eq!(desk.ram_at("nmis"), 0);
        user.say("break nmi_end");
        user.say("continue");
        assert_eq!(calls(user), [(Op::Nmi, label("nmi"))]);
        user.say("step");
        user.assert_at("counts");
        user.say("step 2");
        assert_eq!(desk.ram_at("nmis"), 1);
    });
}

#[test]
#[ignore = "takes some seconds"]
fn the_reset_button_is_followed_while_held_and_while_running() {
    let desk = Desk::new("idles");
    desk.debug(|user| {
        user.say("until idle");
        desk.cable.get().rig.world().press_reset();
        let halt = std::iter::repeat_with(|| user.poll()).flatten().next().unwrap();
        assert_says(&halt, "the computer was reset");
        user.assert_at("idles");
        user.say("until idle");
        user.say("break start_timer");
        user.start("continue");
        user.poll();
        desk.cable.get().rig.world().press_reset();
        assert_says(&user.await_halt(), "the computer was reset");
        assert_eq!(calls(user), [(Op::Jsr, label("start_timer"))]);
    });
}

#[test]
#[ignore = "takes some seconds"]
fn a_reload_serves_the_new_image() {
    let mut desk = Desk::new("idles");
    let first = desk.image.clone();
    desk.image[0x7FC..0x7FE].copy_from_slice(&label("waits").to_le_bytes());
    let second = std::mem::replace(&mut desk.image, first);
    let result = desk.try_debug(|user| {
        user.say("break start_timer");
        user.say("continue");
        desk.files.file("rom.bin", &second);
        user.say("reload");
        user.assert_at("waits");
        assert_says(&user.say("continue"), "breakpoint 1");
    });
    assert_eq!(result.unwrap().findings.verdict, phi0_jobs::Verdict::Match);
    Desk { image: second, ..desk }.assert_image_is_whole();
}

#[test]
fn what_cannot_be_debugged_is_refused_with_the_reason() {
    let scratch = Scratch::default();
    let script = scratch.file("script", "step\n");
    let image = repository("examples/eater.bin");
    let debug = |options: &[&str]| {
        let usual = ["debug", &image, "--mode", "rom", "--rig", "virtual", "--script", &script];
        phi0([&usual, options].concat())
    };
    debug(&[]).exits(2).says("the image has no padding that long");
    debug(&["--scratch", "0xFE00..0xFE10"]).exits(2).says("--scratch gives it 17");
    debug(&["--scratch", "0x8000..0x8200"]).exits(2).says("$8000 is not");
    debug(&["--window", "0x8000..0xFEFF"]).exits(2).says("needs the vectors");
    debug(&["--machine", "eater", "--chip", "6502"]).exits(2).says("NMOS");
    debug(&["--machine", "eater"]).exits(0).prints("TXS");
}
