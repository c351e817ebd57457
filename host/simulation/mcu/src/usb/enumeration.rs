//! What a host asks of a new device, up to opening its serial port (USB 2.0, 9.1.2).

use super::control::Transfer;
use super::pipe::{BrokenRule, Pipe};

/// The address that the host gives the device.
const ADDRESS: u8 = 7;
// The types of descriptor.
const DEVICE: u8 = 1;
const CONFIGURATION: u8 = 2;
const STRING: u8 = 3;
const INTERFACE: u8 = 4;
const ENDPOINT: u8 = 5;
// The classes of a serial port's two interfaces, the subclass of the first, and the endpoints' type.
const COMMUNICATIONS: u8 = 2;
const CDC_DATA: u8 = 0x0A;
const ABSTRACT_CONTROL: u8 = 2;
const BULK: u8 = 2;
/// The offset in a device descriptor of the indices of its three strings.
const STRING_INDICES: usize = 14;
const US_ENGLISH: u16 = 0x0409;
const MALFORMED: BrokenRule = "a USB descriptor is malformed (USB 2.0, 9.6)";

/// What a device told the host about itself.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Descriptors {
    /// `idVendor`.
    pub vendor_id: u16,
    /// `idProduct`.
    pub product_id: u16,
    /// The manufacturer string.
    pub manufacturer: String,
    /// The product string.
    pub product: String,
    /// The serial number string.
    pub serial_number: String,
    /// The raw device descriptor.
    pub device: Vec<u8>,
    /// The raw configuration descriptor, with all that follows it.
    pub configuration: Vec<u8>,
}

/// Where a CDC ACM function lies in a configuration.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Serial {
    pub interface: u8,
    pub input: Pipe,
    pub output: Pipe,
}

impl Serial {
    fn find(mut configuration: &[u8]) -> Result<Self, BrokenRule> {
        let mut interface = None;
        let mut input = None;
        let mut output = None;
        let mut class = 0;
        while let Some(&length) = configuration.first() {
            let parts = configuration.split_at_checked(length.into()).filter(|_| length >= 2);
            let (descriptor, rest) = parts.ok_or(MALFORMED)?;
            match *descriptor {
                [_, INTERFACE, number, _, _, COMMUNICATIONS, ABSTRACT_CONTROL, ..] => {
                    interface = Some(number);
                    class = COMMUNICATIONS;
                }
                [_, INTERFACE, _, _, _, other, ..] => class = other,
                [_, ENDPOINT, address, BULK, 64, 0, ..] if class == CDC_DATA => {
                    if address < 0x80 {
                        output = Some(address);
                    } else {
                        input = Some(address);
                    }
                }
                _ => {}
            }
            configuration = rest;
        }
        let missing = "the USB device has no CDC ACM port with 64-byte bulk endpoints";
        let ((interface, input), output) = interface.zip(input).zip(output).ok_or(missing)?;
        Ok(Self { interface, input: Pipe::of(input), output: Pipe::of(output) })
    }
}

/// How far the host has got with a new device, and what it has learnt.
#[derive(Clone, Debug, Default)]
pub(super) struct Enumeration {
    /// How many requests have been answered, which decides the next.
    replies: usize,
    pub address: u8,
    pub descriptors: Descriptors,
    pub serial: Serial,
}

impl Enumeration {
    pub fn first_request() -> Transfer {
        Transfer::get_descriptor(DEVICE, 0, 0, 8)
    }

    /// Returns the size of endpoint 0's packets, which is at least eight.
    pub fn packet_size(&self) -> usize {
        self.descriptors.device.get(7).map_or(8, |&size| size.into())
    }

    /// Takes the reply to the last request, and returns the next, if there is one.
    pub fn next_request(&mut self, reply: Vec<u8>) -> Result<Option<Transfer>, BrokenRule> {
        self.replies += 1;
        let found = &mut self.descriptors;
        Ok(Some(match (self.replies, &reply[..]) {
            (1, [18, DEVICE, _, _, _, _, _, 8 | 16 | 32 | 64]) => {
                found.device = reply;
                Transfer::set_address(ADDRESS)
            }
            (2, []) => {
                self.address = ADDRESS;
                Transfer::get_descriptor(DEVICE, 0, 0, 18)
            }
            (
                3,
                &[
                    18,
                    DEVICE,
                    _,
                    _,
                    _,
                    _,
                    _,
                    _,
                    vendor_low,
                    vendor_high,
                    product_low,
                    product_high,
                    _,
                    _,
                    _,
                    _,
                    _,
                    1..=255,
                ],
            ) => {
                found.vendor_id = u16::from_le_bytes([vendor_low, vendor_high]);
                found.product_id = u16::from_le_bytes([product_low, product_high]);
                found.device = reply;
                Transfer::get_descriptor(CONFIGURATION, 0, 0, 1024)
            }
            (4, &[9, CONFIGURATION, length_low, length_high, _, _, _, _, _, ..])
                if usize::from(u16::from_le_bytes([length_low, length_high])) == reply.len() =>
            {
                self.serial = Serial::find(&reply)?;
                found.configuration = reply;
                self.string_request(0)
            }
            (5..=7, [_, STRING, text @ ..]) => self.take_string(self.replies - 5, text)?,
            (8, []) => Transfer::set_line_coding(self.serial.interface, 115_200),
            (9, []) => Transfer::set_dtr(self.serial.interface, true),
            (10, []) => return Ok(None),
            _ => return Err(MALFORMED),
        }))
    }

    /// Asks for the manufacturer, product or serial number, or for the languages if it has none.
    fn string_request(&self, which: usize) -> Transfer {
        let index = self.descriptors.device[STRING_INDICES + which];
        Transfer::get_descriptor(STRING, index, if index == 0 { 0 } else { US_ENGLISH }, 255)
    }

    /// Stores one of the three strings, and returns the next request.
    fn take_string(&mut self, which: usize, text: &[u8]) -> Result<Transfer, BrokenRule> {
        let found = &mut self.descriptors;
        if found.device[STRING_INDICES + which] != 0 {
            let units = text.as_chunks().0.iter().map(|&pair| u16::from_le_bytes(pair));
            let string =
                char::decode_utf16(units).collect::<Result<_, _>>().map_err(|_| MALFORMED)?;
            match which {
                0 => found.manufacturer = string,
                1 => found.product = string,
                _ => found.serial_number = string,
            }
        }
        Ok(match which {
            2 => Transfer::set_configuration(found.configuration[5]),
            _ => self.string_request(which + 1),
        })
    }
}
