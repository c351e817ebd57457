//! A board on a serial port.

use std::io;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use phi0_protocol::{USB_PID, USB_PRODUCT, USB_VID};
use serialport::{SerialPortInfo, SerialPortType};
use tracing::{debug, info};

use super::port::{self, Port};
use super::reader::Reader;
use super::whereabouts::Whereabouts;
use crate::{Error, Link};

/// A board that restarts is back on the bus within two seconds.
const REOPEN_TRIES: u32 = 20;
const REOPEN_PAUSE: Duration = Duration::from_millis(100);

/// A phi0 that is plugged in.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct UsbBoard {
    /// Its serial port.
    pub port: String,
    /// Its serial number.
    pub serial: String,
}

impl UsbBoard {
    /// Every phi0 that is plugged in.
    pub fn all() -> Vec<Self> {
        // Where ports cannot be listed, there are none to find.
        let ports = std::panic::catch_unwind(serialport::available_ports);
        Self::among(ports.ok().and_then(Result::ok).unwrap_or_default())
    }

    fn among(ports: Vec<SerialPortInfo>) -> Vec<Self> {
        let board = |port: SerialPortInfo| {
            debug!(port = %port.port_name, kind = ?port.port_type, "found a serial port");
            let SerialPortType::UsbPort(usb) = port.port_type else { return None };
            // Windows names every CDC port alike, so there the USB numbers have to do.
            let has_our_name =
                cfg!(windows) || usb.product.is_none_or(|name| name.starts_with(USB_PRODUCT));
            // macOS lists each port twice, and opening the `tty.` one waits for a carrier.
            let is_duplicate = port.port_name.contains("/tty.");
            let has_our_numbers = usb.vid == USB_VID && usb.pid == USB_PID;
            (has_our_numbers && has_our_name && !is_duplicate).then(|| Self {
                port: port.port_name,
                serial: usb.serial_number.unwrap_or_default(),
            })
        };
        ports.into_iter().filter_map(board).collect()
    }

    /// The board with this serial number, or else the only one.
    pub fn find(serial: Option<&str>) -> Result<Self, Error> {
        Self::choose(Self::all(), serial)
    }

    /// The board on this port, which may be named by a symbolic link, if it is a phi0 on USB.
    pub fn on_port(port: &str) -> Option<Self> {
        let path = canonical(port);
        Self::all().into_iter().find(|board| canonical(&board.port) == path)
    }

    fn choose(mut boards: Vec<Self>, serial: Option<&str>) -> Result<Self, Error> {
        if let Some(serial) = serial {
            let found = boards.into_iter().find(|board| board.serial.eq_ignore_ascii_case(serial));
            return found.ok_or_else(|| Error::NoSuchBoard(serial.to_owned()));
        }
        if boards.len() > 1 {
            return Err(Error::SeveralBoards(boards.into_iter().map(|it| it.serial).collect()));
        }
        boards.pop().ok_or(Error::NoBoard)
    }
}

/// The path of a port with its symbolic links followed, or its name if it has no path.
fn canonical(port: &str) -> PathBuf {
    std::fs::canonicalize(port).unwrap_or_else(|_| port.into())
}

/// A [`Link`] over a serial port, which it has to itself. A thread of its own keeps the system's
/// buffer empty.
pub struct UsbLink {
    /// There is no port once it has been lost and could not be reopened.
    port: Option<OpenPort>,
    name: String,
    whereabouts: Whereabouts,
    opened: Instant,
}

struct OpenPort {
    reader: Reader,
    writer: Port,
}

impl OpenPort {
    fn open(name: &str) -> io::Result<Self> {
        let (reader, writer) = port::open(name)?;
        Ok(Self { reader: Reader::start(reader)?, writer })
    }
}

impl UsbLink {
    /// Opens the port with this name.
    pub fn open(name: &str) -> Result<Self, Error> {
        let port = OpenPort::open(name).map_err(|cause| {
            info!(port = name, kind = ?cause.kind(), error = %cause, "cannot open the port");
            Error::Open { port: name.to_owned(), cause }
        })?;
        info!(port = name, "opened the port");
        Ok(Self {
            port: Some(port),
            name: name.to_owned(),
            whereabouts: Whereabouts::of(name),
            opened: Instant::now(),
        })
    }

    fn port(&mut self) -> Result<&mut OpenPort, Error> {
        self.port.as_mut().ok_or_else(|| Error::Lost("the port was closed".into()))
    }
}

impl Link for UsbLink {
    fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.port()?.writer.write_all(bytes).map_err(|error| Error::Lost(error.to_string()))
    }

    fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> Result<usize, Error> {
        self.port()?.reader.read(buffer, timeout).map_err(Error::Lost)
    }

    fn reopen(&mut self) -> bool {
        info!(port = %self.name, "the link was lost; waiting for the board to restart");
        (0..REOPEN_TRIES).any(|_| self.try_reopen(REOPEN_PAUSE))
    }

    fn try_reopen(&mut self, timeout: Duration) -> bool {
        // While the dead port is held, the board would come back under another name.
        self.port = None;
        std::thread::sleep(timeout);
        let Some(name) = self.whereabouts.port(&self.name, UsbBoard::all) else { return false };
        let Ok(reopened) = Self::open(&name) else { return false };
        *self = Self { opened: self.opened, ..reopened };
        true
    }

    fn now(&self) -> Duration {
        self.opened.elapsed()
    }

    fn name(&self) -> String {
        self.name.clone()
    }
}

#[cfg(test)]
mod tests {
    use serialport::UsbPortInfo;

    use super::*;

    fn port(name: &str, pid: u16, serial: &str) -> SerialPortInfo {
        let usb = UsbPortInfo {
            vid: USB_VID,
            pid,
            serial_number: Some(serial.to_owned()),
            manufacturer: None,
            product: Some(USB_PRODUCT.to_owned()),
            interface: None,
        };
        SerialPortInfo { port_name: name.to_owned(), port_type: SerialPortType::UsbPort(usb) }
    }

    #[test]
    fn a_lone_board_is_found_among_other_ports() {
        let ports = vec![
            port("/dev/cu.other", USB_PID + 1, "1"),
            port("/dev/tty.usbmodem", USB_PID, "A2"),
            port("/dev/cu.usbmodem", USB_PID, "A2"),
        ];
        assert_eq!(
            UsbBoard::choose(UsbBoard::among(ports), None).unwrap().port,
            "/dev/cu.usbmodem"
        );
    }

    #[test]
    fn two_boards_need_a_serial_number() {
        let boards =
            UsbBoard::among(vec![port("COM3", USB_PID, "A1"), port("COM4", USB_PID, "B2")]);
        let choose = |serial| UsbBoard::choose(boards.clone(), serial);
        assert!(choose(None).unwrap_err().to_string().ends_with("A1, B2"));
        assert_eq!(choose(Some("b2")).unwrap().port, "COM4");
        assert!(matches!(choose(Some("C3")), Err(Error::NoSuchBoard(_))));
    }
}
