//! A name for the board that a choice of rig means, however that was spelt.

use phi0_rig::UsbBoard;

use super::choice::RigChoice;
use super::name::RigName;

impl RigChoice {
    /// Names the board without opening it: `usb:` and its serial number, or else the canonical path
    /// of its port. There is none for a rig that has no port, or a board that cannot be found.
    ///
    /// A serial number is its own name, even while that board is unplugged.
    pub(crate) fn port_identity(&self) -> Option<String> {
        let board = match &self.name {
            RigName::Serial(serial) => return Some(by_serial(serial)),
            RigName::Usb => UsbBoard::find(None).ok()?,
            RigName::Port(port) => match UsbBoard::on_port(port) {
                Some(board) => board,
                None => return by_path(port),
            },
            RigName::Pi | RigName::Virtual | RigName::Model => return None,
        };
        if board.serial.is_empty() { by_path(&board.port) } else { Some(by_serial(&board.serial)) }
    }
}

fn by_serial(serial: &str) -> String {
    format!("usb:{}", serial.to_uppercase())
}

fn by_path(port: &str) -> Option<String> {
    if cfg!(windows) {
        return Some(port.trim_start_matches(r"\\.\").to_uppercase());
    }
    Some(std::fs::canonicalize(port).ok()?.display().to_string())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn identity(rig: &str) -> Option<String> {
        RigChoice::new(rig.parse().unwrap()).port_identity()
    }

    #[test]
    fn only_a_rig_with_a_port_has_an_identity() {
        assert_eq!(identity("usb:e66a").as_deref(), Some("usb:E66A"));
        for rig in ["virtual", "model", "pi"] {
            assert_eq!(identity(rig), None);
        }
    }

    #[cfg(unix)]
    #[test]
    fn a_symbolic_link_has_the_identity_of_its_port() {
        let folder = tempfile::tempdir().unwrap();
        let path = |name| folder.path().join(name).display().to_string();
        std::os::unix::fs::symlink(path("port"), path("link")).unwrap();
        assert_eq!(identity(&path("link")), None);
        std::fs::write(path("port"), "").unwrap();
        assert!(identity(&path("port")).is_some());
        assert_eq!(identity(&path("link")), identity(&path("port")));
    }
}
