//! Finding a board's port again, after it has gone.

use std::fs;
use std::time::SystemTime;

use super::UsbBoard;

/// How the paths of pseudo-terminals begin, on Linux and on macOS.
const PSEUDO_TERMINALS: [&str; 2] = ["/dev/pts/", "/dev/ttys"];

/// How a board can be found again.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Whereabouts {
    /// It has this serial number on USB, and may come back on any port.
    Serial(String),
    /// It will have the same port.
    SamePort,
    /// It was behind a pseudo-terminal, whose name the system gives to the next terminal that anyone
    /// opens. So only a symbolic link that has been made anew can lead to the board again.
    PseudoTerminal { link_made: Option<SystemTime> },
}

impl Whereabouts {
    /// Those of the board that is on `port` now.
    pub fn of(port: &str) -> Self {
        let path = fs::canonicalize(port).unwrap_or_default();
        if PSEUDO_TERMINALS.iter().any(|start| path.to_string_lossy().starts_with(start)) {
            return Self::PseudoTerminal { link_made: link_made(port) };
        }
        match UsbBoard::on_port(port) {
            Some(board) if !board.serial.is_empty() => Self::Serial(board.serial),
            _ => Self::SamePort,
        }
    }

    /// The port to try, for the board that was on `old_port`. `boards` lists those on USB.
    pub fn port(&self, old_port: &str, boards: impl FnOnce() -> Vec<UsbBoard>) -> Option<String> {
        match self {
            Self::Serial(serial) => {
                boards().into_iter().find(|board| board.serial == *serial).map(|board| board.port)
            }
            Self::SamePort => Some(old_port.to_owned()),
            Self::PseudoTerminal { link_made: then } => {
                let is_new = link_made(old_port).is_some_and(|now| Some(now) != *then);
                is_new.then(|| old_port.to_owned())
            }
        }
    }
}

/// When the symbolic link at `path` was made, if it is one.
fn link_made(path: &str) -> Option<SystemTime> {
    fs::symlink_metadata(path).ok().filter(|it| it.is_symlink())?.modified().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_board_is_found_by_its_serial_number_and_not_by_its_old_port() {
        let board =
            |port: &str, serial: &str| UsbBoard { port: port.into(), serial: serial.into() };
        let ours = Whereabouts::Serial("E661".into());
        let both = || vec![board("COM3", "E662"), board("COM4", "E661")];
        assert_eq!(ours.port("COM3", both).as_deref(), Some("COM4"));
        assert_eq!(ours.port("COM3", || vec![board("COM3", "E662")]), None);
    }
}
