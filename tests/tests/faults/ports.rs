//! The tool itself, on pseudo-terminals with something other than a sound phi0 behind them.

use std::io::{Read, Write};
use std::thread;
use std::time::Duration;

use phi0_protocol::{CRC, VERSION};
use phi0_rig::{Link, UsbLink};
use phi0_tests::{Run, Scratch, phi0};
use serialport::{SerialPort, TTYPort};

fn run_on(port: &str) -> Run {
    let scratch = Scratch::default();
    let run =
        phi0(["run", &scratch.file("nops.bin", [0xEA; 256]), "--rig", port, "--json"]).exits(3);
    assert_eq!(run.json()["verdict"], "error");
    run
}

/// Runs the tool against a device that gives `answer` to whatever it is sent.
fn run_against(answer: impl Fn(&[u8]) -> Vec<u8>) -> Run {
    let (mut device, port) = TTYPort::pair().unwrap();
    device.set_timeout(Duration::from_millis(20)).unwrap();
    thread::scope(|scope| {
        let name = port.name().unwrap();
        let tool = scope.spawn(move || run_on(&name));
        let mut bytes = [0; 256];
        while !tool.is_finished() {
            if let Ok(count) = device.read(&mut bytes) {
                device.write_all(&answer(&bytes[..count])).unwrap();
            }
        }
        tool.join().unwrap()
    })
}

#[test]
fn a_device_that_is_not_a_phi0_is_named() {
    run_against(|_| Vec::new()).says("does not answer as a phi0");
    run_against(|_| b"\r\nERROR\r\n\0".to_vec()).says("does not answer as a phi0");
    run_against(<[u8]>::to_vec).says("does not answer as a phi0");
}

#[test]
fn firmware_of_another_version_is_named() {
    let mut plain = vec![VERSION + 1, 1, 1];
    plain.extend(CRC.checksum(&plain).to_le_bytes());
    assert!(!plain.contains(&0), "so its COBS form is a length and itself");
    let frame = [&[plain.len() as u8 + 1], &plain[..], &[0]].concat();
    run_against(|_| frame.clone()).says(&format!("version {}", VERSION + 1)).says("phi0 flash");
}

/// The device is like the firmware: it takes no more while its answers have nowhere to go.
#[test]
fn a_long_write_ends_though_the_system_buffers_little() {
    const BYTES: usize = 256 * 1024;
    let (mut device, port) = TTYPort::pair().unwrap();
    device.set_timeout(Duration::from_secs(10)).unwrap();
    let mut link = UsbLink::open(&port.name().unwrap()).unwrap();
    let echo = thread::spawn(move || {
        let mut bytes = [0; 256];
        for _ in 0..BYTES / bytes.len() {
            device.read_exact(&mut bytes).unwrap();
            device.write_all(&bytes).unwrap();
        }
        device
    });
    let mut sent = vec![0; BYTES];
    fastrand::Rng::with_seed(0).fill(&mut sent);
    for piece in sent.chunks(256) {
        link.write(piece).unwrap();
    }
    let device = echo.join().unwrap();

    let mut received = Vec::new();
    let mut buffer = [0; 4096];
    while received.len() < BYTES {
        let count = link.read(&mut buffer, Duration::from_secs(10)).unwrap();
        assert_ne!(count, 0);
        received.extend_from_slice(&buffer[..count]);
    }
    assert!(received == sent);
    drop(device);
    assert!(link.read(&mut buffer, Duration::from_secs(10)).is_err(), "the device has gone");
}

/// The name of a pseudo-terminal that has gone is given to the next, which may be somebody's shell.
#[test]
fn a_pseudo_terminal_is_reopened_only_through_a_link_that_is_made_anew() {
    let scratch = Scratch::default();
    let (path, step) = (scratch.path("link"), scratch.path("step"));
    let point_at = |target: &str, from: &str| {
        let _ = std::fs::remove_file(from);
        std::os::unix::fs::symlink(target, from).unwrap();
    };
    let (_first_device, first) = TTYPort::pair().unwrap();
    let (_second_device, second) = TTYPort::pair().unwrap();
    point_at(&first.name().unwrap(), &step);
    point_at(&step, &path);
    let mut link = UsbLink::open(&path).unwrap();

    point_at(&second.name().unwrap(), &step);
    // This pause is longer than a tick of the file system's clock.
    assert!(!link.try_reopen(Duration::from_millis(50)), "the old link led to another terminal");
    point_at(&second.name().unwrap(), &path);
    assert!(link.try_reopen(Duration::ZERO));
}

#[test]
fn a_port_that_is_busy_or_is_no_port_is_named() {
    let (_device, port) = TTYPort::pair().unwrap();
    let name = port.name().unwrap();
    let _other_program = serialport::new(&name, 9600).open().unwrap();
    run_on(&name).says("another program");

    let scratch = Scratch::default();
    let missing = run_on(&scratch.path("no-port")).says("cannot open");
    assert!(!missing.stderr.contains("another program"), "{missing}");
    let file = scratch.file("notes.txt", "kept");
    run_on(&file).says("cannot open");
    assert_eq!(std::fs::read(file).unwrap(), b"kept");
}
