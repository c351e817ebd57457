//! A 6522's ports, and the levels that they put on a display's pins.

pub(super) const PORT_B: u8 = 0;
const PORT_A: u8 = 1;
const DDR_B: u8 = 2;
const DDR_A: u8 = 3;
const PORT_A_NO_HANDSHAKE: u8 = 15;

// The display's control pins, in the order in which they are wired to a port.
const RS: u8 = 1 << 0;
const RW: u8 = 1 << 1;
const E: u8 = 1 << 2;

/// How many of the display's data pins are wired.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Wires {
    Eight,
    Four,
}

/// The display's inputs. A pin that the 6522 does not drive counts as low.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Lines {
    pub is_data: bool,
    pub is_read: bool,
    pub enable: bool,
    /// D7 to D0, if they are known.
    pub data: Option<u8>,
    /// Whether the 6522 drives every data wire, as it must to write to a display.
    pub drives_data: bool,
}

#[derive(Clone, Copy)]
struct Port {
    output: Option<u8>,
    direction: u8,
}

impl Port {
    fn driven_high(self) -> Option<u8> {
        self.output.map(|output| output & self.direction)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Ports {
    a: Port,
    b: Port,
}

impl Ports {
    pub const AT_RESET: Self = Self::both(Port { output: Some(0), direction: 0 });
    /// A program sets most directions only once. Until it is seen to, the pins that it writes are
    /// taken to be outputs, since its display could not work otherwise.
    pub const UNKNOWN: Self = Self::both(Port { output: None, direction: 0xFF });

    const fn both(port: Port) -> Self {
        Self { a: port, b: port }
    }

    pub fn write(&mut self, register: u8, data: u8) {
        match register {
            PORT_B => self.b.output = Some(data),
            PORT_A | PORT_A_NO_HANDSHAKE => self.a.output = Some(data),
            DDR_B => self.b.direction = data,
            DDR_A => self.a.direction = data,
            _ => {}
        }
    }

    /// The display's inputs, if its control pins are known.
    pub fn lines(&self, wires: Wires) -> Option<Lines> {
        let port_b = self.b.driven_high();
        // RS, R/W and E are on PA5 to PA7 with eight data wires, and on PB4 to PB6 with four.
        let (control, data, data_pins) = match wires {
            Wires::Eight => (self.a.driven_high()? >> 5, port_b, 0xFF),
            Wires::Four => (port_b? >> 4, port_b.map(|levels| levels << 4), 0x0F),
        };
        Some(Lines {
            is_data: control & RS != 0,
            is_read: control & RW != 0,
            enable: control & E != 0,
            data,
            drives_data: self.b.direction & data_pins == data_pins,
        })
    }
}
