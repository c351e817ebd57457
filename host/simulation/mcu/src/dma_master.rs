//! The DMA as a bus master: it reads and writes the rest of the chip, one clock at a time.

use crate::chip::Chip;
use crate::crossbar::{DmaSide, Port};
use crate::dma::{
    BYTE_SWAP, CHANNEL_STRIDE, CTRL_TRIG, QUIET, READ_ERROR, SNIFF, Transfer, WRITE_ERROR,
};
use crate::register::AccessError;
use crate::width::Width;
use crate::{Fault, address};

impl Chip {
    /// Runs the DMA for one clock.
    #[inline]
    pub(crate) fn step_dma(&mut self) {
        let clock = self.clock;
        let ending = self.dma.pipeline.writing.take_if(|transfer| transfer.at <= clock);
        if let Some(transfer) = ending {
            self.complete_write(transfer);
        }
        let pipeline = &self.dma.pipeline;
        let mut write_port = match pipeline.queue.front() {
            Some(next) if next.at <= clock && pipeline.writing.is_none() => {
                Some(self.crossbar.port(next.address))
            }
            _ => None,
        };
        if let Some(index) = self.dma.choose(clock) {
            let port = self.crossbar.port(self.dma.channels[index].read_address);
            let same_port = write_port == Some(port);
            let granted = self.arbitrate_read(port, same_port);
            if granted {
                self.read_source(index);
                if same_port {
                    write_port = None;
                }
            } else {
                self.dma.pipeline.chosen = Some(index);
            }
        }
        if let Some(port) = write_port {
            let granted = self.crossbar.claim(DmaSide::Write, port, clock, &mut self.scs);
            if granted {
                let pipeline = &mut self.dma.pipeline;
                let at = clock + 1 + port.write_waits();
                pipeline.writing = pipeline.queue.pop_front().map(|next| Transfer { at, ..next });
                if self.is_rp2350() && at == clock + 1 {
                    self.interrupt_early();
                }
            }
        }
        self.dma.update_due();
    }

    /// Raises the interrupt of a channel whose last write lands in the next clock. An RP2350 does
    /// that a clock sooner than an RP2040 (12.6.1).
    fn interrupt_early(&mut self) {
        let Some(Transfer { channel: index, .. }) = self.dma.pipeline.writing else { return };
        let channel = &self.dma.channels[index];
        let is_last = channel.waiting == 0 && channel.in_flight == 1;
        if is_last && channel.ctrl & QUIET == 0 && self.dma.aborting & 1 << index == 0 {
            self.dma.interrupts |= 1 << index;
            self.update_dma_lines();
        }
    }

    /// Has the DMA's read compete for `port`: first with its own write, if that wants the same
    /// port, and then with the cores. Says whether it won.
    #[inline]
    fn arbitrate_read(&mut self, port: Port, write_wants_port: bool) -> bool {
        if write_wants_port {
            let read_wins = self.crossbar.read_beats_write();
            if !read_wins {
                return false;
            }
        }
        self.crossbar.claim(DmaSide::Read, port, self.clock, &mut self.scs)
    }

    /// Makes the read of a channel's next transfer, and queues its write.
    #[inline]
    fn read_source(&mut self, index: usize) {
        let channel = self.dma.channels[index];
        let width = Width::of(channel.bytes());
        let from = channel.read_address;
        let to = channel.write_address;
        if (from | to) & (channel.bytes() - 1) != 0 {
            self.report(Fault::Rule("a DMA address is not aligned to the transfer size (2.5.1.1)"));
        }
        let mut waits = 0;
        let mut value = match self.read(from, &mut waits) {
            Ok(word) => width.replicate(width.extract(word, from)),
            Err(error) => return self.fail(index, READ_ERROR, error, from),
        };
        if channel.ctrl & BYTE_SWAP != 0 {
            value = value.swap_bytes();
        }
        let dma = &mut self.dma;
        if channel.ctrl & SNIFF != 0 && dma.sniffer.watches(index) {
            dma.sniffer.feed(value, channel.bytes());
        }
        dma.channels[index].advance();
        dma.update_requesting(index);
        dma.pipeline.reader_free_at = self.clock + 1 + waits;
        let at = self.clock + 2 + waits + self.contention.delay(to);
        dma.pipeline.queue.push_back(Transfer { channel: index, address: to, value, width, at });
    }

    /// Makes a transfer's write. After a channel's last, raises its interrupt and starts its chain.
    #[inline]
    fn complete_write(&mut self, transfer: Transfer) {
        let index = transfer.channel;
        let written = self.write(transfer.address, transfer.value, transfer.width);
        let channel = &mut self.dma.channels[index];
        // The write may have reset the DMA itself.
        channel.in_flight = channel.in_flight.saturating_sub(1);
        if let Err(error) = written {
            return self.fail(index, WRITE_ERROR, error, transfer.address);
        }
        if channel.in_flight != 0 || channel.waiting != 0 {
            return;
        }
        channel.busy = false;
        if self.dma.aborting & 1 << index != 0 {
            self.dma.aborting &= !(1 << index);
            return;
        }
        let quiet = channel.ctrl & QUIET != 0;
        let next = channel.chain_to();
        if !quiet {
            self.dma.interrupts |= 1 << index;
            self.update_dma_lines();
        }
        if next != index
            && let Err(error) = self.dma.trigger(next, self.clock + 2, &self.pio)
        {
            self.report_access_error(
                error,
                address::DMA + CHANNEL_STRIDE * next as u32 + CTRL_TRIG,
            );
        }
    }

    /// Halts a channel after a bus error, with its interrupt.
    #[cold]
    fn fail(&mut self, index: usize, flag: u32, error: AccessError, address: u32) {
        self.dma.channels[index].ctrl |= flag;
        self.dma.abort(index);
        self.dma.interrupts |= 1 << index;
        self.update_dma_lines();
        match error {
            AccessError::BusError => {
                self.report(Fault::DmaBusError { channel: index as u8, address })
            }
            _ => self.report_access_error(error, address),
        }
    }
}
