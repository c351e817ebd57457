//! An outage at each awkward point of a recording, and one that does not end.

use std::time::Duration;

use phi0_boards::{Board, Mode};
use phi0_bus::Event;
use phi0_jobs::computer::{Before, CaptureResult};
use phi0_jobs::{CancelToken, Context, Exit, Failure, Verdict};
use phi0_memory::{Image, Machine, Memory};
use phi0_rig::{Client, Contents, Follower, Link, Recording};
use phi0_tests::{SharedLink, phi0};

use crate::BOARDS;
use crate::cable::{Cable, Damage, Position, Trouble};
use crate::job::{Job, ORIGIN, part};
use crate::recording::{Setup, Told, WINDOWS, starts};

const JOB: Job = Job { board: "pico", mode: Mode::Rom, hz: 125_000, cycles: 4000, seed: 0 };
const BRIEFLY: Duration = Duration::from_millis(20);
/// To the job, this is a cable that is never plugged in again.
const FOR_GOOD: Trouble = Trouble::Killed { drops_dtr: true };
/// The opcode of the program's `ROL A`, and another instruction of the same length.
const ROL_ADDRESS: u16 = ORIGIN + 11;
const ROL: u8 = 0x2A;
const ROR: u8 = 0x6A;

/// Arranges `trouble` once, as soon as this many cycles have been kept.
fn after(cycles: u64, trouble: Trouble) -> impl FnMut(&Told, &mut Cable) {
    let mut trouble = Some(trouble);
    move |told, cable| {
        if let Some(trouble) = trouble.take_if(|_| told.cycles >= cycles) {
            cable.expect(trouble, Position::default());
        }
    }
}

fn assert_rig_is_blamed(outcome: Result<CaptureResult, Failure>, words: &str) {
    let failure = outcome.unwrap_err();
    assert_eq!(failure.exit(), Exit::Rig);
    assert!(failure.message().contains(words), "{failure}");
}

#[test]
fn a_board_that_lost_its_power_is_loaded_again() {
    for board in BOARDS {
        let setup = Setup::new(Job { board, ..JOB });
        let (told, outcome) = setup.run(Context::new(), after(1000, Trouble::PowerCut(BRIEFLY)));
        setup.assert_complete(&told, &outcome.unwrap());
        assert!(told.returns[0].contains("had lost the ROM"), "{:?}", told.returns);
        setup.assert_true(&told);
        assert_eq!(starts(told.runs.last().unwrap()).len(), 1, "it began again after the gap");
    }
}

#[test]
fn an_older_image_from_flash_is_not_taken_for_the_one_that_was_served() {
    let mut setup = Setup::new(JOB);
    setup.saves = true;
    let cut = || after(300, Trouble::PowerCut(BRIEFLY));
    let (told, outcome) = setup.run(Context::new(), cut());
    setup.assert_complete(&told, &outcome.unwrap());
    assert_eq!(told.returns, ["reconnected"], "flash has the same image");

    setup.saves = false;
    setup.job.seed += 1;
    let (told, outcome) = setup.run(Context::new(), cut());
    setup.assert_complete(&told, &outcome.unwrap());
    assert!(told.returns[0].contains("had lost the ROM"), "{:?}", told.returns);
}

#[test]
fn a_capture_cannot_give_back_a_rom_that_it_never_had() {
    let mut setup = Setup::new(JOB);
    setup.run(Context::new(), |_, _| {}).1.unwrap();
    setup.captures = true;
    let (_, outcome) = setup.run(Context::new(), after(1000, Trouble::PowerCut(BRIEFLY)));
    assert_rig_is_blamed(outcome, "`phi0 rom`");
}

#[test]
fn another_board_that_answers_is_left_alone() {
    let setup = Setup::new(JOB);
    let other = Job { board: "bb48", ..JOB }.plug_in();
    let mut reset_usb = after(1000, Trouble::BusReset);
    let mut is_swapped = false;
    let (_, outcome) = setup.run(Context::new(), |told, cable| {
        reset_usb(told, cable);
        if !told.losses.is_empty() && !is_swapped {
            is_swapped = true;
            let other = &mut other.get().rig;
            // The link's time must not go back.
            other.run(cable.now().saturating_sub(other.now())).unwrap();
            std::mem::swap(&mut cable.rig, other);
        }
    });
    assert_rig_is_blamed(outcome, "another board");
    assert_eq!(Client::connect(setup.cable).unwrap().identity().mode, phi0_rig::Mode::Idle);
}

