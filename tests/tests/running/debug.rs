//! `phi0 debug`, from scripts.

use std::fs::{self, File};
use std::process::Command;

use phi0_tests::{Run, Scratch, Value, executable, json, phi0, repository};

use crate::{RIGS, cycle_rows, example, rom, with_image};

fn debug_sieve(options: &str, script: &str) -> Run {
    example("debug", "sieve", options, script)
}

/// The result of a script that must succeed on the model.
fn sieve_result(script: &str) -> Value {
    debug_sieve("--rig model --json", script).exits(0).json()
}

/// One field of each halt.
fn halts(json: &Value, field: &str) -> Value {
    json["halts"].as_array().unwrap().iter().map(|halt| halt[field].clone()).collect()
}

#[test]
fn a_script_breaks_steps_edits_watches_and_goes_on() {
    // Marking 251 leaves one prime fewer.
    let script = "break found\ncontinue\nstep\nr x=77\n> marks+FB 01\ndelete\nwatch write prime\n\
                  continue\nr\ndelete\ncontinue\n";
    for rig in RIGS {
        let run = debug_sieve(&format!("--rig {rig} --json"), script).exits(0);
        let json = run.says("wrote 02 to 0000 (prime)").says("X=77 Y=02").json();
        assert_eq!(halts(&json, "reason"), json!(["breakpoint", "arrived", "watchpoint", "stuck"]));
        assert_eq!(json["registers"]["a"], 53);
        assert_eq!(json["verdict"], "match");
        assert_eq!(json["timing_violations"], 0);
        assert_eq!(json["checked"], json["cycles"]);
    }
}

#[test]
fn points_stop_on_the_cycle_that_a_free_run_shows() {
    const HALTS: usize = 6;
    let scratch = Scratch::default();
    let path = scratch.path("run.csv");
    example("run", "sieve", &format!("--rig model --trace {path}"), "").exits(0);
    let fetches_found = |row: &str| row.starts_with("FE25,E6,R,1");
    let writes_prime = |row: &str| row.starts_with("0000,") && row.contains('W');
    let rows = cycle_rows(&path).into_iter().enumerate();
    let hits = rows.filter(|(_, row)| fetches_found(row) || writes_prime(row));
    let expected: Value = hits.map(|(cycle, _)| cycle).take(HALTS).collect();
    let script = format!("b found\nw store prime\n{}", "c\n".repeat(HALTS));
    for options in ["--rig model", "--rig virtual", "--rig virtual --board sorbus --chip w65c02s"] {
        let json = debug_sieve(&format!("{options} --json"), &script).exits(0).json();
        assert_eq!(halts(&json, "cycle"), expected, "{options}");
    }
}

#[test]
fn a_thousand_breakpoints_hold_nothing_up() {
    let addresses = (0x1000..).step_by(2).take(1000);
    let breakpoints: String = addresses.map(|addr| format!("b {addr:04X}\n")).collect();
    let json = debug_sieve("--rig virtual --json", &(breakpoints + "cycle 5000\n")).exits(0).json();
    assert_eq!(halts(&json, "cycle"), json!([5002]));
    assert_eq!(json["stretched"], 0);
}

#[test]
fn each_kind_of_step_goes_as_far_as_it_says() {
    let json =
        sieve_result("cycle\ncycle\nstep 2\nnext\nuntil strike\nfinish\nfinish\nstep\nnext 3\n");
    let addresses = [0xFE00, 0xFE02, 0xFE04, 0xFE07, 0xFE2D, 0xFE2C, 0xFE11, 0xFE12, 0xFE0E];
    assert_eq!(halts(&json, "pc"), json!(addresses));
}

#[test]
fn a_condition_passes_over_other_hits() {
    assert_eq!(sieve_result("break found if y >= 0C\nc\n")["registers"]["y"], 13);
    assert_eq!(sieve_result("watch write count if data == 5\nc\n")["registers"]["y"], 11);
}

#[test]
fn dummy_reads_and_code_trip_no_watchpoint() {
    assert_eq!(halts(&sieve_result("watch read reset done\nc\n"), "reason"), json!(["stuck"]));
}

#[test]
fn the_past_is_listed_with_labels_and_registers() {
    debug_sieve("--rig model", "b strike\nc\nbt\nhistory 2\nbus 1\n")
        .exits(0)
        .prints("#0  FE2D (strike)\n#1  FE29 (found+4): JSR to FE2D (strike)\n#2  FE0E (try+5)")
        .prints("STY prime       A=00 X=00 Y=02 S=FD")
        .prints("2614  FE2D  strike  R  A5    opcode");
}

