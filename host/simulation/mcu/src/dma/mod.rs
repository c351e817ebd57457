//! The DMA controller's channels and registers (datasheet 2.5, and 12.6 of the RP2350's).

mod channel;
mod contention;
mod pipeline;
mod rp2350;
mod sniffer;

pub(crate) use self::channel::{BYTE_SWAP, QUIET, READ_ERROR, SNIFF, WRITE_ERROR};
use phi0_protocol::Microcontroller;

use self::channel::{Channel, ENABLE, HIGH_PRIORITY, Register, UNPACED};
pub(crate) use self::contention::Contention;
use self::pipeline::Pipeline;
pub(crate) use self::pipeline::Transfer;
use self::rp2350::{rp2040_ctrl, rp2040_offset, rp2350_ctrl};
use self::sniffer::Sniffer;
pub(crate) use self::sniffer::boot_checksum;
use crate::NEVER;
use crate::pio::{PIO_BLOCKS, Pio, RP2040_PIO_BLOCKS};
use crate::register::{Access, AccessError, Write, field, low_bits, merge, set_bits};
use crate::time::Clock;

/// Each channel has a block of this many bytes, and another for debugging.
pub(crate) const CHANNEL_STRIDE: u32 = 0x40;
/// The first of the four registers in a channel's block that start it.
pub(crate) const CTRL_TRIG: u32 = 0x0C;

// The other registers, where an RP2040 has them.
const CHANNELS_END: u32 = 0x400;
const INTR: u32 = 0x400;
const INTE0: u32 = 0x404;
const INTF0: u32 = 0x408;
const INTS0: u32 = 0x40C;
const INTE1: u32 = 0x414;
const INTF1: u32 = 0x418;
const INTS1: u32 = 0x41C;
const MULTI_CHAN_TRIGGER: u32 = 0x430;
const SNIFF_CTRL: u32 = 0x434;
const SNIFF_DATA: u32 = 0x438;
const CHAN_ABORT: u32 = 0x444;
const N_CHANNELS: u32 = 0x448;
/// Each channel's DBG_CTDREQ, which is followed by its DBG_TCR.
const DEBUG: u32 = 0x800;
const DEBUG_END: u32 = 0xC00;

/// A channel's counter of requests has six bits.
const MAX_CREDIT: u32 = 63;
const MOST_CHANNELS: usize = 16;
/// The requests that are modelled are those of the PIO FIFOs, eight to a block.
const PIO_REQUESTS: usize = 8 * PIO_BLOCKS;
/// The position of MODE in the RP2350's TRANS_COUNT. Only the normal mode is modelled.
const COUNT_MODE: u32 = 28;

#[derive(Clone, Debug)]
pub(crate) struct Dma {
    /// The next clock in which there is anything to do.
    pub due: Clock,
    is_rp2350: bool,
    channel_count: usize,
    /// Clocks from a request pulse to the read that it allows.
    request_latency: Clock,
    /// The RP2350's channels that were aborted, and still have transfers in flight.
    pub aborting: u32,
    pub channels: [Channel; MOST_CHANNELS],
    /// The channels that have a transfer to issue.
    requesting: u32,
    high_priority: u32,
    /// For each request, the channels that it paces.
    paced_by: [u16; PIO_REQUESTS],
    pub pipeline: Pipeline,
    pub sniffer: Sniffer,
    pub interrupts: u32,
    interrupt_enable: [u32; 2],
    interrupt_force: [u32; 2],
}

impl Dma {
    pub fn new(microcontroller: Microcontroller) -> Self {
        let is_rp2350 = microcontroller.is_rp2350();
        let (channel_count, request_latency) = if is_rp2350 { (MOST_CHANNELS, 1) } else { (12, 2) };
        let mut paced_by = [0; PIO_REQUESTS];
        paced_by[0] = u16::MAX;
        Self {
            due: NEVER,
            is_rp2350,
            channel_count,
            request_latency,
            aborting: 0,
            channels: [Channel::default(); MOST_CHANNELS],
            requesting: 0,
            high_priority: 0,
            paced_by,
            pipeline: Pipeline::default(),
            sniffer: Sniffer::default(),
            interrupts: 0,
            interrupt_enable: [0; 2],
            interrupt_force: [0; 2],
        }
    }

    /// Picks the channel that may read in `clock`, if there is one.
    #[inline]
    pub fn choose(&mut self, clock: Clock) -> Option<usize> {
        self.pipeline.choose(&self.channels, self.requesting, self.high_priority, clock)
    }

    /// Works out the next clock in which there is anything to do.
    #[inline]
    pub fn update_due(&mut self) {
        self.due = self.pipeline.next_due(&self.channels, self.requesting);
    }

    /// Gives one credit to each running channel that is paced by one of `requests` (2.5.3.2).
    #[inline]
    pub fn pulse(&mut self, requests: u32, clock: Clock) {
        for request in set_bits(requests) {
            for index in set_bits(self.paced_by[request].into()) {
                let channel = &mut self.channels[index];
                if !channel.busy {
                    continue;
                }
                if channel.credit == 0 {
                    channel.ready_at = channel.ready_at.max(clock + self.request_latency);
                }
                channel.credit = (channel.credit + 1).min(MAX_CREDIT);
                self.update_requesting(index);
            }
        }
    }