#[test]
fn a_recording_that_has_an_end_gives_up_with_its_trace_intact() {
    let mut setup = Setup::new(JOB);
    let trace = setup.scratch.path("cut.phi0");
    setup.record.trace = Some(trace.clone().into());
    let (told, outcome) = setup.run(Context::new(), after(1000, FOR_GOOD));
    assert_rig_is_blamed(outcome, "30 s");
    assert_eq!(setup.cable.get().waited.as_secs_f64().round(), 30.0);
    assert_eq!((told.losses.len(), told.returns.len()), (1, 0));
    assert_eq!(phi0(["check", &trace, "--json"]).json()["cycles"], told.cycles);
}

#[test]
fn a_link_that_fails_whenever_it_is_back_is_given_up() {
    // A slow computer is quick to emulate, and its cycles do not matter here.
    let setup = Setup::new(Job { hz: 1000, ..JOB });
    let (told, outcome) = setup.run(Context::new(), |told, cable| {
        if told.cycles > 0 && cable.pending.is_none() && told.losses.len() == told.returns.len() {
            cable.expect(Trouble::Received(Damage::Corrupt), Position::default());
        }
    });
    assert_rig_is_blamed(outcome, "30 s");
    assert!(told.returns.len() > 10);
}

#[test]
fn a_timeout_that_ends_while_the_link_is_down_is_trouble_with_the_rig() {
    let mut setup = Setup::new(Job { cycles: 1_000_000, ..JOB });
    setup.record.timeout = Some(Duration::from_millis(100));
    let (_, outcome) =
        setup.run(Context::new(), after(100, Trouble::Unplugged(Duration::from_secs(5))));
    assert_rig_is_blamed(outcome, "has not come back");
}

#[test]
fn a_watch_waits_until_it_is_cancelled() {
    let mut setup = Setup::new(JOB);
    setup.watches = true;
    setup.record.cycles = None;
    let cancel = CancelToken::new();
    let mut unplug = after(1000, FOR_GOOD);
    let (told, outcome) = setup.run(Context::new().with_cancel(cancel.clone()), |told, cable| {
        unplug(told, cable);
        if cable.waited > Duration::from_secs(100) {
            cancel.cancel();
        }
    });
    assert_eq!(outcome.unwrap().findings.verdict, Verdict::Match);
    assert!(cancel.is_cancelled());
    assert_eq!((told.losses.len(), told.returns.len()), (1, 0));
}

#[test]
fn a_trigger_marks_its_own_cycle_whenever_the_link_fails() {
    // The program writes there once in 256 turns of its loop, which is every 6,144 cycles or so.
    const TARGET: u16 = 0x02F0;
    for is_armed in [true, false] {
        let mut setup = Setup::new(Job { hz: 500_000, cycles: 6000, ..JOB });
        setup.record.trigger = Some(format!("write {TARGET:04X}"));
        setup.record.before = Before::Cycles(5000);
        let mut among_the_cycles_before = after(1, Trouble::Received(Damage::Corrupt));
        let mut while_armed = Some(Trouble::BusReset);
        let (told, outcome) = setup.run(Context::new(), |told, cable| {
            let is_running = !told.runs.is_empty();
            if !is_armed {
                among_the_cycles_before(told, cable);
            } else if let Some(trouble) = while_armed.take_if(|_| is_running) {
                cable.expect(trouble, Position::default());
            }
        });
        let result = outcome.unwrap();
        setup.assert_complete(&told, &result);
        assert!(told.returns[0].contains("armed again"), "{:?}", told.returns);
        assert_eq!(told.runs.len(), if is_armed { 1 } else { 2 });
        let fired = result.recording.trigger_cycle.unwrap();
        let cycle = told.runs.concat()[fired as usize];
        assert!(fired <= 5000 && cycle.addr == TARGET && !cycle.is_read(), "{fired}: {cycle:?}");
        let truth = setup.assert_true(&told);
        setup.assert_undisturbed(&truth);
    }
}

