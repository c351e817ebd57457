use phi0_inspect::list::By;
use phi0_inspect::viewer::Viewer;
use ratatui::Terminal;
use ratatui::backend::TestBackend;
use ratatui::crossterm::event::KeyCode;

use super::*;

const LENGTH: usize = 180_000;

/// LDA #$41; STA $6002; JMP $8000, nine cycles a turn, with a trigger, a gap and two wrong writes.
fn marked_trace() -> Trace {
    let mut cycles =
        run_plainly(&[(0x8000, &[0xA9, 0x41, 0x8D, 0x02, 0x60, 0x4C, 0x00, 0x80])], LENGTH);
    for wrong_write in [905, 171_005] {
        cycles[wrong_write].data = 0x40;
    }
    trace(&[
        Event::Cycles(&cycles[..90_000]),
        Event::Trigger,
        Event::Cycles(&cycles[90_000..99_000]),
        Event::Gap(None),
        Event::Cycles(&cycles[99_000..]),
    ])
}

fn press(viewer: &mut Viewer<'_>, keys: &str) -> u64 {
    for key in keys.chars().map(|key| if key == '\n' { KeyCode::Enter } else { KeyCode::Char(key) })
    {
        viewer.key(key.into(), &|| false).unwrap();
    }
    viewer.cursor()
}

fn screen(viewer: &mut Viewer<'_>, width: u16, height: u16) -> String {
    let mut terminal = Terminal::new(TestBackend::new(width, height)).unwrap();
    terminal.draw(|frame| viewer.draw(frame)).unwrap();
    terminal.backend().to_string()
}

#[test]
fn keys_move_search_and_jump() {
    let trace = marked_trace();
    let symbols = Symbols::default();
    let mut viewer =
        Viewer::new(session(&trace), &symbols, "test".into(), By::Instruction, 0).unwrap();
    for (keys, cycle) in [
        ("k", 0),
        ("jj", 6),
        ("lk", 2),
        ("cj", 3),
        ("cd", 905),
        ("d", 171_005),
        ("d", 171_005),
        ("D", 905),
        ("t", 90_000),
        ("p", 99_000),
        ("/write 6002\n", 99_005),
        ("nn", 99_023),
        ("N", 99_014),
        (":1,234\n", 1234),
        ("Gj", LENGTH as u64 - 1),
        ("g", 0),
    ] {
        assert_eq!(press(&mut viewer, keys), cycle, "{keys}");
    }
    press(&mut viewer, "/wirte\n");
    assert!(screen(&mut viewer, 100, 30).contains("`wirte` is not"));
    assert!(!viewer.has_quit());
    assert_eq!(press(&mut viewer, "q"), 0);
    assert!(viewer.has_quit());
}

#[test]
fn the_screen_has_a_listing_and_waveforms_at_any_size() {
    let trace = marked_trace();
    let symbols = Symbols::default();
    let mut viewer =
        Viewer::new(session(&trace), &symbols, "test".into(), By::Instruction, 905).unwrap();
    let shown = screen(&mut viewer, 100, 36);
    for text in [
        "902  8002  8D 02 60  STA $6002",
        "divergence: the chip wrote $40",
        "╳8004 ╳6002",
        "▔▔╲▁▁▁▁▁╱▔▔",
    ] {
        assert!(shown.contains(text), "{text}\n{shown}");
    }
    for (width, height) in [(1, 1), (7, 3), (13, 9), (400, 200)] {
        assert_eq!(screen(&mut viewer, width, height).lines().count(), usize::from(height));
    }
}

#[test]
fn a_narrow_screen_names_the_rig_and_reaches_every_column() {
    let trace = marked_trace();
    let symbols = Symbols::default();
    let title = format!("{}.phi0, from the model rig (simulated)", "folder/".repeat(12));
    let mut viewer = Viewer::new(session(&trace), &symbols, title, By::Instruction, 20).unwrap();
    let shown = screen(&mut viewer, 80, 24);
    assert!(
        shown.contains("rig (simulated) cycle 20") && !shown.contains("cycles  data"),
        "{shown}"
    );
    press(&mut viewer, ">");
    assert!(screen(&mut viewer, 80, 24).contains("cycles  data"));
    press(&mut viewer, "<<");
    assert_eq!(screen(&mut viewer, 80, 24), shown);
}
