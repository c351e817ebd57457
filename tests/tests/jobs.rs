//! The jobs as a library: their observer, their cancel token, and commands from another thread.

use std::cell::{Cell, RefCell};
use std::io;
use std::sync::mpsc;
use std::thread;

use phi0_jobs::computer::{CaptureOptions, RomOptions, capture, rom};
use phi0_jobs::run::{RunEnd, RunOptions, run};
use phi0_jobs::{
    CancelToken, Command, Context, Event, Exit, ImageFile, Remote, Reply, RigChoice, RigName,
    Verdict,
};
use phi0_tests::{Scratch, repository};

/// A page at $FF00 that writes `mark` to $6000 for ever.
fn marking(mark: u8) -> Vec<u8> {
    // LDA #mark, STA $6000, JMP $FF00
    in_last_page(&[0xA9, mark, 0x8D, 0x00, 0x60, 0x4C, 0x00, 0xFF])
}

fn in_last_page(code: &[u8]) -> Vec<u8> {
    let mut page = code.to_vec();
    page.resize(0x100, 0xEA);
    page[0xFC..0xFE].copy_from_slice(&[0x00, 0xFF]);
    page
}

fn on_the_model(image: String) -> RunOptions {
    let mut options = RunOptions::default();
    options.program.images = vec![ImageFile::new(image)];
    options.program.rig = RigChoice::new(RigName::Model);
    options
}

/// Cancels a job when it is dropped, so that a failed assertion cannot leave the job running.
struct CancelOnDrop(CancelToken);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

#[test]
fn an_observer_is_told_of_the_rig_the_progress_and_every_cycle() {
    let mut options = on_the_model(repository("examples/sieve.bin"));
    options.cycles = Some(5000);
    let rig = RefCell::new(None);
    let progress = Cell::new(None);
    let cycles_seen = Cell::new(0);
    let observer = |event: Event| match event {
        Event::RigOpened(opened) => *rig.borrow_mut() = Some(opened.clone()),
        Event::Progress(at) => progress.set(Some((at.done, at.total))),
        Event::Bus(phi0_bus::Event::Cycles(cycles)) => cycles_seen.update(|it| it + cycles.len()),
        _ => {}
    };
    let result = run(&options, &mut Vec::new(), Context::new().with_observer(&observer)).unwrap();

    assert_eq!((result.findings.verdict, result.details.end), (Verdict::Match, RunEnd::Cycles));
    assert_eq!(rig.into_inner(), Some(result.details.bench.rig));
    assert_eq!(progress.get(), Some((5000, Some(5000))));
    assert_eq!(cycles_seen.get(), 5000);
}

#[test]
fn a_rig_with_firmware_is_announced_once_and_with_its_board() {
    let mut options = on_the_model(repository("examples/sieve.bin"));
    options.program.rig = RigChoice::new(RigName::Virtual);
    options.cycles = Some(100);
    let announced = RefCell::new(Vec::new());
    let observer = |event: Event| {
        if let Event::RigOpened(rig) = event {
            announced.borrow_mut().push(rig.to_string());
        }
    };
    run(&options, &mut Vec::new(), Context::new().with_observer(&observer)).unwrap();
    assert_eq!(announced.into_inner(), ["virtual (simulated), board pico"]);
}

#[test]
fn a_library_user_gets_the_netlists_safety_check() {
    let mut options = on_the_model(repository("examples/sieve.bin"));
    options.program.rig = RigChoice::new(RigName::Virtual);
    options.program.rig.board = Some("neo6502".into());
    options.program.chip = Some("r65c02".parse().unwrap());
    let observer = |event: Event| assert!(!matches!(event, Event::RigOpened(_)));
    let unfinished =
        run(&options, &mut Vec::new(), Context::new().with_observer(&observer)).unwrap_err();
    assert_eq!(unfinished.failure.exit(), Exit::BadInput);
    assert!(unfinished.to_string().contains("does not suit the r65c02"), "{unfinished}");
}

