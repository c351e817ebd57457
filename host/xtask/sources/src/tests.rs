//! Which edits to a small workspace change its hash.

use super::*;

const MANIFEST: &str = "firmware/rp2040/Cargo.toml";
const MAIN: &str = "firmware/rp2040/src/main.rs";
const SCRIPT: &str = "firmware/rp2040/memory.x";
const LIB: &str = "firmware/engine/src/lib.rs";
const RING: &str = "firmware/engine/src/ring.rs";
const PIO: &str = "firmware/engine/pio/bus.pio";

const WORKSPACE: [(&str, &str); 9] = [
    ("Cargo.toml", "[profile.firmware]\nopt-level = 's'\n"),
    (
        "Cargo.lock",
        "package = [
            { name = 'hal', version = '1.0.0', dependencies = ['pac 2.0.0'] },
            { name = 'pac', version = '2.0.0' },
            { name = 'pac', version = '3.0.0' },
            { name = 'clap', version = '4.0.0' },
        ]",
    ),
    (MANIFEST, "[dependencies]\nhal = '1'\nphi0-engine = '0.1'\n"),
    (MAIN, "fn main() { run(\"a // b\", true && false); }\n"),
    (SCRIPT, "MEMORY { RAM : LENGTH = 112K }\n_start = 0;\n"),
    ("firmware/engine/Cargo.toml", "[package]\nname = 'phi0-engine'\n"),
    (LIB, "mod ring;\n#[cfg(test)]\nmod fakes;\n"),
    (RING, "pub struct Ring { slots: u8 }\n#[cfg(test)]\nmod checks;\n"),
    (PIO, ".program bus\n    wait 0 gpio 22\n    nop\n"),
];

/// The workspace's hash once `old` is replaced by `new` in one file, which need not exist.
fn hash_with_edit(edited: &str, old: &str, new: &str) -> u64 {
    let mut files = BTreeMap::from(WORKSPACE.map(|(path, text)| (path, text.to_owned())));
    let text = files.entry(edited).or_default();
    assert!(text.contains(old), "{edited} has no {old:?}");
    *text = text.replacen(old, new, 1);

    let root = tempfile::tempdir().unwrap();
    for (path, text) in files {
        let path = root.path().join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    hash_workspace(root.path())
}

fn changes_hash((path, old, new): (&str, &str, &str)) -> bool {
    hash_with_edit(path, old, new) != hash_with_edit(MAIN, "", "")
}

#[test]
fn comments_and_layout_do_not_count() {
    for edit in [
        (MAIN, "fn main", "//! The crate.\n\n/// It starts here.\n// Really.\nfn main"),
        (MAIN, "true &&", "true /* always */\r\n    &&// and\n"),
        (RING, "slots", "\n    /** The slots. */\n    slots"),
        (PIO, "gpio 22", "gpio   22 ; the fall /* of the clock\n\n// Then rest."),
        (PIO, ".program", "/* The bus;\n all of it. */\n.program"),
        (SCRIPT, "MEMORY", "/* The\n map. */\nMEMORY"),
        (MANIFEST, "hal", "# The registers.\nhal"),
    ] {
        assert!(!changes_hash(edit), "{edit:?}");
    }
}

#[test]
fn tests_do_not_count() {
    let test = "#[test] fn it_works() {}";
    for edit in [
        ("firmware/engine/tests/saved.rs", "", test),
        ("firmware/engine/src/fakes.rs", "", test),
        ("firmware/engine/src/fakes/bus.rs", "", test),
        ("firmware/engine/src/ring/checks.rs", "", test),
        ("firmware/engine/src/alone.rs", "", "#![cfg(test)]\nfn helper() {}"),
        (LIB, "mod ring;", "#[cfg(test)]\nmod tests { fn helper() {} }\nmod ring;"),
        (MANIFEST, "[dependencies]", "[dev-dependencies]\nclap = '4'\n[dependencies]"),
    ] {
        assert!(!changes_hash(edit), "{edit:?}");
    }
}

#[test]
fn code_counts() {
    for edit in [
        (MAIN, "true", "false"),
        (MAIN, "a // b", "a // c"),
        (MAIN, "&&", "& &"),
        (MAIN, "fn main", "#[inline(never)] fn main"),
        (RING, "{ slots: u8 }", "(slots: u8)"),
        (LIB, "#[cfg(test)]", "#[cfg(not(test))]"),
        ("firmware/engine/src/checks.rs", "", "fn built() {}"),
        ("firmware/engine/src/tests.rs", "", "fn built() {}"),
        (PIO, "gpio 22", "gpio 22 [1]"),
        (SCRIPT, "112K", "96K"),
        (SCRIPT, "= 0;", "= 0; _end = 1;"),
    ] {
        assert!(changes_hash(edit), "{edit:?}");
    }
}

#[test]
fn the_profile_and_only_the_firmwares_own_dependencies_count() {
    assert!(changes_hash(("Cargo.toml", "'s'", "3")));
    assert!(changes_hash(("Cargo.lock", "1.0.0", "1.0.1")));
    assert!(changes_hash(("Cargo.lock", "pac 2.0.0", "pac 3.0.0")));
    assert!(!changes_hash(("Cargo.lock", "3.0.0", "3.0.1")));
    assert!(!changes_hash(("Cargo.lock", "4.0.0", "4.0.1")));
}
