//! The terminal debugger on a program in assembly language.

use std::fs;

use phi0_tests::{Terminal, phi0_with_stdin};

use super::*;

/// A copy of the ca65 fixture. Its sources are as new as its debug file, as after a checkout.
fn project() -> Scratch {
    let scratch = Scratch::default();
    fs::create_dir(scratch.path("inc")).unwrap();
    for name in ["rom.bin", "rom.cfg", "main.s", "inc/io.inc", "rom.dbg"] {
        scratch.file(name, fs::read(fixture(&format!("ca65/{name}"))).unwrap());
    }
    scratch
}

pub fn debug(scratch: &Scratch, options: &str, script: &str) -> Run {
    let (image, symbols) = (scratch.path("rom.bin"), scratch.path("rom.dbg"));
    let arguments = ["debug", &image, "--symbols", &symbols].into_iter();
    phi0_with_stdin(arguments.chain(options.split_whitespace()), script.as_bytes())
}

/// The number of the line of `file` that each halt was at.
pub fn lines(run: &Run, file: &str) -> Vec<u32> {
    let number =
        |line: &str| line.strip_prefix(file)?.strip_prefix(':')?.split(' ').next()?.parse().ok();
    run.stdout.lines().filter_map(number).collect()
}

#[test]
fn a_breakpoint_on_a_line_halts_there_and_names_it() {
    debug(&project(), "--rig virtual", "break main.s:38 if x == 1\nc\nbt\nhistory 2\np buffer\n")
        .exits(0)
        .prints("in main.s:38 if x == 1")
        .prints("main.s:38  sta buffer,x\n8031")
        .prints("#1  8016 (main::loop+6) in main.s:27: JSR")
        .prints("# main.s:37  loop:   lda table,x\n")
        .prints("buffer = 00 00 03 00");
}

#[test]
fn a_breakpoint_in_a_macro_is_at_each_of_its_places() {
    let run =
        debug(&project(), "--rig model", &format!("b io.inc:5\n{}", "c\n".repeat(8))).exits(0);
    assert_eq!(lines(&run, "main.s"), [17, 26, 41, 26, 41, 26, 41, 30, 32]);
}

#[test]
fn a_name_is_looked_up_where_the_chip_is() {
    let run = debug(&project(), "--rig model", "b loop\nuntil update\ndel\nuntil update\nb loop\n");
    run.exits(0).prints("1 set at 8010 (main::loop)").prints("2 set at 802E (update::loop)");
}

#[test]
fn steps_by_line_pass_through_macros_and_step_is_as_it_was() {
    let script = "until main.s:25\nsl\nsl\nsl\nsl 2\nfinish\nnl\nnl\nstep\nnl\nnl\n";
    for rig in ["model", "virtual"] {
        let run = debug(&project(), &format!("--rig {rig}"), script).exits(0);
        assert_eq!(lines(&run, "main.s"), [17, 25, 26, 27, 36, 38, 28, 29, 26, 26, 27, 28]);
    }
}

#[test]
fn a_step_by_line_ends_at_a_breakpoint_a_limit_or_a_jump_to_itself() {
    let script = "until main.s:27\nb main.s:40\nnl\ndel\nuntil done\nnl\n";
    let run = debug(&project(), "--rig model", script).exits(0);
    assert_eq!(lines(&run, "main.s"), [17, 27, 40, 32, 32]);
    debug(&project(), "--rig model", "limit 20\nsl 1000\n").exits(1).prints("cycle 22");
}

/// The options that debug a recording of the whole program.
fn recording(scratch: &Scratch) -> String {
    let trace = scratch.path("run.phi0");
    debug(scratch, &format!("--rig model --trace {trace}"), "c\n").exits(0);
    format!("--recording {trace}")
}

#[test]
fn a_recording_goes_back_by_lines() {
    let scratch = project();
    let script = "until main.s:31\nlast-write ticks\nrsl\nrsl\nrsl\nrsl\nrf\nrnl\nrnl\nrnl\nrnl\n";
    let run = debug(&scratch, &recording(&scratch), script).exits(0);
    assert_eq!(lines(&run, "main.s"), [17, 31, 30, 30, 29, 28, 42, 27, 26, 29, 28, 27]);
}

