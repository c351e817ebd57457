//! Control transfers, stage by stage (USB 2.0, 8.5.3).

use super::controller::{Answer, Controller};
use super::pipe::{BrokenRule, Pipe};

// The values of `bmRequestType`.
const TO_HOST: u8 = 0x80;
const CLASS_INTERFACE: u8 = 0x21;
const TO_ENDPOINT: u8 = 2;

// The values of `bRequest`.
const CLEAR_FEATURE: u8 = 1;
const SET_ADDRESS: u8 = 5;
const GET_DESCRIPTOR: u8 = 6;
const SET_CONFIGURATION: u8 = 9;
const SET_LINE_CODING: u8 = 0x20;
const SET_CONTROL_LINE_STATE: u8 = 0x22;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stage {
    Setup,
    Data,
    Status,
}

#[derive(Clone, Debug)]
pub(super) struct Transfer {
    setup: [u8; 8],
    /// What is left to send, or what has been received.
    data: Vec<u8>,
    stage: Stage,
    /// Whether the next data packet is DATA1.
    data1: bool,
}

impl Transfer {
    fn new(kind: u8, request: u8, value: u16, index: u16, length: u16) -> Self {
        let [[value_low, value_high], [index_low, index_high], [length_low, length_high]] =
            [value, index, length].map(u16::to_le_bytes);
        let setup =
            [kind, request, value_low, value_high, index_low, index_high, length_low, length_high];
        Self { setup, data: Vec::new(), stage: Stage::Setup, data1: true }
    }

    pub fn set_address(address: u8) -> Self {
        Self::new(0, SET_ADDRESS, address.into(), 0, 0)
    }

    pub fn get_descriptor(kind: u8, index: u8, language: u16, length: u16) -> Self {
        Self::new(TO_HOST, GET_DESCRIPTOR, u16::from_be_bytes([kind, index]), language, length)
    }

    pub fn set_configuration(value: u8) -> Self {
        Self::new(0, SET_CONFIGURATION, value.into(), 0, 0)
    }

    pub fn clear_halt(pipe: Pipe) -> Self {
        Self::new(TO_ENDPOINT, CLEAR_FEATURE, 0, pipe.address().into(), 0)
    }

    /// Says whether `pipe` goes on from DATA0 after this request (USB 2.0, 9.1.1.5 and 9.4.5).
    pub fn restarts(&self, pipe: Pipe) -> bool {
        match self.setup {
            [0, SET_CONFIGURATION, ..] => true,
            [TO_ENDPOINT, CLEAR_FEATURE, _, _, address, ..] => address == pipe.address(),
            _ => false,
        }
    }

    /// Sets the baud rate, with eight data bits, no parity and one stop bit (CDC PSTN 6.3.10).
    pub fn set_line_coding(interface: u8, baud: u32) -> Self {
        let data = [&baud.to_le_bytes()[..], &[0, 0, 8]].concat();
        Self { data, ..Self::new(CLASS_INTERFACE, SET_LINE_CODING, 0, interface.into(), 7) }
    }

    /// Sets DTR and RTS together (CDC PSTN 6.3.12).
    pub fn set_dtr(interface: u8, dtr: bool) -> Self {
        Self::new(
            CLASS_INTERFACE,
            SET_CONTROL_LINE_STATE,
            if dtr { 3 } else { 0 },
            interface.into(),
            0,
        )
    }

    fn length(&self) -> usize {
        u16::from_le_bytes([self.setup[6], self.setup[7]]).into()
    }

    fn pipe(&self) -> Pipe {
        let inward = (self.setup[0] & TO_HOST != 0) == (self.stage == Stage::Data);
        if inward { Pipe::CONTROL_IN } else { Pipe::CONTROL_OUT }
    }

    /// Returns how the device would answer the next transaction. It cannot refuse a SETUP.
    pub fn answer(&self, device: &Controller) -> Answer {
        if self.stage == Stage::Setup { Answer::Ready(8) } else { device.answer(self.pipe()) }
    }

    /// Makes the next transaction, and after the last returns what the device sent.
    pub fn advance(
        &mut self,
        device: &mut Controller,
        packet_size: usize,
    ) -> Result<Option<Vec<u8>>, BrokenRule> {
        let pipe = self.pipe();
        let data1 = self.data1;
        let done = match (self.stage, pipe) {
            (Stage::Setup, _) => {
                device.setup(self.setup);
                self.stage = if self.length() == 0 { Stage::Status } else { Stage::Data };
                return Ok(None);
            }
            (Stage::Data, Pipe::CONTROL_IN) => {
                let packet = device.send(pipe, data1)?;
                self.data.extend(&packet);
                if self.data.len() > self.length() {
                    return Err("a control transfer returned more than wLength (USB 2.0, 9.3.5)");
                }
                packet.len() < packet_size || self.data.len() == self.length()
            }
            (Stage::Data, _) => {
                let packet: Vec<u8> = self.data.drain(..self.data.len().min(packet_size)).collect();
                device.receive(pipe, data1, &packet)?;
                self.data.is_empty()
            }
            (Stage::Status, Pipe::CONTROL_IN) => return device.send(pipe, true).map(Some),
            (Stage::Status, _) => {
                device.receive(pipe, true, &[])?;
                return Ok(Some(std::mem::take(&mut self.data)));
            }
        };
        self.data1 = !data1;
        if done {
            self.stage = Stage::Status;
        }
        Ok(None)
    }
}