type CableFollower = Follower<SharedLink<Cable>>;

fn contents(instruction: u8) -> Contents {
    let mut bytes = JOB.memory();
    bytes[usize::from(ROL_ADDRESS)] = instruction;
    let image = Image::raw("rom", &bytes[usize::from(ORIGIN)..], None).unwrap();
    let memory = Memory::load(&Machine::flat(), &[image], None).unwrap();
    Contents::windows(&memory, &WINDOWS, &[]).unwrap()
}

fn record_and_release(follower: &mut CableFollower) {
    follower.record(&Recording { cycles: u64::MAX, trigger: None, before: 0 });
    follower.release().unwrap();
}

/// Takes events until there have been this many cycles, and returns the last byte that was read at
/// [`ROL_ADDRESS`].
fn instruction_after(mut cycles: usize, follower: &mut CableFollower) -> Option<u8> {
    let mut instruction = None;
    while cycles > 0 {
        if let Event::Cycles(batch) = follower.next().unwrap().expect("the recording goes on") {
            cycles = cycles.saturating_sub(batch.len());
            let read = batch.iter().rfind(|cycle| cycle.addr == ROL_ADDRESS);
            instruction = read.map(|cycle| cycle.data).or(instruction);
        }
    }
    instruction
}

/// Does `change` during a recording, with trouble at each of many points of it. Afterwards the
/// computer has to be running `expected`, and to have begun its program `starts_in_all` times.
fn assert_change_outlasts(change: fn(&mut CableFollower), expected: u8, starts_in_all: usize) {
    let sent = (0..120).step_by(13).map(|sent| Position { sent, ..Position::default() });
    let received =
        (0..120).step_by(29).map(|received| Position { received, ..Position::default() });
    let unplugged = Position { time: Duration::from_millis(2), ..Position::default() };
    let troubles = sent
        .map(|at| (Trouble::Sent(Damage::Drop), at))
        .chain(received.map(|at| (Trouble::Received(Damage::Corrupt), at)))
        .chain([(Trouble::Unplugged(BRIEFLY), unplugged)]);

    let cable = JOB.plug_in_for(&WINDOWS);
    let client = Client::connect(cable.clone()).unwrap();
    let mut follower = Follower::new(client, Board::reference(), part());
    follower.outlast_link(Some(Duration::from_secs(5)));
    for (trouble, further) in troubles {
        println!("{trouble:?} at {further:?}");
        follower.load(&contents(ROL)).unwrap();
        cable.get().rig.world().take_record();
        record_and_release(&mut follower);
        assert_eq!(instruction_after(100, &mut follower), Some(ROL));
        cable.get().expect(trouble, further);
        change(&mut follower);
        // The cycles that came while the change was under way are given first.
        assert!((0..500).any(|_| instruction_after(100, &mut follower) == Some(expected)));
        assert_eq!(instruction_after(2500, &mut follower), Some(expected));
        cable.get().pending = None;
        stop(&mut follower);
        assert_eq!(starts(&cable.get().rig.world().take_record()).len(), starts_in_all);
        assert_eq!(follower.fight(), None);
    }
    assert!(follower.reconnections() >= 10, "{}", follower.reconnections());
}

fn stop(follower: &mut CableFollower) {
    follower.stop();
    while follower.next().unwrap().is_some() {}
}

#[test]
fn a_poke_outlasts_the_link() {
    let poke = |follower: &mut CableFollower| {
        follower.poke(ROL_ADDRESS, &[ROR]).unwrap();
        assert_eq!(follower.peek(ROL_ADDRESS, 1).unwrap(), [ROR]);
    };
    assert_change_outlasts(poke, ROR, 1);
}

#[test]
fn a_reset_outlasts_the_link() {
    assert_change_outlasts(|follower| follower.reset().unwrap(), ROL, 2);
}

#[test]
fn a_reload_outlasts_the_link() {
    let reload = |follower: &mut CableFollower| {
        stop(follower);
        follower.load(&contents(ROR)).unwrap();
        record_and_release(follower);
    };
    assert_change_outlasts(reload, ROR, 2);
}