#[test]
fn list_shows_the_source_and_goes_on() {
    debug(
        &project(),
        "--rig model",
        "b main.s:19\nlist\nlist\nlist update\nlist io.inc\nlist main.s:99\n",
    )
    .exits(2)
    .prints(" >   17          ldx #$FF\n     18          txs\n*    19 ")
    .prints("\n     23          bne @copy\n")
    .prints("35  .proc update")
    .prints("1  PORTB = $6000")
    .says("main.s has 61 lines");
}

#[test]
fn globals_have_their_sizes() {
    debug(&project(), "--rig model", "c\nglobals\n").exits(0).prints("0000  ticks = $0004  4\n");
}

#[test]
fn a_missing_source_is_warned_of_once_and_its_lines_still_work() {
    let scratch = project();
    fs::remove_file(scratch.path("main.s")).unwrap();
    let run = debug(&scratch, "--rig model", "b main.s:27\nc\nsl\nbt\n").exits(0);
    assert_eq!(run.stderr.matches("cannot find the source main.s").count(), 1);
    assert_eq!(lines(&run, "main.s"), [17, 27, 36]);
    debug(&scratch, "--rig model", "list\n").exits(2).says("stdin:1: cannot find the source");
}

#[test]
fn a_stale_debug_file_is_warned_of_once() {
    let scratch = project();
    let mut image = fs::read(scratch.path("rom.bin")).unwrap();
    image[..0x40].fill(0xEA);
    scratch.file("rom.bin", image);
    let run = debug(&scratch, "--rig model", "sl 3\nlist\nbt\nglobals\n").exits(0);
    assert_eq!(run.stderr.matches("does not fit the image").count(), 1);
}

#[test]
#[ignore = "needs cc65"]
fn a_reload_moves_what_was_set_by_lines_and_names() {
    let scratch = project();
    let source = fs::read_to_string(scratch.path("main.s")).unwrap();
    let moved =
        source.replace("ldx #$FF", "ldx $FFFF").replace(".zeropage", ".zeropage\nnew: .res 3");
    scratch.file("next.s", moved.replace("flags = $10\n\n", "flags = $10\n"));
    let assemble = "ca65 -g main.s && ld65 -C rom.cfg --dbgfile rom.dbg -o rom.bin main.o";
    let folder = scratch.path(".");
    let script = format!("cd {folder} && {assemble} && cp next.s saved.s");
    let make = scratch
        .file("make.sh", format!("cd {folder}; test -f saved.s && cp saved.s main.s; {script}"));
    let (image, symbols) = (scratch.path("rom.bin"), scratch.path("rom.dbg"));
    let arguments = [
        "debug",
        &image,
        "--symbols",
        &symbols,
        "--rig",
        "model",
        "--build",
        &format!("sh {make}"),
    ];
    let commands = "b io.inc:5 if ticks == 2\ndisplay ticks\nreload\nc\n";
    phi0_with_stdin(arguments, commands.as_bytes())
        .exits(0)
        .prints("breakpoint 1 set at 8011 (main::loop) in main.s:26, at 8022")
        .prints("breakpoint 1 at 8038 (update::loop+9)")
        .prints("1: ticks = $0002  2");
}

#[test]
#[ignore = "needs tmux"]
fn the_screen_has_the_source_and_its_keys_step_by_line() {
    let scratch = project();
    let (image, symbols) = (scratch.path("rom.bin"), scratch.path("rom.dbg"));
    Terminal::with_arguments(&format!("debug '{image}' --symbols '{symbols}' --rig model"))
        .shows(&["Source main.s", ">17         ldx #$FF", "Variables", "ticks = $0000"])
        .press(&["b main.s:26", "Enter", "display y", "Enter", "F5"])
        .shows(&["breakpoint 1 at", "1: y = $03"])
        .press(&["F7"])
        .shows(&["* 26 loop:", ">27         jsr update", "ticks = $0001"])
        .press(&["F8"])
        .shows(&[">28         dey"])
        .press(&["q", "Enter"])
        .shows(&["exit 0, restored"]);
    Terminal::with_arguments(&format!("debug {} --symbols '{symbols}'", recording(&scratch)))
        .shows(&["F4 back", "ticks = ?"])
        .press(&["until update", "Enter"])
        .shows(&[">36         ldx #2"])
        .press(&["F4"])
        .shows(&[">27         jsr update"]);
}
