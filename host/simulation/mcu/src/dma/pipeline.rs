//! The four clocks of a transfer: read address, read data, write address, write data.
//!
//! With the two clocks that a request takes, two transfers in a row carry a word from one PIO
//! FIFO to an `out` in 11 clocks, which is the figure measured on silicon (pico-feedback #202).

use std::collections::VecDeque;

use super::Dma;
use super::channel::{BYTE_SWAP, QUIET, READ_ERROR, SNIFF, WRITE_ERROR};
use crate::bus::Width;
use crate::chip::Chip;
use crate::fabric::{DmaSide, Port};
use crate::register::{Refusal, ones};
use crate::time::Clock;
use crate::{Fault, NEVER};

/// How many transfers may wait between their read and their write.
const DEPTH: usize = 4;

#[derive(Clone, Copy, Debug)]
struct Transfer {
    channel: usize,
    address: u32,
    value: u32,
    width: Width,
    /// The clock of its next phase.
    at: Clock,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Pipeline {
    /// A channel that was chosen but lost the bus.
    chosen: Option<usize>,
    reader_free_at: Clock,
    queue: VecDeque<Transfer>,
    writing: Option<Transfer>,
    /// The high-priority channels that have had their turn in this round.
    served: u32,
    last_low: usize,
}

impl Dma {
    /// The channel whose turn it is: every high-priority one, then one other (CTRL.HIGH_PRIORITY).
    #[inline]
    fn choose(&mut self, clock: Clock) -> Option<usize> {
        let pipeline = &mut self.pipeline;
        if pipeline.queue.len() >= DEPTH || clock < pipeline.reader_free_at {
            return None;
        }
        if let Some(index) = pipeline.chosen.take().filter(|index| self.asking >> index & 1 != 0) {
            return Some(index);
        }
        let ready = ones(self.asking)
            .fold(0, |ready, it| ready | u32::from(self.channels[it].ready_at <= clock) << it);
        let (high, low) = (ready & self.high_priority, ready & !self.high_priority);
        if high & !pipeline.served == 0 || clock > pipeline.reader_free_at {
            pipeline.served = 0;
            if low != 0 && (high == 0 || clock == pipeline.reader_free_at) {
                let later = low & !1 << pipeline.last_low;
                pipeline.last_low = ones(if later != 0 { later } else { low }).next()?;
                return Some(pipeline.last_low);
            }
        }
        let index = ones(high & !pipeline.served).next()?;
        pipeline.served |= 1 << index;
        Some(index)
    }

    #[inline]
    fn next_due(&self) -> Clock {
        let pipeline = &self.pipeline;
        let read = ones(self.asking).fold(NEVER, |due, it| due.min(self.channels[it].ready_at));
        let write = pipeline.writing.as_ref().or(pipeline.queue.front());
        read.max(pipeline.reader_free_at).min(write.map_or(NEVER, |transfer| transfer.at))
    }
}

impl Chip {
    /// Runs the DMA for one clock.
    #[inline]
    pub(crate) fn step_dma(&mut self) {
        let clock = self.clock;
        if let Some(transfer) = self.dma.pipeline.writing.take_if(|it| it.at <= clock) {
            self.land(transfer);
        }
        let pipeline = &self.dma.pipeline;
        let next = pipeline.queue.front().filter(|it| it.at <= clock && pipeline.writing.is_none());
        let mut write_port = next.map(|transfer| Port::of(transfer.address));
        if let Some(index) = self.dma.choose(clock) {
            let port = Port::of(self.dma.channels[index].read_address);
            let clash = write_port == Some(port);
            if (!clash || self.fabric.read_beats_write()) && self.claim(DmaSide::Read, port) {
                self.issue(index);
                write_port = write_port.filter(|_| !clash);
            } else {
                self.dma.pipeline.chosen = Some(index);
            }
        }
        if let Some(port) = write_port.filter(|&port| self.claim(DmaSide::Write, port)) {
            let pipeline = &mut self.dma.pipeline;
            let at = clock + 1 + port.write_waits();
            pipeline.writing = pipeline.queue.pop_front().map(|it| Transfer { at, ..it });
        }
        self.dma.due = self.dma.next_due();
    }

    #[inline]
    fn issue(&mut self, index: usize) {
        let channel = self.dma.channels[index];
        let (width, from, to) =
            (Width::of(channel.bytes()), channel.read_address, channel.write_address);
        if (from | to) & (channel.bytes() - 1) != 0 {
            self.report(Fault::Rule("a DMA address is not aligned to the transfer size (2.5.1.1)"));
        }
        let mut waits = 0;
        let mut value = match self.read(from, &mut waits) {
            Ok(word) => width.replicate(width.extract(word, from)),
            Err(refusal) => return self.fail(index, READ_ERROR, refusal, from),
        };
        if channel.ctrl & BYTE_SWAP != 0 {
            value = value.swap_bytes();
        }
        let dma = &mut self.dma;
        if channel.ctrl & SNIFF != 0 && dma.sniffer.watches(index) {
            dma.sniffer.feed(value, channel.bytes());
        }
        dma.channels[index].advance();
        dma.review(index);
        dma.pipeline.reader_free_at = self.clock + 1 + waits;
        let at = self.clock + 2 + waits;
        dma.pipeline.queue.push_back(Transfer { channel: index, address: to, value, width, at });
    }

    #[inline]
    fn land(&mut self, transfer: Transfer) {
        let index = transfer.channel;
        let written = self.write(transfer.address, transfer.value, transfer.width);
        let channel = &mut self.dma.channels[index];
        // The write may have reset the DMA itself.
        channel.in_flight = channel.in_flight.saturating_sub(1);
        if let Err(refusal) = written {
            return self.fail(index, WRITE_ERROR, refusal, transfer.address);
        }
        if channel.in_flight != 0 || channel.waiting != 0 {
            return;
        }
        channel.busy = false;
        let (quiet, next) = (channel.ctrl & QUIET != 0, channel.chain_to());
        if !quiet {
            self.dma.interrupts |= 1 << index;
            self.update_dma_lines();
        }
        if next != index
            && let Err(refusal) = self.dma.trigger(next, self.clock + 2, &self.pio)
        {
            self.refuse(refusal, 0x5000_000C + 0x40 * next as u32);
        }
    }

    /// Halts a channel after a bus error, with its interrupt.
    #[cold]
    fn fail(&mut self, index: usize, flag: u32, refusal: Refusal, address: u32) {
        self.dma.channels[index].ctrl |= flag;
        self.dma.abort(index);
        self.dma.interrupts |= 1 << index;
        self.update_dma_lines();
        match refusal {
            Refusal::BusError => self.report(Fault::DmaBusError { channel: index as u8, address }),
            _ => self.refuse(refusal, address),
        }
    }
}
