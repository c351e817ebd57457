//! The DMA controller's channels and registers (datasheet 2.5).

mod channel;
mod pipeline;
mod sniffer;

pub(crate) use self::channel::{BYTE_SWAP, QUIET, READ_ERROR, SNIFF, WRITE_ERROR};
use self::channel::{Channel, ENABLE, HIGH_PRIORITY, Register, UNPACED};
use self::pipeline::Pipeline;
pub(crate) use self::pipeline::Transfer;
use self::sniffer::Sniffer;
pub(crate) use self::sniffer::boot_checksum;
use crate::NEVER;
use crate::pio::Pio;
use crate::register::{Access, Refusal, Write, field, merge, ones};
use crate::time::Clock;

const CHANNELS: usize = 12;
const ALL_CHANNELS: u32 = (1 << CHANNELS) - 1;
/// The requests that are modelled are the sixteen of the PIO FIFOs.
const PIO_REQUESTS: usize = 16;
/// Clocks from a request pulse to the read that it allows.
const REQUEST_LATENCY: Clock = 2;

#[derive(Clone, Debug)]
pub(crate) struct Dma {
    /// The next clock in which there is anything to do.
    pub due: Clock,
    pub channels: [Channel; CHANNELS],
    /// The channels that have a transfer to issue.
    asking: u32,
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
    pub fn new() -> Self {
        let mut paced_by = [0; PIO_REQUESTS];
        paced_by[0] = ALL_CHANNELS as u16;
        Self {
            due: NEVER,
            channels: [Channel::default(); CHANNELS],
            asking: 0,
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
        self.pipeline.choose(&self.channels, self.asking, self.high_priority, clock)
    }

    /// Works out the next clock in which there is anything to do.
    #[inline]
    pub fn update_due(&mut self) {
        self.due = self.pipeline.next_due(&self.channels, self.asking);
    }

    /// Gives one credit to each running channel that is paced by one of `requests` (2.5.3.2).
    #[inline]
    pub fn pulse(&mut self, requests: u32, clock: Clock) {
        for request in ones(requests) {
            for index in ones(self.paced_by[request % PIO_REQUESTS].into()) {
                let channel = &mut self.channels[index];
                if !channel.busy {
                    continue;
                }
                if channel.credit == 0 {
                    channel.ready_at = channel.ready_at.max(clock + REQUEST_LATENCY);
                }
                channel.credit = (channel.credit + 1).min(63);
                self.review(index);
            }
        }
    }

    /// Notes whether a channel now has a transfer to issue.
    #[inline]
    pub fn review(&mut self, index: usize) {
        let channel = &self.channels[index];
        if channel.wants_to_issue() {
            self.asking |= 1 << index;
            self.due = self.due.min(channel.ready_at);
        } else {
            self.asking &= !(1 << index);
        }
    }

    /// Starts a channel, unless it is disabled or running, with its first read in `clock`.
    #[inline]
    pub fn trigger(&mut self, index: usize, clock: Clock, pio: &[Pio; 2]) -> Access {
        let channel = &mut self.channels[index];
        if channel.busy || channel.ctrl & ENABLE == 0 {
            return Ok(());
        }
        if channel.reload == 0 {
            return Err(Refusal::Rule("a DMA channel was started with a transfer count of zero"));
        }
        (channel.busy, channel.waiting, channel.ready_at) = (true, channel.reload, clock);
        self.handshake(index, clock, pio)
    }

    /// Has a paced channel count afresh what its FIFO can take, which costs a clock.
    #[inline]
    fn handshake(&mut self, index: usize, clock: Clock, pio: &[Pio; 2]) -> Access {
        let channel = &mut self.channels[index];
        match channel.request() {
            UNPACED => {}
            request @ ..PIO_REQUESTS => {
                channel.credit = pio[request / 8].credit(request % 8);
                channel.ready_at = clock + 1;
            }
            _ => return Err(Refusal::Unmodelled),
        }
        self.review(index);
        Ok(())
    }

    /// The two interrupt lines, in bits 0 and 1.
    #[inline]
    pub fn lines(&self) -> u32 {
        u32::from(self.interrupt_status(0) != 0) | u32::from(self.interrupt_status(1) != 0) << 1
    }

    #[inline]
    fn interrupt_status(&self, line: usize) -> u32 {
        self.interrupts & self.interrupt_enable[line] | self.interrupt_force[line]
    }

    pub fn read(&self, offset: u32) -> Access<u32> {
        let line = usize::from(offset >= 0x410);
        let channel = &self.channels[offset as usize / 0x40 % 16 % CHANNELS];
        Ok(match offset {
            0..0x300 => channel.read(Register::at(offset)),
            0x400 => self.interrupts,
            0x404 | 0x414 => self.interrupt_enable[line],
            0x408 | 0x418 => self.interrupt_force[line],
            0x40C | 0x41C => self.interrupt_status(line),
            0x434 => self.sniffer.ctrl,
            0x438 => self.sniffer.result(),
            // CHAN_ABORT reads as done even with transfers in flight (erratum RP2040-E13).
            0x430 | 0x444 => 0,
            0x448 => CHANNELS as u32,
            0x800..0xB00 if offset.is_multiple_of(0x40) => channel.credit,
            0x800..0xB00 if offset % 0x40 == 4 => channel.reload,
            _ => return Err(Refusal::Unmodelled),
        })
    }

    #[inline]
    pub fn write(&mut self, offset: u32, write: Write, clock: Clock, pio: &[Pio; 2]) -> Access {
        let line = usize::from(offset >= 0x410);
        match offset {
            0..0x300 => return self.write_channel(offset, write, clock, pio),
            0x400 | 0x40C | 0x41C => self.interrupts &= !write.value,
            0x404 | 0x414 => write.apply(&mut self.interrupt_enable[line]),
            0x408 | 0x418 => write.apply(&mut self.interrupt_force[line]),
            0x430 => {
                ones(write.value & ALL_CHANNELS)
                    .try_for_each(|index| self.trigger(index, clock + 1, pio))?;
            }
            0x434 => write.apply(&mut self.sniffer.ctrl),
            0x438 => write.apply(&mut self.sniffer.data),
            0x444 => ones(write.value & ALL_CHANNELS).for_each(|index| self.abort(index)),
            0x800..0xB00 if offset.is_multiple_of(0x40) => {
                self.handshake((offset as usize - 0x800) / 0x40, clock + 1, pio)?;
            }
            _ => return Err(Refusal::Unmodelled),
        }
        Ok(())
    }

    #[inline]
    fn write_channel(&mut self, offset: u32, write: Write, clock: Clock, pio: &[Pio; 2]) -> Access {
        let index = offset as usize / 0x40;
        let channel = &mut self.channels[index];
        match Register::at(offset) {
            Register::ReadAddress => write.apply(&mut channel.read_address),
            Register::WriteAddress => write.apply(&mut channel.write_address),
            Register::Count => write.apply(&mut channel.reload),
            Register::Control => self.write_control(index, write, clock)?,
        }
        if offset % 16 != 12 {
            return Ok(());
        }
        if write.value != 0 {
            return self.trigger(index, clock + 1, pio);
        }
        if self.channels[index].ctrl & QUIET != 0 {
            self.interrupts |= 1 << index;
        }
        Ok(())
    }

    fn write_control(&mut self, index: usize, write: Write, clock: Clock) -> Access {
        let channel = &mut self.channels[index];
        let ctrl = write.over(channel.ctrl) & 0x00FF_FFFF;
        if field(ctrl, 2, 2) == 3 || field(ctrl, 11, 4) as usize >= CHANNELS {
            return Err(Refusal::Rule("a DMA channel was given a reserved size or chain target"));
        }
        if let Some(paced) = self.paced_by.get_mut(channel.request()) {
            *paced &= !(1 << index);
        }
        channel.ctrl = ctrl | channel.ctrl & (READ_ERROR | WRITE_ERROR) & !write.value;
        channel.ready_at = channel.ready_at.max(clock + 1);
        if let Some(paced) = self.paced_by.get_mut(channel.request()) {
            *paced |= 1 << index;
        }
        let high = u32::from(ctrl & HIGH_PRIORITY != 0);
        self.high_priority = merge(self.high_priority, 1 << index, high << index);
        self.review(index);
        Ok(())
    }

    /// Stops a channel. Transfers in flight still land, and then complete it as usual, with its
    /// interrupt and its chain (erratum RP2040-E13).
    pub fn abort(&mut self, index: usize) {
        let channel = &mut self.channels[index];
        (channel.waiting, channel.credit, channel.busy) = (0, 0, channel.in_flight > 0);
        self.review(index);
    }
}
