//! The wires between a 6522's ports and its display.

use phi0_protocol::LcdWiring;

use crate::Lcd;
use crate::via::Via;

// The display's control pins, in the order in which they are wired to a port.
const RS: u8 = 1 << 0;
const RW: u8 = 1 << 1;
const E: u8 = 1 << 2;

/// The display's inputs. A pin that the 6522 does not drive counts as low.
#[derive(Clone, Copy, Debug, Default)]
struct Lines {
    is_data: bool,
    read: bool,
    enable: bool,
    data: u8,
}

impl Lines {
    fn of(via: &Via, wiring: LcdWiring) -> Self {
        let port_a = via.a.driven_high();
        let port_b = via.b.driven_high();
        // RS, R/W and E are on PA5 to PA7 with eight data wires, and on PB4 to PB6 with four.
        let (control, data) = match wiring {
            LcdWiring::EightBit => (port_a >> 5, port_b),
            LcdWiring::FourBit | LcdWiring::Auto => (port_b >> 4, port_b << 4),
        };
        Self { is_data: control & RS != 0, read: control & RW != 0, enable: control & E != 0, data }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Display {
    pub lcd: Lcd,
    /// `Auto` is wired for 4 bits until the program either chooses the 4-bit mode through those
    /// wires, or raises the 8-bit wiring's E.
    wiring: LcdWiring,
    lines: Lines,
}

impl Display {
    pub fn new(wiring: LcdWiring) -> Self {
        Self { lcd: Lcd::new(), wiring, lines: Lines::default() }
    }

    /// Follows a write to the 6522.
    pub fn follow(&mut self, now: u64, via: &Via) {
        if self.wiring == LcdWiring::Auto {
            if self.lcd.is_four_bit() {
                self.wiring = LcdWiring::FourBit;
            } else if Lines::of(via, LcdWiring::EightBit).enable {
                *self = Self::new(LcdWiring::EightBit);
            }
        }
        let before = self.lines;
        self.lines = Lines::of(via, self.wiring);
        if before.enable && !self.lines.enable {
            self.lcd.strobe(now, before.is_data, (!before.read).then_some(before.data));
        }
    }

    /// What port B's inputs see.
    #[inline(always)]
    pub fn port_b(&self, now: u64) -> u8 {
        if !(self.lines.enable && self.lines.read) {
            return 0xFF;
        }
        let output = self.lcd.output(now, self.lines.is_data);
        if self.wiring == LcdWiring::EightBit { output } else { 0xF0 | output >> 4 }
    }
}
