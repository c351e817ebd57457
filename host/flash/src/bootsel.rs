//! Flashing through the drive that the boot ROM shows in BOOTSEL mode.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use sysinfo::{DiskRefreshKind, Disks};

use crate::choose::at_most_one;
use crate::{Error, Family, Firmware};

/// A UF2 bootloader describes itself in this file on its drive.
const INFO_FILE: &str = "INFO_UF2.TXT";
/// The `Board-ID` that the RP2040's boot ROM gives in that file.
const RP2040_BOARD_ID: &str = "RPI-RP2";
/// The one that the RP2350's gives, in either package.
const RP2350_BOARD_ID: &str = "RP2350";
/// By Arduino's convention, closing a port at this rate asks the board to enter its bootloader.
const RESTART_BAUD: u32 = 1200;
const POLL_INTERVAL: Duration = Duration::from_millis(100);
/// How long a desktop may take to mount the drive.
const MOUNT_TIMEOUT: Duration = Duration::from_secs(15);
/// How long the port of a board that has restarted may go on being listed.
const VANISH_TIMEOUT: Duration = Duration::from_secs(1);

/// What flashing needs of the computer that the board is plugged into.
pub trait Computer {
    /// The serial ports of the boards that are running phi0.
    fn ports(&mut self) -> Vec<String>;

    /// The folders at which file systems are mounted.
    fn mounts(&mut self) -> Vec<PathBuf> {
        let disks = Disks::new_with_refreshed_list_specifics(DiskRefreshKind::nothing());
        disks.iter().map(|disk| disk.mount_point().to_owned()).collect()
    }

    /// Asks the board on `port` to restart in BOOTSEL mode: 1200 baud, with DTR dropped.
    fn restart(&mut self, port: &str) -> io::Result<()> {
        let mut port = serialport::new(port, RESTART_BAUD).open()?;
        // The board may be gone before it answers, and closing the port drops DTR in any case.
        let _ = port.write_data_terminal_ready(false);
        Ok(())
    }

    /// Waits for `span` to pass.
    fn sleep(&mut self, span: Duration) {
        std::thread::sleep(span);
    }
}

/// Which board to flash.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Target<'a> {
    /// The only board in BOOTSEL mode, or if there is none, the only board that is running phi0.
    Only,
    /// The board whose drive is mounted at this folder.
    Drive(&'a Path),
    /// The running board on this serial port.
    Port(&'a str),
}

/// The mounted drive of an RP2040 or an RP2350 in BOOTSEL mode.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Drive {
    folder: PathBuf,
    family: Family,
}

impl Drive {
    /// Finds the board's drive, restarting the board in BOOTSEL mode if it is running.
    pub fn find(computer: &mut impl Computer, target: Target) -> Result<Self, Error> {
        let drive = match target {
            Target::Drive(folder) => Self::at(folder.to_owned())?,
            Target::Port(port) => Self::after_restart(computer, port)?,
            Target::Only => Self::of_only_board(computer)?,
        };
        let Self { folder, family } = &drive;
        tracing::info!(drive = %folder.display(), %family, asked_for = ?target, "found the drive");
        Ok(drive)
    }

    /// The drive at `folder`, if that is the bootloader of either microcontroller.
    fn at(folder: PathBuf) -> Result<Self, Error> {
        let Ok(info) = fs::read(folder.join(INFO_FILE)) else {
            return Err(Error::NotADrive(folder));
        };
        let info = String::from_utf8_lossy(&info);
        let board_id = info.lines().find_map(|line| line.strip_prefix("Board-ID:")).map(str::trim);
        match board_id.unwrap_or("an unknown board") {
            RP2040_BOARD_ID => Ok(Self { folder, family: Family::Rp2040 }),
            RP2350_BOARD_ID => Ok(Self { folder, family: Family::Rp2350 }),
            board => Err(Error::OtherChip { drive: folder, board: board.to_owned() }),
        }
    }

    fn of_only_board(computer: &mut impl Computer) -> Result<Self, Error> {
        let Mounted { drives, other_chip } = Mounted::on(computer);
        tracing::debug!(?drives, "looked for boards in BOOTSEL mode");
        if let Some(drive) = at_most_one(drives, |drive| drive.path().display().to_string())? {
            return Ok(drive);
        }
        let ports = computer.ports();
        tracing::debug!(?ports, "looked for boards that are running phi0");
        match at_most_one(ports, String::clone)? {
            Some(port) => Self::after_restart(computer, &port),
            None => Err(other_chip.unwrap_or(Error::NoBoard)),
        }
    }