#[test]
fn a_running_program_is_typed_at_read_and_cancelled_from_another_thread() {
    // loop: LDA $F004 (the next key), BEQ loop, STA $10, STA $F001 (print it), JMP loop
    let echo = [0xAD, 0x04, 0xF0, 0xF0, 0xFB, 0x85, 0x10, 0x8D, 0x01, 0xF0, 0x4C, 0x00, 0xFF];
    let scratch = Scratch::default();
    let mut options = on_the_model(scratch.file("echo.bin", in_last_page(&echo)));
    options.program.machine = Some("py65".into());
    let (remote, commands) = Remote::new();
    let cancel = CancelOnDrop(CancelToken::new());
    let token = cancel.0.clone();
    let job = thread::spawn(move || {
        let mut printed = Vec::new();
        let context = Context::new().with_commands(commands).with_cancel(token);
        let result = run(&options, &mut printed, context).unwrap();
        (result, printed)
    });

    assert_eq!(remote.send(Command::Type(b"hi!".to_vec())).unwrap(), Reply::Done);
    let last_key = || remote.send(Command::Read { addr: 0x10, count: 1 }).unwrap();
    assert!((0..10_000).any(|_| last_key() == Reply::Bytes(b"!".to_vec())));
    let past_the_top = remote.send(Command::Read { addr: 0xFFFF, count: 2 }).unwrap_err();
    assert!(past_the_top.message().contains("past $FFFF"), "{past_the_top}");
    let refusal = remote.send(Command::Reload).unwrap_err();
    assert!(refusal.message().contains("does not take"), "{refusal}");
    drop(cancel);

    let (result, printed) = job.join().unwrap();
    assert_eq!(printed, b"hi!");
    assert_eq!(
        (result.findings.verdict, result.details.end),
        (Verdict::Match, RunEnd::Interrupted)
    );
    assert_eq!(remote.send(Command::Reload).unwrap_err().message(), "the job has ended");
}

#[test]
fn a_served_rom_is_read_and_reloaded_from_another_thread() {
    let scratch = Scratch::default();
    let mut options = RomOptions::default();
    options.images = vec![ImageFile::new(scratch.file("rom.bin", marking(1)))];
    options.computer.rig = RigChoice::new(RigName::Virtual);
    options.record.cycles = Some(100_000_000);
    let (remote, commands) = Remote::new();
    let cancel = CancelOnDrop(CancelToken::new());
    let token = cancel.0.clone();
    let (mark_sender, marks) = mpsc::channel();
    let job = thread::spawn(move || {
        let observer = |event: Event| {
            if let Event::Bus(phi0_bus::Event::Cycles(cycles)) = event
                && let Some(write) = cycles.iter().find(|cycle| cycle.addr == 0x6000)
            {
                mark_sender.send(write.data).unwrap();
            }
        };
        let context =
            Context::new().with_observer(&observer).with_commands(commands).with_cancel(token);
        rom(&options, &mut io::sink(), context).unwrap()
    });
    let operand = || remote.send(Command::Read { addr: 0xFF01, count: 1 }).unwrap();

    assert_eq!(marks.recv(), Ok(1));
    assert_eq!(operand(), Reply::Bytes(vec![1]));
    let not_rom = remote.send(Command::Read { addr: 0x0200, count: 1 }).unwrap_err();
    assert!(not_rom.message().contains("$0200 is not in the ROM"), "{not_rom}");

    scratch.file("rom.bin", &marking(2)[..0x80]);
    let half_written = remote.send(Command::Reload).unwrap_err();
    assert!(half_written.message().contains("has shrunk"), "{half_written}");
    assert_eq!(operand(), Reply::Bytes(vec![1]));

    scratch.file("rom.bin", marking(2));
    assert_eq!(remote.send(Command::Reload).unwrap(), Reply::Done);
    assert_eq!(operand(), Reply::Bytes(vec![2]));
    assert!(marks.iter().take(10_000).any(|mark| mark == 2));
    drop(cancel);

    let result = job.join().unwrap();
    assert_eq!((result.capture.findings.verdict, result.rom.reloads), (Verdict::Match, 1));
}

#[test]
fn a_job_refuses_options_that_the_command_line_would_not_let_through() {
    let mut no_image = RomOptions::default();
    no_image.computer.rig = RigChoice::new(RigName::Virtual);
    let unfinished = rom(&no_image, &mut io::sink(), Context::new()).unwrap_err();
    assert_eq!(unfinished.to_string(), "there is no image to serve");

    let mut no_clock = CaptureOptions::default();
    no_clock.computer.rig = RigChoice::new(RigName::Virtual);
    no_clock.computer.clock_hz = Some(0);
    no_clock.target = vec![ImageFile::new(repository("examples/sieve.bin"))];
    let unfinished = capture(&no_clock, &mut io::sink(), Context::new()).unwrap_err();
    assert_eq!(unfinished.to_string(), "--clock must be at least 1 Hz");

    let mut nothing_to_run = on_the_model(String::new());
    nothing_to_run.program.images.clear();
    let unfinished = run(&nothing_to_run, &mut Vec::new(), Context::new()).unwrap_err();
    assert_eq!(unfinished.to_string(), "there is no image to run");

    let mut stopped_clock = on_the_model(repository("examples/sieve.bin"));
    stopped_clock.program.clock_hz = Some(0);
    let unfinished = run(&stopped_clock, &mut Vec::new(), Context::new()).unwrap_err();
    assert_eq!(unfinished.to_string(), "--clock must be at least 1 Hz");
}