    /// Notes whether a channel now has a transfer to issue.
    #[inline]
    pub fn update_requesting(&mut self, index: usize) {
        let channel = &self.channels[index];
        if channel.wants_to_issue() {
            self.requesting |= 1 << index;
            self.due = self.due.min(channel.ready_at);
        } else {
            self.requesting &= !(1 << index);
        }
    }

    /// Starts a channel, unless it is disabled or running, with its first read in `clock`.
    #[inline]
    pub fn trigger(&mut self, index: usize, clock: Clock, pio: &[Pio; PIO_BLOCKS]) -> Access {
        let channel = &mut self.channels[index];
        if channel.busy || channel.ctrl & ENABLE == 0 {
            return Ok(());
        }
        if channel.reload == 0 {
            return Err(AccessError::Rule(
                "a DMA channel was started with a transfer count of zero",
            ));
        }
        channel.busy = true;
        channel.waiting = channel.reload;
        channel.ready_at = clock;
        self.handshake(index, clock, pio)
    }

    /// Has a paced channel count afresh what its FIFO can take, which costs a clock.
    #[inline]
    fn handshake(&mut self, index: usize, clock: Clock, pio: &[Pio; PIO_BLOCKS]) -> Access {
        let channel = &mut self.channels[index];
        match channel.request() {
            UNPACED => {}
            request @ ..PIO_REQUESTS if self.is_rp2350 || request < 8 * RP2040_PIO_BLOCKS => {
                channel.credit = pio[request / 8].credit(request % 8);
                channel.ready_at = clock + 1;
                self.require_own_request(index, request)?;
            }
            _ => return Err(AccessError::Unmodelled),
        }
        self.update_requesting(index);
        Ok(())
    }

    /// Fails if another channel is waiting for the same request. Each would count every pulse, and
    /// one of them would then overrun the FIFO.
    #[inline]
    fn require_own_request(&self, index: usize, request: usize) -> Access {
        let others = u32::from(self.paced_by[request]) & !(1 << index);
        if set_bits(others).any(|other| self.channels[other].waiting > 0) {
            return Err(AccessError::Rule("two running DMA channels share a DREQ (2.5.3.2)"));
        }
        Ok(())
    }

    /// Returns the two interrupt lines, in bits 0 and 1.
    #[inline]
    pub fn lines(&self) -> u32 {
        u32::from(self.interrupt_status(0) != 0) | u32::from(self.interrupt_status(1) != 0) << 1
    }

    #[inline]
    fn interrupt_status(&self, line: usize) -> u32 {
        self.interrupts & self.interrupt_enable[line] | self.interrupt_force[line]
    }

    /// Returns where an RP2040 has the register at `offset`, or would if it had sixteen channels.
    #[inline]
    fn register(&self, offset: u32) -> Access<u32> {
        if self.is_rp2350 {
            return rp2040_offset(offset);
        }
        let is_of_channel = !(CHANNELS_END..DEBUG).contains(&offset);
        let is_missing =
            is_of_channel && (offset % DEBUG / CHANNEL_STRIDE) as usize >= self.channel_count;
        if is_missing { Err(AccessError::Unmodelled) } else { Ok(offset) }
    }

    /// Returns the channels that have their bits set in `mask`.
    fn channels_in(&self, mask: u32) -> impl Iterator<Item = usize> + use<> {
        set_bits(mask & low_bits(self.channel_count as u32))
    }

    pub fn read(&self, offset: u32) -> Access<u32> {
        let offset = self.register(offset)?;
        let line = usize::from(offset > INTS0);
        let channel = &self.channels[(offset / CHANNEL_STRIDE) as usize % MOST_CHANNELS];
        Ok(match offset {
            0..CHANNELS_END => match Register::at(offset) {
                Register::Control if self.is_rp2350 => {
                    rp2350_ctrl(channel.read(Register::Control, true))
                }
                register => channel.read(register, self.is_rp2350),
            },
            INTR => self.interrupts,
            INTE0 | INTE1 => self.interrupt_enable[line],
            INTF0 | INTF1 => self.interrupt_force[line],
            INTS0 | INTS1 => self.interrupt_status(line),
            SNIFF_CTRL => self.sniffer.ctrl,
            SNIFF_DATA => self.sniffer.result(),
            MULTI_CHAN_TRIGGER => 0,
            // An RP2040's reads as done even with transfers in flight (erratum RP2040-E13).
            CHAN_ABORT => self.aborting,
            N_CHANNELS => self.channel_count as u32,
            DEBUG..DEBUG_END if offset.is_multiple_of(CHANNEL_STRIDE) => channel.credit,
            DEBUG..DEBUG_END if offset % CHANNEL_STRIDE == 4 => channel.reload,
            _ => return Err(AccessError::Unmodelled),
        })
    }