#[test]
fn every_register_can_be_set_and_the_others_are_kept() {
    let json = sieve_result("r pc=found a=1 x=2 y=3 s=4 p=0\nr c=1\n");
    assert_eq!(json["registers"], json!({"pc": 0xFE25, "a": 1, "x": 2, "y": 3, "s": 4, "p": 0x31}));
    let scratch = Scratch::default();
    // STY $10 puts on the bus whatever Y held at power-up.
    let image = rom(&scratch, &[0x84, 0x10]);
    let y_after = |script| {
        let run = with_image("debug", &image, "--rig model --seed 3 --json", script);
        run.exits(0).json()["registers"]["y"].clone()
    };
    let y_at_power_up = y_after("step\n");
    assert_ne!(y_at_power_up, 0);
    assert_eq!(y_after(""), Value::Null);
    assert_eq!(y_after("r a=0\n"), y_at_power_up);
}

#[test]
fn setting_registers_at_every_step_of_an_interrupt_changes_nothing_else() {
    let steps = "step\nr v=0\n".repeat(40);
    let script = format!("until scramble\ncycle 900\n{steps}until scramble\nm ticks ticks\n");
    for rig in RIGS {
        let options = format!("--machine eater --rig {rig} --json");
        let json = example("debug", "timer", &options, &script).exits(0).says("0000  02 ").json();
        assert_eq!(json["registers"]["s"], 0xFF);
    }
}

#[test]
fn an_edit_of_the_opcode_at_pc_is_obeyed() {
    assert_eq!(sieve_result("> pc A0 42\nstep\n")["registers"]["y"], 0x42);
}

#[test]
fn each_pin_can_be_pulsed() {
    let script = "step 3\nr i=0 v=0\nb ignore\n\
                  irq\nc\nbt\nfinish\n\
                  nmi\nc\nbt\nfinish\n\
                  so\nstep 2\nr\n\
                  pulse res\n";
    for rig in RIGS {
        let run = debug_sieve(&format!("--rig {rig}"), script).exits(0);
        run.prints("IRQ to FE3B").prints("NMI to FE3B").prints("V--d").prints("res\nreset:\nFE00");
    }
}

#[test]
fn a_step_waits_in_wai_for_its_interrupt() {
    let scratch = Scratch::default();
    // CLI, WAI, NOP
    let image = rom(&scratch, &[0x58, 0xCB, 0xEA]);
    let script = "step\nstep\nr a=0\nirq\nstep\n";
    let run = with_image("debug", &image, "--chip w65c02s --rig model --json", script);
    let json = run.exits(2).says("the chip is in WAI").json();
    assert_eq!(halts(&json, "reason"), json!(["arrived", "stuck", "arrived"]));
    assert_eq!(json["registers"]["pc"], 0xFF80);
}

#[test]
fn next_steps_over_a_call_with_an_argument_after_it() {
    #[rustfmt::skip]
    let code = [
        0x20, 0x05, 0xFF, 0x00, // JSR skip, and its argument
        0xEA,                   // NOP
        0x68, 0x1A, 0x48, 0x60, // skip: PLA, INC A, PHA, RTS
    ];
    let scratch = Scratch::default();
    let json = with_image("debug", &rom(&scratch, &code), "--rig model --json", "next\n").json();
    assert_eq!(json["registers"]["pc"], 0xFF04);
}

#[test]
fn memory_is_filled_saved_loaded_and_listed() {
    let scratch = Scratch::default();
    let path = scratch.path("two words.bin");
    let script = format!(
        "fill 300:304 A9 \"z\"\nsave \"{path}\" 300 303\nload \"{path}\" 1000\nm 1000 1004\n\
         d 1002 1002\nhunt 0 FFF \"z\" A9\n"
    );
    for rig in RIGS {
        debug_sieve(&format!("--rig {rig}"), &script)
            .exits(0)
            .prints("1000  A9 7A A9 7A 00 ")
            .prints("1002  A9 7A     LDA #$7A")
            .prints("0301\n0303\n");
    }
    assert_eq!(fs::read(&path).unwrap(), b"\xA9z\xA9z");
    let image = rom(&scratch, &[0xEA]);
    with_image("debug", &image, "--rig model", &format!("save \"{image}\" 0 1\n"))
        .exits(2)
        .says("is an input");
}

