//! The USB controller as a device, with single buffers (datasheet 4.1).

use phi0_protocol::Microcontroller;

use super::pipe::{BrokenRule, PACKET, Pipe};
use crate::register::{Access, AccessError, Write, bit, field};
use crate::width::Width;
use crate::{MICROSECOND, MILLISECOND, Picos};

const DPRAM: u32 = 0x5010_0000;
const DPRAM_BYTES: usize = 4096;
const REGISTERS: u32 = 0x5011_0000;
const BUFFER_CONTROLS: usize = 0x80 / 4;
const CONTROL_BUFFER: usize = 0x100;
/// From this far into a frame, a bulk IN buffer should not be made available (RP2040-E15).
const LATE_IN_FRAME: Picos = 800 * MICROSECOND;

// Registers, by word.
const ADDRESS: usize = 0;
const MAIN_CTRL: usize = 0x40 / 4;
const SOF_RD: usize = 0x48 / 4;
const SIE_CTRL: usize = 0x4C / 4;
const SIE_STATUS: usize = 0x50 / 4;
const BUFF_STATUS: usize = 0x58 / 4;
const STALL_ARM: usize = 0x68 / 4;
const MUXING: usize = 0x74 / 4;
const POWER: usize = 0x78 / 4;
const INTR: usize = 0x8C / 4;
const INTE: usize = 0x90 / 4;
const INTF: usize = 0x94 / 4;
const INTS: usize = 0x98 / 4;

/// The position of the bit of the RP2350's MAIN_CTRL that cuts the controller off from the pins.
const PHY_ISO: u32 = 2;

// Bits of SIE_STATUS, each with its bit in INTR.
pub(super) const SUSPENDED: u32 = 4;
pub(super) const RESUMED: u32 = 11;
const CONNECTED: u32 = 16;
const SETUP_RECEIVED: u32 = 17;
pub(super) const BUS_RESET: u32 = 19;
const STATUS_INTERRUPTS: [(u32, u32); 4] =
    [(BUS_RESET, 12), (SUSPENDED, 14), (RESUMED, 15), (SETUP_RECEIVED, 16)];
const BUFFER_INTERRUPT: u32 = 4;
const MODELLED_INTERRUPTS: u32 = 0x1_D010;

// The positions of the bits of an endpoint control word.
const INTERRUPT_PER_BUFFER: u32 = 29;
const DOUBLE_BUFFERED: u32 = 30;
const ENDPOINT_ENABLE: u32 = 31;

// Bits of a buffer control word.
const LENGTH: u32 = 0x3FF;
const AVAILABLE: u32 = 1 << 10;
const STALL: u32 = 1 << 11;
const DATA1: u32 = 1 << 13;
const FULL: u32 = 1 << 15;

/// How the device would answer a token.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Answer {
    /// It has a packet of this length, or room for one.
    Ready(usize),
    Nak,
    Stall,
}

#[derive(Clone, Debug)]
pub(crate) struct Controller {
    is_rp2350: bool,
    dpram: Box<[u32; DPRAM_BYTES / 4]>,
    registers: [u32; INTS + 1],
    /// How many packets were offered so late in a frame as to risk erratum RP2040-E15.
    pub(super) late_packets: u64,
}

impl Controller {
    pub fn new(microcontroller: Microcontroller) -> Self {
        let is_rp2350 = microcontroller.is_rp2350();
        let mut registers = [0; INTS + 1];
        if is_rp2350 {
            // It starts isolated, with the pull-downs on and the PHY selected (12.7.2).
            registers[MAIN_CTRL] = 1 << PHY_ISO;
            registers[SIE_CTRL] = 1 << 15;
            registers[MUXING] = 1;
        }
        Self { is_rp2350, dpram: Box::new([0; DPRAM_BYTES / 4]), registers, late_packets: 0 }
    }

    fn raw_interrupts(&self) -> u32 {
        let buffers = u32::from(self.registers[BUFF_STATUS] != 0) << BUFFER_INTERRUPT;
        let status = self.registers[SIE_STATUS];
        STATUS_INTERRUPTS.iter().fold(buffers, |all, (from, to)| all | (status >> from & 1) << to)
    }

    fn interrupts(&self) -> u32 {
        self.raw_interrupts() & self.registers[INTE] | self.registers[INTF]
    }

    pub fn line(&self) -> bool {
        self.interrupts() != 0
    }

    pub fn read(&self, address: u32, now: Picos) -> Access<u32> {
        let word = address as usize % DPRAM_BYTES / 4;
        match (address & !0x3FFF, word) {
            (DPRAM, _) => Ok(self.dpram[word]),
            (REGISTERS, SOF_RD) => Ok((now / MILLISECOND) as u32 & 0x7FF),
            (REGISTERS, INTR) => Ok(self.raw_interrupts()),
            (REGISTERS, INTS) => Ok(self.interrupts()),
            (REGISTERS, ..INTS) => Ok(self.registers[word]),
            _ => Err(AccessError::Unmodelled),
        }
    }

