//! Commands through a real serial port, and `rom --watch`.
#![cfg(unix)]

use std::io::{BufRead, BufReader};
use std::process::{Child, ChildStderr, Command, Stdio};
use std::time::Duration;
use std::{fs, thread};

use phi0_tests::{Scratch, dormann, executable, phi0};

use super::rom;

/// A command that runs until it is dropped.
struct Background {
    child: Child,
    stderr: std::io::Lines<BufReader<ChildStderr>>,
}

impl Background {
    fn start(arguments: &[&str]) -> Self {
        let mut child = Command::new(executable())
            .args(arguments)
            .stdout(Stdio::null())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        Self { stderr: BufReader::new(child.stderr.take().unwrap()).lines(), child }
    }

    /// Waits for the next line on its standard error.
    fn next_message(&mut self) -> String {
        self.stderr.next().expect("the command has ended").inspect(|it| println!("{it}")).unwrap()
    }

    /// Starts `phi0 serve`, and returns it with its port, which is the last word that it says.
    fn serve(options: &[&str]) -> (Self, String) {
        let mut server = Self::start(&[&["serve"], options].concat());
        let port = server.next_message().rsplit(' ').next().unwrap().to_owned();
        (server, port)
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[test]
fn a_run_through_the_port_matches_and_is_known_to_be_simulated() {
    let (_server, port) = Background::serve(&[]);
    for cycles in ["200000", "100"] {
        let arguments = ["run", &dormann::cmos(), "--start", "0x400", "--clock", "1MHz", "--json"];
        let json =
            phi0(arguments.into_iter().chain(["--cycles", cycles, "--rig", &port])).exits(0).json();
        assert_eq!(json["checked"].to_string(), cycles);
        assert_eq!(json["simulated"], true);
    }
}

#[test]
fn a_served_image_can_be_changed_and_read_back_after_the_tool_has_gone() {
    let scratch = Scratch::default();
    let (_server, port) = Background::serve(&["--mode", "rom", "--clock", "200k"]);
    phi0(["peek", "8000", "--rig", &port]).exits(3).says("serving nothing");
    phi0(["rom", &scratch.file("rom.bin", rom(1)), "--cycles", "100", "--rig", &port]).exits(0);
    phi0(["capture", "--cycles", "100", "--rig", &port]).exits(0);
    // The ROM's mark is the operand of the LDA at $8010.
    phi0(["poke", "0x8011", "2A", "--rig", &port]).exits(0);
    phi0(["peek", "0x8010", "2", "--rig", &port]).exits(0).prints("8010  A9 2A");
    phi0(["poke", "0x7FFF", "00", "--rig", &port]).exits(2).says("$7FFF is not served");
    phi0(["peek", "-o", &scratch.path("back.bin"), "--rig", &port]).exits(0);
    let mut expected = rom(1);
    expected[0x11] = 0x2A;
    assert!(fs::read(scratch.path("back.bin")).unwrap() == expected);
}

#[test]
fn watching_reloads_a_whole_save_and_no_other() {
    let scratch = Scratch::default();
    let image = scratch.file("rom.bin", rom(1));
    let mut watcher =
        Background::start(&["rom", &image, "--watch", "--rig", "virtual", "--clock", "200k"]);
    assert!(watcher.next_message().contains("watching"));

    fs::write(&image, &rom(2)[..0x4000]).unwrap();
    assert!(watcher.next_message().contains("half written"));
    fs::write(&image, rom(2)).unwrap();
    assert!(watcher.next_message().starts_with("reloaded"));

    // Some tools save by removing the old file, and then renaming a new one.
    fs::remove_file(&image).unwrap();
    thread::sleep(Duration::from_millis(300));
    fs::rename(scratch.file("new.bin", rom(3)), &image).unwrap();
    assert!(watcher.next_message().starts_with("reloaded"));
}

#[test]
fn a_watch_outlasts_a_server_that_is_killed_and_started_again() {
    let scratch = Scratch::default();
    let link = scratch.path("board");
    let options = ["--mode", "rom", "--clock", "200k", "--link", &link];
    let (server, _) = Background::serve(&options);
    let image = scratch.file("rom.bin", rom(1));
    let mut watcher = Background::start(&["rom", &image, "--watch", "--rig", &link]);
    let mut wait_for = |words: &str| while !watcher.next_message().contains(words) {};
    wait_for("watching");

    drop(server);
    wait_for("reconnecting");
    let (server, _) = Background::serve(&options);
    wait_for("reconnected; the board had lost the ROM");

    drop(server);
    wait_for("reconnecting");
    fs::write(&image, rom(2)).unwrap();
    wait_for("once the link is back");
    let (_server, _) = Background::serve(&options);
    wait_for("reconnected");
    drop(watcher);
    phi0(["peek", "0x8010", "2", "--rig", &link]).exits(0).prints("8010  A9 02");
}
