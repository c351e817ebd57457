//! Running the core ahead of the chip, so that the firmware need only confirm each block's CRC.

#[cfg(test)]
mod tests;

use std::collections::VecDeque;

use phi0_bus::{Cycle, Pins, Signals};
use phi0_cpu::{Cpu, Registers};
use phi0_parts::Part;
use phi0_protocol::{BLOCK, CHUNK, MAX_EXPECTED, Request};
use tracing::debug;

use crate::mirror::Bus;
use crate::{Error, Info, Mirror};

/// How many blocks ahead of the chip a new forecast goes.
const FIRST_REACH: u64 = 96;
/// How many blocks further it goes for each block in which it has proved right.
const REACH_GAIN: u64 = 4;
/// The records in a block, which has one CRC.
const BLOCK_RECORDS: u64 = BLOCK as u64;
/// The bytes of a record, and of a CRC.
const WORD: usize = size_of::<u32>();

/// A core that runs in step with the chip, and makes the records that the board would make of it.
#[derive(Clone, Copy, Debug)]
struct Shadow {
    cpu: Cpu,
    /// The bits of a record that follow the core and the inputs.
    modelled_bits: u32,
    /// The levels of the other bits, as they were last seen.
    other_bits: u32,
    /// The inputs that reach the chip.
    connected_inputs: Pins,
}

impl Shadow {
    /// The record of the core's present cycle, with this byte on the bus.
    fn record(&self, data: u8, inputs: Pins) -> u32 {
        // A chip in WAI pulls RDY low itself.
        let inputs = if self.cpu.is_waiting() { inputs - Pins::RDY } else { inputs };
        let record = self.cpu.drive().cycle(data, inputs).to_record();
        (record & self.modelled_bits) | self.other_bits
    }

    /// Follows a cycle that the chip really made, and corrects the core if it would have made
    /// another.
    fn follow(&mut self, cycle: Cycle, record: u32) {
        self.other_bits = record & !self.modelled_bits;
        let drive = self.cpu.drive();
        let data = if drive.is_read() { cycle.data } else { drive.data };
        if self.record(data, cycle.pins) != record {
            let has_sync = Cycle::from_record(self.modelled_bits).is_sync();
            self.cpu.correct(cycle, has_sync);
        }
        self.cpu.finish(cycle.data, cycle.pins | !self.connected_inputs);
    }
}

impl Bus for Shadow {
    #[inline]
    fn step(&mut self, inputs: Pins, read: impl FnOnce(u16) -> u8) -> Result<Cycle, Error> {
        let drive = self.cpu.drive();
        let address_lines = self.modelled_bits as u16;
        let data = if drive.is_read() { read(drive.addr & address_lines) } else { drive.data };
        let record = self.record(data, inputs);
        self.cpu.finish(data, inputs | !self.connected_inputs);
        Ok(Cycle::from_record(record))
    }
}

/// One forecast of the rest of a run, with its own copies of the mirror and the shadow.
struct Forecast {
    /// The number by which the firmware refers to it.
    number: u8,
    mirror: Mirror,
    shadow: Shadow,
    /// The records that it expects, starting with the next to be received.
    records: VecDeque<u32>,
    /// The first block that it covers.
    first_block: u64,
    /// The first block whose CRC has not been sent.
    next_block: u64,
    /// Whether a record that was received has differed from it.
    record_differed: bool,
    /// Whether the firmware has said that a block's CRC differed from it.
    crc_differed: bool,
    /// Whether it has reached the end of the run.
    complete: bool,
}

/// Keeps the firmware supplied with the CRCs that the next blocks should have.
pub(crate) struct Forecaster {
    shadow: Shadow,
    /// The records received in this run.
    received: u64,
    /// No forecast is made until this many records have been received.
    not_before: u64,
    /// The number of the latest forecast.
    last_number: u8,
    current: Option<Forecast>,
}

impl Forecaster {
    pub fn new(part: Part, info: &Info) -> Self {
        // The board's own levels are on an input's line even if the part has no such pin.
        let on_the_bus = Signals { pins: part.signals().pins | info.drivable, ..part.signals() };
        let Signals { addr, data, pins } = on_the_bus.intersection(info.recorded);
        let cpu = Cpu::at(part.variant(), Registers::default());
        let shadow = Shadow {
            cpu,
            modelled_bits: Cycle { addr, data, pins }.to_record(),
            other_bits: 0,
            connected_inputs: part.signals().pins,
        };
        Self { shadow, received: 0, not_before: u64::MAX, last_number: 0, current: None }
    }

    /// Begins a run, which is forecast from this cycle on, or not at all.
    pub fn begin(&mut self, from: Option<u64>) {
        self.received = 0;
        self.not_before = from.unwrap_or(u64::MAX);
        self.current = None;
    }

