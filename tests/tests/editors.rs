//! The TypeScript under `editors/`: its lints, its types, and its tests of `phi0 dap`.
#![cfg(unix)]

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;

use phi0_tests::{Run, executable, repository};

/// Copies `editors/` and installs its locked packages there, once.
fn installed() -> &'static Path {
    static FOLDER: OnceLock<PathBuf> = OnceLock::new();
    FOLDER.get_or_init(|| {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("editors");
        if folder.exists() {
            fs::remove_dir_all(&folder).unwrap();
        }
        fs::create_dir_all(&folder).unwrap();
        for entry in fs::read_dir(repository("editors")).unwrap().map(Result::unwrap) {
            if entry.file_name() != "node_modules" && entry.file_name() != "built" {
                Run::of(Command::new("cp").arg("-R").arg(entry.path()).arg(&folder), &[]).exits(0);
            }
        }
        npm(&folder, &["ci", "--ignore-scripts"]);
        folder
    })
}

fn npm(folder: &Path, arguments: &[&str]) -> Run {
    let mut npm = Command::new("npm");
    Run::of(npm.args(arguments).current_dir(folder).env("PHI0", executable()), &[]).exits(0)
}

#[test]
#[ignore = "needs Node.js and npm"]
fn the_typescript_passes_its_linter_and_its_type_check() {
    npm(installed(), &["run", "lint"]);
    npm(installed(), &["run", "check"]);
}

#[test]
#[ignore = "needs Node.js, npm and cc65"]
fn microsofts_test_client_debugs_assembly_and_c_on_each_target() {
    let run = npm(installed(), &["test"]);
    run.prints("on the bench").prints("on a served computer").prints("in a recording");
}

#[test]
#[ignore = "needs Node.js and npm"]
fn the_extension_is_packaged_with_its_code() {
    npm(installed(), &["run", "vsix"]).prints("extension.js");
    assert!(installed().join("phi0.vsix").is_file());
}

#[test]
fn the_lock_file_names_no_registry() {
    let lock = fs::read_to_string(repository("editors/package-lock.json")).unwrap();
    assert!(!lock.contains("\"resolved\""));
}
