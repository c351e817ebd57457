use phi0_protocol::{DeviceKind, LcdWiring};

use crate::Bus;

const DATA: u8 = 1;
const READ: u8 = 2;
const ENABLE: u8 = 4;

// The 6522's registers.
const PORT_B: u16 = 0;
const PORT_A: u16 = 1;
const DDR_B: u16 = 2;
const DDR_A: u16 = 3;

/// A program that drives the display through four wires or eight.
struct Driver {
    bus: Bus,
    is_four_bit: bool,
}

impl Driver {
    fn new(wiring: LcdWiring, is_four_bit: bool) -> Self {
        let mut driver = Self { bus: Bus::new(DeviceKind::Via(Some(wiring))), is_four_bit };
        driver.bus.write(DDR_A, 0xE0);
        if is_four_bit {
            driver.pulse(0, 0x20);
        }
        driver.send(0, &[if is_four_bit { 0x28 } else { 0x38 }, 0x0E, 0x06, 0x01]);
        driver
    }

    /// Raises and lowers E, and returns what port B read while it was high.
    fn pulse(&mut self, control: u8, data: u8) -> u8 {
        let inputs = if self.is_four_bit { 0xF0 } else { 0 };
        self.bus.write(DDR_B, if control & READ != 0 { inputs } else { 0xFF });
        let levels = [control, control | ENABLE, control].map(|control| {
            if self.is_four_bit {
                self.bus.write(PORT_B, control << 4 | data >> 4);
            } else {
                self.bus.write(PORT_B, data);
                self.bus.write(PORT_A, control << 5);
            }
            self.bus.read(PORT_B)
        });
        levels[1]
    }

    fn transfer(&mut self, control: u8, byte: u8) -> u8 {
        let first = self.pulse(control, byte);
        if self.is_four_bit { first << 4 | self.pulse(control, byte << 4) & 0x0F } else { first }
    }

    fn send(&mut self, control: u8, bytes: &[u8]) {
        for &byte in bytes {
            self.transfer(control, byte);
        }
    }

    fn rows(&self) -> Option<[String; 2]> {
        let rows = self.bus.devices.lcd()?.rows()?;
        Some(rows.map(|row| String::from_utf8_lossy(&row).trim_end().to_owned()))
    }
}

fn every_wiring() -> [Driver; 4] {
    use LcdWiring::{Auto, EightBit, FourBit};
    [(EightBit, false), (FourBit, true), (Auto, false), (Auto, true)]
        .map(|(wiring, is_four_bit)| Driver::new(wiring, is_four_bit))
}

#[test]
fn text_appears_on_both_rows() {
    for mut lcd in every_wiring() {
        lcd.send(DATA, b"Hello,");
        lcd.send(0, &[0xC2]);
        lcd.send(DATA, b"world!");
        assert_eq!(lcd.rows().unwrap(), ["Hello,", "  world!"]);
        lcd.send(0, &[0x08]);
        assert_eq!(lcd.rows(), None);
    }
}

#[test]
fn the_busy_flag_falls_and_the_address_and_text_read_back() {
    for mut lcd in every_wiring() {
        lcd.bus.now += 1400;
        assert_eq!(lcd.transfer(READ, 0), 0x80);
        lcd.send(0, &[0xC5]);
        lcd.send(DATA, b"Z");
        lcd.bus.now += 37;
        assert_eq!(lcd.transfer(READ, 0), 0x46);
        lcd.send(0, &[0x10]);
        assert_eq!(lcd.transfer(READ | DATA, 0), b'Z');
    }
}

#[test]
fn the_fortieth_character_is_followed_by_the_second_row_and_both_scroll() {
    let mut lcd = Driver::new(LcdWiring::EightBit, false);
    lcd.send(DATA, format!("{:40}cd", "ab").as_bytes());
    lcd.send(0, &[0x18]);
    assert_eq!(lcd.rows().unwrap(), ["b", "d"]);
    lcd.send(0, &[0x1C, 0x1C]);
    assert_eq!(lcd.rows().unwrap(), [" ab", " cd"]);
}

#[test]
fn defining_a_glyph_leaves_the_text_alone() {
    let mut lcd = Driver::new(LcdWiring::EightBit, false);
    lcd.send(DATA, b"ab");
    lcd.send(0, &[0x40]);
    lcd.send(DATA, &[0x1F; 70]);
    assert_eq!(lcd.rows().unwrap(), ["ab", ""]);
}

#[test]
fn a_program_for_the_other_wiring_shows_nothing() {
    let mut lcd = Driver::new(LcdWiring::EightBit, true);
    lcd.send(DATA, b"ab");
    assert_eq!(lcd.rows(), None);
}