    /// Restarts the board on `port`. Its drive is the one that was not there before.
    fn after_restart(computer: &mut impl Computer, port: &str) -> Result<Self, Error> {
        let old_drives = Mounted::on(computer).drives;
        let old_ports = computer.ports();
        tracing::info!(port, "asking the running board to restart in BOOTSEL mode");
        if let Err(source) = computer.restart(port) {
            // On Windows the board can be gone before the port has finished opening.
            if !has_one_vanished(computer, &old_ports) {
                return Err(Error::Restart { port: port.into(), source });
            }
            tracing::info!(%source, "the port failed, but the board has left USB as it should");
        }
        let new_drive = poll(computer, MOUNT_TIMEOUT, |computer| {
            Mounted::on(computer).drives.into_iter().find(|drive| !old_drives.contains(drive))
        });
        new_drive.ok_or_else(|| Error::NoDrive(port.into()))
    }

    /// The folder at which the drive is mounted.
    pub fn path(&self) -> &Path {
        &self.folder
    }

    /// The microcontroller whose drive it is.
    pub fn family(&self) -> Family {
        self.family
    }

    /// Copies the firmware to the drive, after which the board restarts by itself. Firmware for
    /// the other microcontroller is refused, since the boot ROM would ignore it without a word.
    pub fn write(&self, firmware: &Firmware) -> Result<(), Error> {
        firmware.check_suits(self.family)?;
        let path = self.path().join("phi0.uf2");
        let uf2 = firmware.uf2();
        tracing::info!(path = %path.display(), bytes = uf2.len(), "writing the UF2 file");
        let write_error = |source| Error::Write { drive: self.path().to_owned(), source };
        let mut file = File::create(path).map_err(write_error)?;
        file.write_all(&uf2).map_err(write_error)?;
        // The board restarts as soon as it has the last block, so a failed flush is no error.
        if let Err(error) = file.sync_all() {
            tracing::debug!(%error, "the flush failed, as it does if the board has restarted");
        }
        Ok(())
    }

    /// Copies the firmware as [`write`](Self::write) does, and then waits for up to `timeout` for
    /// the board to start. Returns its serial port, which is the one that was not there before.
    pub fn write_and_start(
        &self,
        firmware: &Firmware,
        computer: &mut impl Computer,
        timeout: Duration,
    ) -> Result<String, Error> {
        let old_ports = computer.ports();
        self.write(firmware)?;
        tracing::debug!(?old_ports, ?timeout, "waiting for a new serial port");
        let new_port = poll(computer, timeout, |computer| {
            computer.ports().into_iter().find(|port| !old_ports.contains(port))
        });
        let port = new_port.ok_or_else(|| Error::DidNotStart(self.path().to_owned()))?;
        tracing::info!(port, "the board has started");
        Ok(port)
    }
}

/// The bootloaders' drives that are mounted.
struct Mounted {
    /// The drives of RP2040s and RP2350s.
    drives: Vec<Drive>,
    /// The error that refuses the drive of another kind of chip, if one is mounted.
    other_chip: Option<Error>,
}

impl Mounted {
    fn on(computer: &mut impl Computer) -> Self {
        let mut mounted = Self { drives: Vec::new(), other_chip: None };
        for folder in computer.mounts() {
            match Drive::at(folder) {
                Ok(drive) => mounted.drives.push(drive),
                Err(error @ Error::OtherChip { .. }) => mounted.other_chip = Some(error),
                // This is one of the computer's ordinary file systems.
                Err(_) => {}
            }
        }
        mounted
    }
}

/// Waits briefly for one of `ports` to be listed no longer.
fn has_one_vanished(computer: &mut impl Computer, ports: &[String]) -> bool {
    let vanished = poll(computer, VANISH_TIMEOUT, |computer| {
        let listed = computer.ports();
        ports.iter().find(|port| !listed.contains(port))
    });
    vanished.is_some()
}

/// Calls `look` again and again until it finds something, or `timeout` has passed.
fn poll<C: Computer, T>(
    computer: &mut C,
    timeout: Duration,
    look: impl Fn(&mut C) -> Option<T>,
) -> Option<T> {
    let attempts = timeout.as_millis() / POLL_INTERVAL.as_millis() + 1;
    for _ in 0..attempts {
        computer.sleep(POLL_INTERVAL);
        if let Some(found) = look(computer) {
            return Some(found);
        }
    }
    None
}