    /// Takes a write, and says whether it may matter to the host or to the interrupt line.
    pub fn write(&mut self, address: u32, write: Write, width: Width, now: Picos) -> Access<bool> {
        let word = address as usize % DPRAM_BYTES / 4;
        // The DPRAM has no set and clear aliases (4.1.2.5).
        if address & !0xFFF == DPRAM {
            let before = self.dpram[word];
            width.store(&mut self.dpram[word], address, write.value);
            let is_bulk_in =
                (BUFFER_CONTROLS + 2..CONTROL_BUFFER / 4).contains(&word) && word.is_multiple_of(2);
            if is_bulk_in && !self.is_rp2350 && self.dpram[word] & !before & AVAILABLE != 0 {
                self.late_packets += u64::from(now % MILLISECOND >= LATE_IN_FRAME);
            }
            return Ok(word < CONTROL_BUFFER / 4);
        }
        let register = self.registers.get_mut(word).filter(|_| address & !0x3FFF == REGISTERS);
        let register = register.ok_or(AccessError::Unmodelled)?;
        match word {
            SIE_STATUS | BUFF_STATUS => *register &= !write.value,
            _ => write.apply(register),
        }
        // Host mode, double buffering of endpoint 0 and most interrupts are not modelled.
        match word {
            MAIN_CTRL if bit(*register, 1) => Err(AccessError::Unmodelled),
            SIE_CTRL if bit(*register, 30) => Err(AccessError::Unmodelled),
            INTE if *register & !MODELLED_INTERRUPTS != 0 => Err(AccessError::Unmodelled),
            _ => Ok(true),
        }
    }

    /// Says whether a host would see the pull-up. A Pico has no VBUS pin, so detection must be
    /// forced.
    pub(super) fn is_attached(&self) -> bool {
        let is_enabled = bit(self.registers[MAIN_CTRL], 0);
        let pulls_up = bit(self.registers[SIE_CTRL], 16);
        let is_on_phy = bit(self.registers[MUXING], 0);
        let forces_vbus = self.registers[POWER] & 0xC == 0xC;
        let is_isolated = self.is_rp2350 && bit(self.registers[MAIN_CTRL], PHY_ISO);
        is_enabled && !is_isolated && pulls_up && is_on_phy && forces_vbus
    }

    pub(super) fn address(&self) -> u8 {
        self.registers[ADDRESS] as u8 & 0x7F
    }

    /// Sets a bit of SIE_STATUS.
    pub(super) fn signal(&mut self, event: u32) {
        self.registers[SIE_STATUS] |= 1 << event;
    }

    pub(super) fn setup(&mut self, packet: [u8; 8]) {
        self.copy_in(0, &packet);
        self.registers[STALL_ARM] = 0;
        self.signal(CONNECTED);
        self.signal(SETUP_RECEIVED);
    }

    /// Returns the pipe's endpoint control word. Endpoint 0 has none, so one is made up for it.
    fn endpoint(&self, pipe: Pipe) -> u32 {
        match pipe.0 {
            0 | 1 => {
                // SIE_CTRL.EP0_INT_1BUF has the same position as an endpoint's own bit.
                let interrupts = self.registers[SIE_CTRL] & 1 << INTERRUPT_PER_BUFFER;
                1 << ENDPOINT_ENABLE | interrupts | CONTROL_BUFFER as u32
            }
            word => self.dpram[word],
        }
    }

    pub(super) fn answer(&self, pipe: Pipe) -> Answer {
        let control = self.dpram[BUFFER_CONTROLS + pipe.0];
        let armed = pipe.0 > 1 || bit(self.registers[STALL_ARM], pipe.0 as u32);
        match bit(self.endpoint(pipe), ENDPOINT_ENABLE) {
            true if control & STALL != 0 && armed => Answer::Stall,
            true if control & AVAILABLE != 0 => Answer::Ready((control & LENGTH) as usize),
            _ => Answer::Nak,
        }
    }

    /// Hands a ready buffer back to the firmware as `status`, and returns where it lies.
    fn complete(&mut self, pipe: Pipe, data1: bool, status: u32) -> Result<usize, BrokenRule> {
        let endpoint = self.endpoint(pipe);
        let control = &mut self.dpram[BUFFER_CONTROLS + pipe.0];
        let before = *control;
        *control = before & !(AVAILABLE | FULL | LENGTH) | status;
        self.registers[BUFF_STATUS] |= field(endpoint, INTERRUPT_PER_BUFFER, 1) << pipe.0;
        if bit(endpoint, DOUBLE_BUFFERED) {
            Err("double-buffered USB endpoints are not modelled")
        } else if (before & DATA1 != 0) != data1 {
            Err("a USB packet had the wrong data toggle (USB 2.0, 8.6)")
        } else if (before & FULL == 0) != (status & FULL != 0) {
            Err("a USB buffer was made available with the wrong FULL bit (4.1.2.5.4)")
        } else {
            Ok(endpoint as usize & 0xFC0)
        }
    }

    /// Makes an IN transaction on a pipe that is ready, and returns the packet.
    pub(super) fn send(&mut self, pipe: Pipe, data1: bool) -> Result<Vec<u8>, BrokenRule> {
        let length = self.dpram[BUFFER_CONTROLS + pipe.0] & LENGTH;
        let start = self.complete(pipe, data1, length)?;
        if length as usize > PACKET {
            return Err("a USB packet was longer than 64 bytes");
        }
        let bytes = self.dpram[start / 4..].iter().flat_map(|word| word.to_le_bytes());
        Ok(bytes.take(length as usize).collect())
    }

    /// Makes an OUT transaction on a pipe that is ready.
    pub(super) fn receive(
        &mut self,
        pipe: Pipe,
        data1: bool,
        data: &[u8],
    ) -> Result<(), BrokenRule> {
        let room = self.dpram[BUFFER_CONTROLS + pipe.0] & LENGTH;
        let start = self.complete(pipe, data1, FULL | data.len() as u32)?;
        self.copy_in(start, data);
        if data.len() > room as usize { Err("a USB packet overflowed its buffer") } else { Ok(()) }
    }

    fn copy_in(&mut self, start: usize, data: &[u8]) {
        for (at, &byte) in (start..).zip(data) {
            Width::BYTE.store(
                &mut self.dpram[at / 4],
                at as u32,
                Width::BYTE.replicate(byte.into()),
            );
        }
    }
}