    #[inline]
    pub fn write(
        &mut self,
        offset: u32,
        write: Write,
        clock: Clock,
        pio: &[Pio; PIO_BLOCKS],
    ) -> Access {
        let offset = self.register(offset)?;
        let line = usize::from(offset > INTS0);
        match offset {
            0..CHANNELS_END => return self.write_channel(offset, write, clock, pio),
            INTR | INTS0 | INTS1 => self.interrupts &= !write.value,
            INTE0 | INTE1 => write.apply(&mut self.interrupt_enable[line]),
            INTF0 | INTF1 => write.apply(&mut self.interrupt_force[line]),
            MULTI_CHAN_TRIGGER => {
                for index in self.channels_in(write.value) {
                    self.trigger(index, clock + 1, pio)?;
                }
            }
            SNIFF_CTRL => write.apply(&mut self.sniffer.ctrl),
            SNIFF_DATA => write.apply(&mut self.sniffer.data),
            CHAN_ABORT => {
                for index in self.channels_in(write.value) {
                    self.require_safe_abort(index)?;
                    self.abort(index);
                }
            }
            DEBUG..DEBUG_END if offset.is_multiple_of(CHANNEL_STRIDE) => {
                self.handshake(((offset - DEBUG) / CHANNEL_STRIDE) as usize, clock + 1, pio)?;
            }
            _ => return Err(AccessError::Unmodelled),
        }
        Ok(())
    }

    #[inline]
    fn write_channel(
        &mut self,
        offset: u32,
        write: Write,
        clock: Clock,
        pio: &[Pio; PIO_BLOCKS],
    ) -> Access {
        let index = (offset / CHANNEL_STRIDE) as usize;
        let channel = &mut self.channels[index];
        match Register::at(offset) {
            Register::ReadAddress => write.apply(&mut channel.read_address),
            Register::WriteAddress => write.apply(&mut channel.write_address),
            Register::Count => {
                write.apply(&mut channel.reload);
                if self.is_rp2350 && channel.reload >> COUNT_MODE != 0 {
                    return Err(AccessError::Unmodelled);
                }
            }
            Register::Control => self.write_control(index, write, clock)?,
        }
        let is_trigger = offset % 16 == CTRL_TRIG;
        if !is_trigger {
            return Ok(());
        }
        if write.value != 0 {
            return self.trigger(index, clock + 1, pio);
        }
        // A zero is a null trigger, which only raises a quiet channel's interrupt.
        if self.channels[index].ctrl & QUIET != 0 {
            self.interrupts |= 1 << index;
        }
        Ok(())
    }

    fn write_control(&mut self, index: usize, write: Write, clock: Clock) -> Access {
        let channel = &mut self.channels[index];
        let ctrl = if self.is_rp2350 {
            rp2040_ctrl(write.applied_to(rp2350_ctrl(channel.ctrl)))?
        } else {
            write.applied_to(channel.ctrl)
        };
        let ctrl = ctrl & 0x00FF_FFFF;
        if field(ctrl, 2, 2) == 3 || field(ctrl, 11, 4) as usize >= self.channel_count {
            return Err(AccessError::Rule(
                "a DMA channel was given a reserved size or chain target",
            ));
        }
        if let Some(paced) = self.paced_by.get_mut(channel.request()) {
            *paced &= !(1 << index);
        }
        // The error bits are cleared by writing ones.
        let errors = channel.ctrl & (READ_ERROR | WRITE_ERROR) & !write.value;
        channel.ctrl = ctrl | errors;
        channel.ready_at = channel.ready_at.max(clock + 1);
        if let Some(paced) = self.paced_by.get_mut(channel.request()) {
            *paced |= 1 << index;
        }
        let high = u32::from(ctrl & HIGH_PRIORITY != 0);
        self.high_priority = merge(self.high_priority, 1 << index, high << index);
        self.update_requesting(index);
        Ok(())
    }

    /// Fails if aborting a channel of an RP2350 could start the one that it chains to.
    fn require_safe_abort(&self, index: usize) -> Access {
        let channel = &self.channels[index];
        let chains = channel.busy && channel.chain_to() != index;
        let is_either_enabled =
            (channel.ctrl | self.channels[channel.chain_to()].ctrl) & ENABLE != 0;
        if self.is_rp2350 && chains && is_either_enabled {
            return Err(AccessError::Rule(
                "a DMA channel was aborted before it and its chain were disabled (RP2350-E5)",
            ));
        }
        Ok(())
    }

    /// Stops a channel. Transfers in flight still land. On an RP2040 they then complete it as usual,
    /// with its interrupt and its chain (erratum RP2040-E13).
    pub fn abort(&mut self, index: usize) {
        let channel = &mut self.channels[index];
        channel.waiting = 0;
        channel.credit = 0;
        channel.busy = channel.in_flight > 0;
        self.aborting |= u32::from(self.is_rp2350 && channel.busy) << index;
        self.update_requesting(index);
    }
}
