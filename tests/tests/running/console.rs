//! The consoles and the LCD, through pipes.

use phi0_tests::{Scratch, json, repository};

use crate::{RIGS, example, rigs_and_console_machines, rom, with_image};

#[test]
fn both_consoles_answer_on_both_rigs() {
    for (rig, machine) in rigs_and_console_machines() {
        example("run", machine, &format!("--machine {machine} --rig {rig}"), "one\ntwo\r\nbye\n")
            .exits(0)
            .prints("Type a line, or bye.\n> one\neno\n> two\nowt\n> bye\nmatch: ");
    }
}

#[test]
fn a_long_input_loses_nothing() {
    let cases = [("py65", "model", 7000), ("eater", "model", 60), ("py65", "virtual", 60)];
    for (machine, rig, line_count) in cases {
        let lines: Vec<_> = (0..line_count).map(|number| format!("line {number}")).collect();
        let input = lines.join("\n") + "\nbye\n";
        let options = format!("--machine {machine} --rig {rig}");
        let run = example("run", machine, &options, &input).exits(0);
        let echoed: Vec<_> = run.stdout.lines().filter_map(|it| it.strip_prefix("> ")).collect();
        let (_bye, echoed) = echoed.split_last().unwrap();
        assert_eq!(echoed, lines, "{options}");
    }
}

#[test]
fn the_end_of_the_input_does_not_end_the_run() {
    let run = example("run", "py65", "--machine py65 --rig model --cycles 50000 --json", "abc\n");
    assert_eq!(run.exits(0).says("> abc\ncba\n> \n").json()["cycles"], 50_000);
}

#[test]
fn nothing_is_printed_from_after_the_end() {
    let run = example("run", "py65", "--machine py65 --rig model --until readline", "abc\n");
    run.exits(0).prints("bye.\n> \nmatch: ");
}

#[test]
fn escape_sequences_pass_only_if_allowed() {
    let typed = "\x1B[2J\nbye\n";
    let run =
        example("run", "py65", "--machine py65 --rig model", typed).exits(0).prints("> ^[[2J");
    assert!(!run.stdout.contains('\x1B'));
    example("run", "py65", "--machine py65 --rig model --allow-escapes", typed).prints("> \x1B[2J");
}

#[test]
fn enter_sends_what_the_machine_expects() {
    // This prints each key plus $40, so that CR shows as M and LF as J.
    #[rustfmt::skip]
    let code = [
        0xAD, 0x04, 0xF0, 0xF0, 0xFB, // key: lda GETC; beq key
        0x09, 0x40, 0x8D, 0x01, 0xF0, // ora #$40; sta PUTC
        0x80, 0xF4,                   // bra key
    ];
    let scratch = Scratch::default();
    let image = rom(&scratch, &code);
    let py65 = std::fs::read_to_string(repository("host/memory/machines/py65.toml")).unwrap();
    let crlf_machine = scratch.file("crlf.toml", py65.replace("\"cr\"", "\"crlf\""));
    for (machine, printed) in [("py65", "M\n"), ("py65 --raw", "J\n"), (&crlf_machine, "MJ\n")] {
        let options = format!("--rig model --cycles 999 --machine {machine}");
        let run = with_image("run", &image, &options, "\n");
        assert!(run.stdout.starts_with(printed), "{run}");
    }
}

#[test]
fn the_lcd_works_with_eight_data_lines_or_four() {
    for rig in RIGS {
        let lcd = |name, typed| {
            let run = example("run", name, &format!("--machine eater --rig {rig} --json"), typed);
            run.exits(0).json()["lcd"].clone()
        };
        assert_eq!(lcd("eater", "bye\n"), json!(["Hello from phi0 ", "bye             "]));
        assert_eq!(lcd("lcd4", ""), json!(["Four wires      ", "are enough      "]));
    }
}

#[test]
fn a_line_waits_while_the_program_is_busy_throwing_keys_away() {
    #[rustfmt::skip]
    let code = [
        0xA9, 0x0B, 0x8D, 0x02, 0x50,             // lda #$0B; sta COMMAND
        0xAD, 0x01, 0x50, 0x29, 0x08, 0xF0, 0xF9, // key: lda STATUS; and #8; beq key
        0xAD, 0x00, 0x50, 0x8D, 0x00, 0x50,       // lda DATA; sta DATA
        0xC9, 0x0D, 0xD0, 0xEF, 0xA0, 0x40,       // cmp #13; bne key; ldy #64
        0xFE, 0x00, 0x02, 0xE8, 0xD0, 0xFA,       // work: inc $0200,x; inx; bne work
        0xAD, 0x01, 0x50, 0xAD, 0x00, 0x50,       // lda STATUS; lda DATA
        0x88, 0xD0, 0xF1, 0x80, 0xDC,             // dey; bne work; bra key
    ];
    let scratch = Scratch::default();
    let options = "--machine eater --rig model --cycles 2000000";
    let lines = "one\ntwo\nsix\n";
    with_image("run", &rom(&scratch, &code), options, lines).exits(0).prints(lines);
}
