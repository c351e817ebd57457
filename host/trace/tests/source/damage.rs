use phi0_trace::symbols::Frame;

use super::*;

const FILES: [(&str, &str, &[&str]); 7] = [
    ("ca65", "rom.dbg", &["main.s", "inc/io.inc"]),
    ("ca65", "org.dbg", &["org.s"]),
    ("cc65", "rom.dbg", &["main.c"]),
    ("vasm", "wide.lst", &["main.s", "io.inc", "more.s"]),
    ("vasm", "old.lst", &["main.s", "io.inc", "more.s"]),
    ("64tass", "plain.lst", &["main.s", "io.inc", "more.s"]),
    ("64tass", "verbose.lst", &["main.s", "io.inc", "more.s"]),
];

/// Spoils a text in a few places.
fn spoil(text: &str, random: &mut fastrand::Rng) -> String {
    const SCRAPS: [&str; 12] =
        ["0", "1", "65535", "4294967295", "-32768", "ffff", "é", "\t", "\n", "\"", ":", ""];
    let mut lines: Vec<String> = text.lines().map(str::to_owned).collect();
    for _ in 0..random.usize(1..12) {
        let index = random.usize(..lines.len());
        let words: Vec<_> = lines[index].split(|c: char| !c.is_alphanumeric()).collect();
        lines[index] = match random.u8(..4) {
            0 => lines[random.usize(..lines.len())].clone(),
            _ => lines[index].replacen(
                words[random.usize(..words.len())],
                random.choice(SCRAPS).unwrap(),
                1,
            ),
        };
    }
    lines.join("\n")
}

#[test]
fn whatever_is_read_from_a_spoilt_file_holds_together() {
    let rounds = std::env::var("PHI0_ROUNDS").map_or(12, |rounds| rounds.parse().unwrap());
    for (folder, name, sources) in FILES {
        let project = copies(folder, sources);
        let text = fs::read_to_string(fixture(folder).join(name)).unwrap();
        for seed in 0..rounds {
            let path = project.path().join(name);
            fs::write(&path, spoil(&text, &mut fastrand::Rng::with_seed(seed))).unwrap();
            let mut symbols = Symbols::default();
            let _ = symbols.add_file(&path);
            for line in symbols.code_lines() {
                assert!((line.first..=line.last).contains(&line.entry.unwrap()), "{name} {seed}");
                assert!(!symbols.describe(line.first).contains(char::is_control), "{name} {seed}");
                symbols.locals(Frame::new(line.first, Some(0)), |_| Some(0xFF));
            }
        }
    }
}

#[test]
fn a_file_that_is_cut_short_says_so() {
    for (folder, name, _) in FILES.into_iter().filter(|&(_, name, _)| name != "old.lst") {
        let text = fs::read_to_string(fixture(folder).join(name)).unwrap();
        let mut symbols = Symbols::default();
        symbols.add_text(&text[..text.len() * 2 / 3]);
        assert!(symbols.warnings()[0].contains("cut short"), "{name}");
        let mut symbols = Symbols::default();
        symbols.add_text(&text);
        assert!(!symbols.warnings().concat().contains("cut short"), "{name}");
    }
}
