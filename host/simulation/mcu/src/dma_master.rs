//! The DMA as a bus master: it reads and writes the rest of the chip, one clock at a time.

use crate::Fault;
use crate::chip::Chip;
use crate::dma::{BYTE_SWAP, QUIET, READ_ERROR, SNIFF, Transfer, WRITE_ERROR};
use crate::fabric::{DmaSide, Port};
use crate::register::Refusal;
use crate::width::Width;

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
            if (!clash || self.fabric.read_beats_write())
                && self.fabric.claim(DmaSide::Read, port, clock, &mut self.scs)
            {
                self.issue(index);
                write_port = write_port.filter(|_| !clash);
            } else {
                self.dma.pipeline.chosen = Some(index);
            }
        }
        if let Some(port) = write_port
            && self.fabric.claim(DmaSide::Write, port, clock, &mut self.scs)
        {
            let pipeline = &mut self.dma.pipeline;
            let at = clock + 1 + port.write_waits();
            pipeline.writing = pipeline.queue.pop_front().map(|it| Transfer { at, ..it });
        }
        self.dma.update_due();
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
