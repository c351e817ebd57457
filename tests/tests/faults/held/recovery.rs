//! A host that dies in the middle of a session, and the next command.

use std::cell::RefCell;
use std::io;

use phi0_jobs::computer::{CaptureOptions, PeekOptions, capture, peek};
use phi0_jobs::{Context, Event, Exit, Verdict};

use super::{Desk, User, assert_says, label};
use crate::cable::{Position, Trouble};

/// Runs a session up to the point at which `last_words` leaves it, and kills the host there.
fn kill_host(desk: &Desk, last_words: impl Fn(&mut User)) {
    let outcome = desk.try_debug(|user| {
        last_words(user);
        desk.cable.get().expect(Trouble::Killed { drops_dtr: false }, Position::default());
        while user.failure.is_none() {
            user.poll();
        }
    });
    let failure = outcome.unwrap_err();
    assert_eq!(failure.exit(), Exit::Rig);
    assert_says(failure.message(), "link");
}

/// Runs the next command, and returns what it said.
fn next_command(desk: &Desk, job: impl FnOnce(Context)) -> String {
    let said = RefCell::new(String::new());
    let observer = |event: Event| {
        if let Event::Message(message) = event {
            said.borrow_mut().push_str(message);
        }
    };
    job(desk.context().with_observer(&observer));
    said.into_inner()
}

fn peek_all(desk: &Desk) -> String {
    next_command(desk, |context| {
        let bytes = peek(&PeekOptions::default(), context).unwrap().bytes;
        assert!(bytes.into_iter().flatten().eq(desk.image.iter().copied()));
    })
}

fn assert_timer_runs(desk: &Desk) {
    let ticks = desk.ram_at("ticks");
    desk.wait(10);
    assert!(desk.ram_at("ticks").wrapping_sub(ticks) >= 5);
}

#[test]
fn peek_lets_a_held_cpu_go_on() {
    let desk = Desk::new("idles");
    kill_host(&desk, |user| {
        user.say("break idle");
        user.say("break nmi");
        user.say("continue");
    });
    let said = peek_all(&desk);
    assert_says(
        &said,
        &format!("2 breakpoints, and let the CPU go on from ${:04X}", label("idle")),
    );
    assert_timer_runs(&desk);
    assert_eq!(peek_all(&desk), "");
}

#[test]
fn capture_takes_the_breakpoints_out_of_a_running_computer() {
    let desk = Desk::new("idles");
    kill_host(&desk, |user| {
        user.say("break nmi");
        user.start("continue");
    });
    let said = next_command(&desk, |context| {
        let mut options = CaptureOptions::default();
        options.computer.machine = Some("eater".into());
        options.record.cycles = Some(5000);
        let result = capture(&options, &mut io::sink(), context).unwrap();
        assert_eq!(result.findings.verdict, Verdict::Match);
    });
    assert!(said.ends_with("took out 1 breakpoint"), "{said}");
    desk.assert_image_is_whole();
    assert_timer_runs(&desk);
}

#[test]
#[ignore = "takes some seconds"]
fn a_host_may_die_at_any_moment_of_a_pass() {
    for micros in (0..12_000).step_by(700) {
        let desk = Desk::new("idles");
        let outcome = desk.try_debug(|user| {
            user.say("until idle");
            user.say("break on_tick if a == 77 and x == 77");
            user.start("continue");
            let time = std::time::Duration::from_micros(micros);
            let further = Position { time, ..Position::default() };
            desk.cable.get().expect(Trouble::Killed { drops_dtr: true }, further);
            user.await_halt();
        });
        assert_eq!(outcome.unwrap_err().exit(), Exit::Rig);
        assert_says(&peek_all(&desk), "made the image whole again");
        assert_timer_runs(&desk);
        assert_eq!(desk.ram_at("breaks"), 0);
    }
}
