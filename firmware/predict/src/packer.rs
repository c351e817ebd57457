//! Packing as fast as a microcontroller can.
//!
//! What the core predicts depends on the bytes that were really read, and not on those that were
//! expected. So the core can run through many instructions by itself, and the memory can follow in
//! a loop of its own. Each loop then fits the processor's registers, and a new byte stops neither.
//! What the core cannot take in that way goes a cycle at a time.

use core::mem;

use phi0_bus::Cycle;

use crate::packet::{MAX_RUN, is_full, put_miss, put_new_byte, put_run};
use crate::{Packet, Predictor};

/// New bytes come in clusters. So this many records from one on go through a loop that is slower for
/// a predicted byte, but does not stop at a new one.
const CLUSTER: usize = 32;

/// Packs a stream of records for [`crate::unpack`], as [`crate::pack`] does but faster.
#[derive(Debug)]
pub struct Packer<'a> {
    predictor: &'a mut Predictor,
    /// How many records the core has taken that are not packed yet.
    core_ahead: usize,
    /// The right predictions that no token counts yet.
    run: usize,
}

impl<'a> Packer<'a> {
    /// A packer that goes on from the state of `predictor`.
    pub fn new(predictor: &'a mut Predictor) -> Self {
        Self { predictor, core_ahead: 0, run: 0 }
    }

    /// Adds as many of `records` as fit to what `packet` holds already, and returns how many.
    ///
    /// It may have looked at the others, so they must be the next that it is given.
    #[inline(never)]
    pub fn pack(&mut self, records: &[u32], packet: &mut Packet) -> usize {
        let records = &records[..records.len().min(MAX_RUN)];
        let mut rest = records;
        while !rest.is_empty() && !is_full(packet) {
            if self.core_ahead == 0 {
                self.core_ahead = self.predictor.run_core(rest);
            }
            let taken = match self.core_ahead {
                0 => self.pack_cycles(rest, packet),
                ahead => {
                    let taken = self.pack_bytes(&rest[..rest.len().min(ahead)], packet);
                    self.core_ahead -= taken;
                    taken
                }
            };
            rest = &rest[taken..];
        }
        put_run(packet, mem::take(&mut self.run));
        records.len() - rest.len()
    }

    /// Packs `records` that the core has taken, up to the end of the first cluster of new bytes.
    /// Returns how many.
    #[inline(always)]
    fn pack_bytes(&mut self, records: &[u32], packet: &mut Packet) -> usize {
        let predicted = self.predictor.remember_until_new_byte(records);
        self.run += predicted;
        let rest = &records[predicted..];
        predicted + self.pack_cluster(&rest[..rest.len().min(CLUSTER)], packet)
    }

    /// Packs as many as fit of some `records` that the core has taken, and returns how many.
    #[inline(never)]
    fn pack_cluster(&mut self, records: &[u32], packet: &mut Packet) -> usize {
        let mut run = self.run;
        let mut rest = records.iter();
        for &record in rest.by_ref() {
            let cycle = Cycle::from_record(record);
            let has_changed = self.predictor.remember(cycle);
            // The core has checked what is written.
            if has_changed && cycle.is_read() {
                put_new_byte(packet, mem::take(&mut run), cycle.data);
                if is_full(packet) {
                    break;
                }
            } else {
                run += 1;
            }
        }
        self.run = run;
        records.len() - rest.len()
    }

    /// Packs `records` a cycle at a time, up to the end of the first instruction that has no
    /// misprediction. Returns how many.
    #[inline(never)]
    fn pack_cycles(&mut self, records: &[u32], packet: &mut Packet) -> usize {
        let mut rest = records;
        let mut has_missed = false;
        while let &[record, ref later @ ..] = rest {
            let predicted = self.predictor.predict();
            if record == predicted {
                let repeats = self.predictor.take_with_repeats(record, later);
                self.run += 1 + repeats;
                rest = &later[repeats..];
            } else {
                self.predictor.update(predicted, record);
                put_miss(packet, mem::take(&mut self.run), predicted, record);
                has_missed = true;
                rest = later;
                if is_full(packet) {
                    break;
                }
            }
            if self.predictor.expects_opcode() && !mem::take(&mut has_missed) {
                break;
            }
        }
        records.len() - rest.len()
    }
}