#[test]
fn a_mistake_gets_a_suggestion_and_changes_nothing() {
    let mistakes = "stpe\nbreak strik\nr a=1 q=2\n> marks 01 100\n> FFFF 1 2\nstep 1 2\nstep 0\n\
                    m 10 5\ndelete 9\nfinish\nload missing.bin\ntype \"a\nlcd\n";
    let run =
        debug_sieve("--rig model --json", &format!("step 2\n{mistakes}m marks marks\n")).exits(2);
    let run = run.says("stdin:2: there is no command `stpe`; did you mean `step`?");
    let json = run.says("did you mean `strike`?").says("0200  00 ").json();
    assert_eq!(json["error"], "13 commands of the script failed");
    let untouched = sieve_result("step 2\n");
    assert_eq!(json["registers"], untouched["registers"]);
    assert_eq!(json["cycles"], untouched["cycles"]);
}

#[test]
fn a_divergence_halts_the_chip() {
    for rig in RIGS {
        let run =
            debug_sieve(&format!("--rig {rig} --fault reg:Y3=1 --json"), "continue\n").exits(1);
        let json = run.says("cycles after the divergence").json();
        assert_eq!(halts(&json, "reason"), json!(["divergence"]));
        assert_eq!(json["verdict"], "diverged");
    }
}

#[test]
fn a_part_that_cannot_pause_is_refused() {
    debug_sieve("--rig virtual --chip nmos6502", "").exits(2).says("cannot pause");
}

#[test]
fn a_script_file_leaves_the_pipe_to_the_program() {
    let scratch = Scratch::default();
    let script = scratch.file("script", "; a comment\r\ntype \"c\\nbye\\n\"\r\nc");
    let trace = scratch.path("t.phi0");
    let options = format!("--machine eater --rig model --script {script} --trace {trace}");
    example("debug", "eater", &options, "ab").exits(0).prints("> abc\ncba\n> bye\n");
    phi0(["check", &trace]).exits(0);
}

#[test]
fn a_script_file_may_have_any_kind_of_line_ending() {
    let scratch = Scratch::default();
    for ending in ["\n", "\r\n", "\r"] {
        let script = scratch.file("script", ["step", "cycle 2k", ""].join(ending));
        let json =
            debug_sieve(&format!("--rig model --json --script {script}"), "").exits(0).json();
        assert_eq!(halts(&json, "cycle"), json!([4, 2004]), "{ending:?}");
    }
}

#[test]
fn commands_as_vice_and_py65_write_them_are_understood() {
    let scratch = Scratch::default();
    let file = scratch.path("a.bin").replace('\\', "/");
    let script = format!(
        "fill 0300 01 02 03\n>C:0303 04\nt C:0300 c:0303 0310\nh 0300 03ff 02 03\n\
         save \"{file}\" 0 0310 0313\nload \"{file}\" 0 0320\nm C:0320 0323\n\
         a 0330 lda (prime),y\na 0332 cmp #$41 # a letter\nd 0330 0332\np .strike\n\
         break C:FE25\nignore 1 2\ng\nm prime prime\ncond 1 if .Y == $0B\ng\nr\nreset 0\n"
    );
    let run = debug_sieve("--rig model", &script).exits(0).prints("0301\n0311\n");
    let run = run.prints("0320  01 02 03 04").prints("0332  C9 41     CMP #$41");
    run.prints("B1 00").prints("$FE2D  65069").prints("met 3 times").prints("Y=0B");
    debug_sieve("--rig model", "f C:0200 020f\n").exits(2).says("a byte is missing");
}

#[test]
fn a_trace_is_neither_saved_over_nor_misled_by_setting_a_register() {
    let scratch = Scratch::default();
    let trace = scratch.path("t.phi0");
    let script = format!("step 20\nsave {trace} 0 f\nr a=5\nstep 2000\n");
    debug_sieve(&format!("--rig model --trace {trace}"), &script).exits(2).says("overwritten");
    with_image("check", &trace, "--memory", "").exits(0);
}

#[test]
fn save_cannot_overwrite_a_script_that_is_standard_input() {
    let scratch = Scratch::default();
    let text = format!("save \"{}\" 0 F\n", scratch.path("script").replace('\\', "/"));
    let script = scratch.file("script", &text);
    let mut tool = Command::new(executable());
    tool.args(["debug", &repository("examples/sieve.bin"), "--rig=model"]);
    let output = tool.stdin(File::open(&script).unwrap()).output().unwrap();
    assert_eq!(output.status.code(), Some(2), "{output:?}");
    assert_eq!(fs::read_to_string(script).unwrap(), text);
}