    /// Takes a cycle that the chip made, with its record.
    #[inline]
    pub fn follow(&mut self, cycle: Cycle, record: u32) {
        self.shadow.follow(cycle, record);
        self.received += 1;
        if let Some(forecast) = &mut self.current {
            let expected = forecast.records.pop_front();
            forecast.record_differed |= expected != Some(record);
        }
    }

    /// The records that the firmware has confirmed: the rest of the block under way, and the whole
    /// blocks after it, `blocks` in all.
    pub fn verified(&self, number: u8, blocks: u32) -> Result<Vec<u32>, Error> {
        let already_received = self.received % BLOCK_RECORDS;
        let count = (u64::from(blocks) * BLOCK_RECORDS).checked_sub(already_received);
        if let Some(count) = count
            && let Some(forecast) = &self.current
            && forecast.number == number
            && count <= forecast.records.len() as u64
        {
            return Ok(forecast.records.iter().take(count as usize).copied().collect());
        }
        Err(Error::Garbled("the firmware confirmed cycles that were not forecast"))
    }

    /// Notes that the block under way is not as forecast. The firmware has dropped the later CRCs.
    pub fn mismatch(&mut self, number: u8) {
        debug!(forecast = number, cycle = self.received, "a block was not as forecast");
        if let Some(forecast) = &mut self.current
            && forecast.number == number
        {
            forecast.crc_differed = true;
        }
    }

    /// Sends more CRCs if they are running short. `mirror` is as of the last record received.
    pub fn top_up(&mut self, mirror: &Mirror, send: impl FnMut(&Request)) -> Result<(), Error> {
        let block = self.received / BLOCK_RECORDS;
        if self.current.as_ref().is_some_and(|forecast| forecast.is_spent(block)) {
            self.current = None;
        }
        if self.received < self.not_before {
            return Ok(());
        }
        let forecast = match &mut self.current {
            Some(forecast) => forecast,
            None => {
                self.last_number = self.last_number.wrapping_add(1);
                self.current.insert(Forecast::new(self.last_number, mirror, self.shadow, block + 1))
            }
        };
        let proven_blocks = block.saturating_sub(forecast.first_block);
        let reach = (FIRST_REACH + REACH_GAIN * proven_blocks).min(MAX_EXPECTED as u64 - 1);
        let is_running_short = forecast.next_block < block + reach * 3 / 4;
        if forecast.can_extend() && is_running_short {
            forecast.extend(self.received, block + reach, send)?;
        }
        Ok(())
    }
}

impl Forecast {
    fn new(number: u8, mirror: &Mirror, shadow: Shadow, first_block: u64) -> Self {
        debug!(forecast = number, first_block, "beginning a forecast");
        Self {
            number,
            mirror: mirror.fork(),
            shadow,
            records: VecDeque::new(),
            first_block,
            next_block: first_block,
            record_differed: false,
            crc_differed: false,
            complete: false,
        }
    }

    /// Whether it is of no more use, now that the chip has reached `block`.
    ///
    /// A wrong forecast is kept while the firmware may still confirm part of it, and until the
    /// record that shows why it was wrong has corrected the shadow.
    fn is_spent(&self, block: u64) -> bool {
        (self.crc_differed && self.record_differed) || self.next_block <= block
    }

    fn can_extend(&self) -> bool {
        !(self.record_differed || self.crc_differed || self.complete)
    }

    /// Runs on to the start of block `until`, and sends the CRCs of the blocks completed.
    fn extend(
        &mut self,
        received: u64,
        until: u64,
        mut send: impl FnMut(&Request),
    ) -> Result<(), Error> {
        let index_of = |block: u64| (block * BLOCK_RECORDS - received) as usize;
        let wanted = index_of(until) - self.records.len();
        let mut cycles = Vec::with_capacity(wanted);
        let end = self.mirror.answer(&mut self.shadow, wanted, &mut cycles)?;
        self.complete = end.is_some();
        // Nobody reads what a forecast prints, so it must not pile up.
        self.mirror.take_printed(0);
        self.records.extend(cycles.iter().map(|cycle| cycle.to_record()));
        let unsent = self.records.iter().skip(index_of(self.next_block));
        let bytes: Vec<u8> = unsent.flat_map(|record| record.to_le_bytes()).collect();
        let blocks = bytes.chunks_exact(WORD * BLOCK as usize);
        let crcs: Vec<u8> = blocks.flat_map(|block| crc32fast::hash(block).to_le_bytes()).collect();
        for crcs in crcs.chunks(CHUNK) {
            send(&Request::Expect { forecast: self.number, first: self.next_block as u32, crcs });
            self.next_block += (crcs.len() / WORD) as u64;
        }
        Ok(())
    }
}
