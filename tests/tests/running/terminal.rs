//! The console, the debugger and the viewer in a real terminal of 80 columns and 24 rows.

use phi0_tests::{Scratch, Terminal, phi0, repository};

use crate::{RIGS, rigs_and_console_machines};

/// Runs the tool on the example that is named after `machine`.
fn start(command: &str, machine: &str, options: &str) -> Terminal {
    let example = repository(&format!("examples/{machine}"));
    Terminal::with_arguments(&format!(
        "{command} '{example}.bin' --symbols '{example}.lbl' --machine {machine} {options}"
    ))
}

#[test]
#[ignore = "needs tmux"]
fn both_consoles_answer_typed_keys() {
    for (rig, machine) in rigs_and_console_machines() {
        let terminal = start("run", machine, &format!("--rig {rig}"));
        terminal
            .shows(&["Type a line"])
            .press(&["abx", "BSpace", "c", "Enter"])
            .shows(&["> abc\ncba\n"]);
        if machine == "eater" {
            terminal.shows(&["│Hello from phi0 │\n│abc             │"]);
        }
        terminal.press(&["C-]"]).shows(&["match: ", "exit 0, restored"]);
    }
}

#[test]
#[ignore = "needs tmux"]
fn a_paste_loses_nothing() {
    let text: String = (0..800).map(|number| format!("line {number}\n")).collect();
    for command in ["run", "debug --plain"] {
        let terminal = start(command, "py65", "--rig model");
        if command != "run" {
            terminal.shows(&["(phi0)"]).press(&["c", "Enter"]);
        }
        terminal.tmux(&["load-buffer", &Scratch::default().file("paste", &text)]).exits(0);
        terminal.shows(&["Type a line"]);
        terminal.tmux(&["paste-buffer"]).exits(0);
        // The program answers each line with the same line backwards.
        terminal.shows(&["997 enil"]);
        let screen = terminal.tmux(&["capture-pane", "-p", "-S", "-"]).stdout;
        let echoed = screen.lines().filter_map(|line| line.strip_prefix("> "));
        assert!(echoed.eq(text.lines()), "{screen}");
    }
}

#[test]
#[ignore = "needs tmux"]
fn ctrl_c_ends_the_run_unless_it_is_sent_to_the_program() {
    let terminal = start("run", "py65", "--rig model");
    terminal.shows(&["Type a line"]).press(&["C-c"]).shows(&["interrupted", "exit 0, restored"]);
    let terminal = start("run", "py65", "--rig model --send-ctrl-c");
    terminal.shows(&["Type a line"]).press(&["C-c"]).shows(&["> ^C"]);
}

#[test]
#[ignore = "needs tmux"]
fn a_signal_restores_the_terminal() {
    // The debugger has run no instruction yet, so its verdict is `pass` and not `match`.
    for (command, ready, verdict) in [
        ("run", "Type a line", "match: "),
        ("debug", "Registers", "pass: "),
        ("debug --plain", "(phi0)", "pass: "),
    ] {
        let terminal = start(command, "py65", "--rig model");
        terminal.shows(&[ready]).terminate().shows(&[verdict, "exit 0, restored"]);
    }
}

#[test]
#[ignore = "needs tmux"]
fn a_hang_up_ends_the_session_with_a_whole_trace() {
    for (command, ready) in [("debug", "Registers"), ("debug --plain", "(phi0)")] {
        let scratch = Scratch::default();
        let trace = scratch.path("run.phi0");
        let errors = scratch.path("errors");
        let options = format!("--rig model --trace {trace} 2>{errors}");
        start(command, "py65", &options).shows(&[ready]).hang_up();
        assert_eq!(std::fs::read_to_string(errors).unwrap(), "");
        // The trace has the reset vector and the first fetch, and so no whole instruction.
        let result = phi0(["check", &trace, "--json"]).exits(2).json();
        assert_eq!(result["cut_short"], false);
        assert_eq!(result["checked"], 3);
    }
}

#[test]
#[ignore = "needs tmux"]
fn a_hang_up_cuts_a_run_short() {
    let scratch = Scratch::default();
    let trace = scratch.path("run.phi0");
    let options = format!("--rig model --trace {trace}");
    start("run", "py65", &options).shows(&["Type a line"]).hang_up();
    assert_eq!(phi0(["check", &trace, "--json"]).exits(0).json()["cut_short"], true);
}

#[test]
#[ignore = "needs tmux"]
fn the_viewer_takes_keys_beside_a_piped_trace_and_ends_at_a_hang_up() {
    let scratch = Scratch::default();
    let trace = scratch.path("run.phi0");
    let errors = scratch.path("errors");
    phi0(["run", &repository("examples/sieve.bin"), "--rig", "model", "--trace", &trace]).exits(0);
    Terminal::with_arguments(&format!("show -i - <{trace}"))
        .shows(&["LDX"])
        .press(&[":", "9000", "Enter"])
        .shows(&["cycle 9000 of"])
        .press(&["q"])
        .shows(&["exit 0, restored"]);
    Terminal::with_arguments(&format!("show -i {trace} 2>{errors}")).shows(&["LDX"]).hang_up();
    assert_eq!(std::fs::read_to_string(errors).unwrap(), "");
}

#[test]
#[ignore = "needs tmux"]
fn the_full_screen_debugs_a_program() {
    for rig in RIGS {
        start("debug", "eater", &format!("--rig {rig}"))
            .shows(&[
                "Code",
                "Registers",
                "Memory",
                "Bus",
                "Console",
                "(simulated)",
                ">FE00  A2 FF",
            ])
            .press(&["break backw", "Tab", "Enter", "F5"])
            .shows(&["running", "Type a line", "Hello from phi0"])
            .press(&["abc", "Enter"])
            .shows(&["breakpoint 1 at", "halted", "*>FF", "LDX length", "> abc"])
            .press(&["F7"])
            .shows(&["X=03"])
            .press(&["r x=2", "Enter", "m line", "Enter", "Escape"])
            .shows(&["X=02", "0300  61 62 63 00 00 00 00 00  abc....."])
            .press(&["contine", "Enter"])
            .shows(&["did you mean `continue`?"])
            .press(&["c", "Enter"])
            .shows(&["> abc\nba\n"])
            .press(&["C-c"])
            .shows(&["halted"])
            .press(&["quit", "Enter"])
            .shows(&["match: ", "exit 0, restored"]);
    }
}

#[test]
#[ignore = "needs tmux"]
fn the_full_screen_survives_any_size() {
    let terminal = start("debug", "eater", "--rig model");
    terminal.shows(&["Registers"]);
    for (columns, rows) in [("2", "2"), ("20", "5"), ("200", "60"), ("80", "24")] {
        terminal.tmux(&["resize-window", "-x", columns, "-y", rows]).exits(0);
        terminal.press(&["help", "Enter", "PPage", "F6"]);
    }
    terminal.shows(&["cycle 6 "]).press(&["C-d"]).shows(&["exit 0, restored"]);
}

#[test]
#[ignore = "needs tmux"]
fn the_command_line_has_a_history() {
    start("debug --plain", "py65", "--rig model")
        .shows(&["(phi0)"])
        .press(&["cycle 10", "Enter", "Up", "Enter", "Enter"])
        .shows(&["cycle 12", "cycle 22", "cycle 32"])
        .press(&["c", "Enter"])
        .shows(&["bye.\n>"])
        .press(&["bye", "Enter"])
        .shows(&["> bye\na jump to itself"])
        .press(&["C-d"])
        .shows(&["exit 0, restored"]);
}
