//! The live screen, in a real terminal of 80 columns and 24 rows.

use std::fs;

use phi0_tests::{RunningTool, Scratch, Terminal, repository, wait_until};

use crate::{example, peek, run};

/// A copy of the example project `counter`, with what it includes.
struct Counter(Scratch);

impl Counter {
    fn new() -> Self {
        let scratch = Scratch::default();
        fs::create_dir(scratch.path("counter")).unwrap();
        for file in ["lcd.inc", "rom.cfg", "counter/counter.s", "counter/phi0.toml"] {
            scratch.file(file, fs::read(repository(&format!("examples/{file}"))).unwrap());
        }
        Self(scratch)
    }

    fn edit(&self, old: &str, new: &str) {
        let source = fs::read_to_string(self.0.path("counter/counter.s")).unwrap();
        assert!(source.contains(old), "{old}");
        self.0.file("counter/counter.s", source.replace(old, new));
    }
}

#[test]
#[ignore = "needs tmux and cc65"]
fn a_day_of_rom_development() {
    let (server, port) = RunningTool::serve("--mode rom --machine eater");
    let project = Counter::new();
    let terminal =
        Terminal::in_folder(&project.0.path("counter"), &format!("rom --watch --rig {port}"));
    terminal.shows(&["│Hello, world!   │", "Running count", "ticks $", "Bugs: none", "simulated"]);

    let earlier = peek("ticks 2", &port);
    wait_until(|| peek("ticks 2", &port) != earlier, || "`ticks` stands still".into());
    run(&format!("poke step+1 00 --rig {port}"), &[]).exits(0);
    let capture = format!("capture --rig {port} --cycles 2000 --list");
    run(&capture, &["--trigger", "read step+1 = 00"]).exits(0).prints("R  00    operand");
    assert_eq!(peek("ticks 2", &port), peek("ticks 2", &port));
    let screen = terminal.screen();
    assert!(!screen.contains("gap") && screen.contains("1 MHz"), "{screen}");

    project.edit("Hello, world!", "Good evening");
    terminal.shows(&["│Good evening    │", "reloaded"]);
    project.edit("count:  clc", "count:  clx");
    terminal.shows(&["│Good evening    │", "nothing is loaded", "counter.s(22): Error"]);
    project.edit("count:  clx", "count:  pha");
    terminal.shows(&["stack at $FE1A", "counter.s:28", "RTS", "called from $FE0A (main)"]);

    terminal.press(&["s"]).shows(&["cycles to last-1.phi0"]);
    run("check --lint", &[&project.0.path("counter/last-1.phi0")]).exits(1).prints("stack at");
    project.edit("count:  pha", "count:  clc");
    terminal.shows(&["Bugs: none", "Running count"]);
    terminal.press(&["r"]).shows(&["reset the computer\n", "│Good evening    │"]);
    terminal.press(&["q"]).shows(&["match", "last-1.phi0", "exit 0, restored"]);
    server.interrupt().exits(0);
}

#[test]
#[ignore = "needs tmux"]
fn a_trigger_is_shown_and_armed_again_while_the_watch_goes_on() {
    let options = "--watch --rig virtual --trigger 'write 5000 = 54' --cycles 100";
    let terminal = Terminal::with_arguments(&format!("rom {} {options}", example("eater")));
    terminal.shows(&["`: fired", "a write of $54 to $5000", "STA $5000", "Type a line, or bye."]);
    terminal.press(&["a"]).shows(&["`: armed"]);
    terminal.press(&["r"]).shows(&["`: fired", "[gap]"]);
    terminal.press(&["C-c"]).shows(&["the trigger, first on cycle", "exit 0, restored"]);
}

#[test]
#[ignore = "needs tmux"]
fn what_happened_before_a_capture_or_during_a_lost_link_is_unknown() {
    let path = repository("examples/eater");
    let (server, port) = RunningTool::serve(&format!("--target {path}.bin --machine eater"));
    // The program has written its greeting by the time that it waits for a key.
    let options = format!("--machine eater --symbols {path}.lbl --rig {port}");
    run(&format!("capture {options} --cycles 10"), &["--trigger", "exec getc+2"]).exits(0);
    let terminal = Terminal::with_arguments(&format!("capture {options}"));
    terminal.shows(&["│unknown", "getc+", "earlier calls unknown", "head   $00", "length $??"]);
    terminal.press(&["r"]).shows(&["cannot reset"]);
    drop(server);
    terminal.shows(&["link lost", "head   $??"]);
    terminal.terminate().shows(&["restored"]);
}

#[test]
#[ignore = "needs tmux"]
fn the_screen_survives_any_size_and_ends_with_its_terminal() {
    let options = "--watch --rig virtual --trigger irq";
    let terminal = Terminal::with_arguments(&format!("rom {} {options}", example("timer")));
    terminal.shows(&["q quit"]);
    for (columns, rows, mark) in [("3", "2", "r r"), ("20", "5", "r reset"), ("200", "60", "quit")]
    {
        terminal.tmux(&["resize-window", "-x", columns, "-y", rows]).exits(0);
        // A screen that had panicked in drawing at this size would never be seen again.
        terminal.shows(&[mark]);
    }
    terminal.shows(&["q quit", "`irq` fired"]).hang_up();
}
