//! `phi0.toml`, builds, and the commands that watch a program.
#![cfg(unix)]

mod defaults;
mod watching;

use std::fs;
use std::process::Command;

use phi0_tests::{Run, Scratch, executable};

/// A build that "assembles" `rom.src` and `labels.src`, and counts how often it has run.
const COPYING_BUILD: &str = "cp rom.src rom.bin && cp labels.src rom.lbl && echo >> builds.log";

/// A folder with a project in it, and an empty folder `sub`.
struct Project(Scratch);

impl Project {
    fn new(settings: &str) -> Self {
        let scratch = Scratch::default();
        fs::create_dir(scratch.path("sub")).unwrap();
        scratch.file("phi0.toml", settings);
        Self(scratch)
    }

    /// A project for `py65` whose program, once it has been built, prints `one`.
    fn with_build(build: &str, more_settings: &str) -> Self {
        let project = Self::new(&format!(
            "images = ['rom.bin']\nsymbols = ['rom.lbl']\nmachine = 'py65'\nbuild = '{build}'\n\
             {more_settings}"
        ));
        project.write_program("src", "one");
        project
    }

    /// Writes a program that prints `text` and comes to `done`, as sources or as what they build.
    fn write_program(&self, extension: &str, text: &str) {
        let (image, labels) = program(text);
        self.save(if extension == "src" { "labels.src" } else { "rom.lbl" }, labels);
        self.save(&format!("rom.{extension}"), image);
    }

    /// Replaces a file all at once.
    fn save(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::rename(self.0.file(".saving", contents), self.0.path(name)).unwrap();
    }

    /// The tool in one of the project's folders, with arguments that are separated by spaces.
    fn command(&self, folder: &str, arguments: &str) -> Command {
        let mut command = Command::new(executable());
        command.current_dir(self.0.path(folder)).args(arguments.split_whitespace());
        command
    }

    fn phi0(&self, arguments: &str) -> Run {
        Run::of(&mut self.command("sub", arguments), &[])
    }

    fn builds(&self) -> usize {
        fs::read(self.0.path("builds.log")).map_or(0, |log| log.len())
    }
}

/// The last page of memory with a program that prints a line, and its labels.
fn program(text: &str) -> (Vec<u8>, String) {
    let print = |byte| [0xA9, byte, 0x8D, 0x01, 0xF0];
    let mut page: Vec<u8> = text.bytes().chain([b'\n']).flat_map(print).collect();
    let done = page.len() as u8;
    page.extend([0x4C, done, 0xFF]);
    page.resize(0xFA, 0);
    page.extend([0x00, 0xFF].repeat(3));
    (page, format!("al FF{done:02X} .done\nal FF00 .{text}_starts\n"))
}
