//! The body of a block of cycles: five planes of one byte a cycle, and then the marks.
//!
//! Planes compress far better than whole cycles, since a loop repeats its addresses and pins
//! even while its data changes.

use phi0_bus::{Cycle, Event, Pins, Signals};

use crate::channels;
use crate::emitter::{BATCH, Emitter};
use crate::error::ReadResult;

const PLANES: usize = 5;

// The tag of each kind of mark.
const RECORDED: u8 = 1;
const GAP: u8 = 2;
const RESTART: u8 = 3;
const STRETCHED: u8 = 4;
const TRIGGER: u8 = 5;
const EDIT: u8 = 6;

/// A body being built.
#[derive(Default)]
pub(super) struct Builder {
    planes: [Vec<u8>; PLANES],
    marks: Vec<u8>,
}

impl Builder {
    /// Whether nothing has been added. Every body begins with a mark.
    pub(super) fn is_empty(&self) -> bool {
        self.marks.is_empty()
    }

    pub(super) fn cycles(&self) -> usize {
        self.planes[0].len()
    }

    pub(super) fn mark_bytes(&self) -> usize {
        self.marks.len()
    }

    pub(super) fn push(&mut self, cycles: &[Cycle]) {
        let [addr_low, addr_high, data, pins_low, pins_high] = &mut self.planes;
        addr_low.extend(cycles.iter().map(|cycle| cycle.addr as u8));
        addr_high.extend(cycles.iter().map(|cycle| (cycle.addr >> 8) as u8));
        data.extend(cycles.iter().map(|cycle| cycle.data));
        pins_low.extend(cycles.iter().map(|cycle| cycle.pins.bits() as u8));
        pins_high.extend(cycles.iter().map(|cycle| (cycle.pins.bits() >> 8) as u8));
    }

    /// Adds a mark: the number of cycles before it in the block, a tag, a length and a value.
    pub(super) fn mark(&mut self, event: Event<'_>) {
        let (tag, value) = match event {
            Event::Recorded(lines) => (RECORDED, channels::mask(lines).to_le_bytes().into()),
            Event::Gap(lost) => (GAP, lost.iter().flat_map(|it| it.to_le_bytes()).collect()),
            Event::Restart => (RESTART, Vec::new()),
            Event::Stretched(count) => (STRETCHED, count.to_le_bytes().into()),
            Event::Trigger => (TRIGGER, Vec::new()),
            Event::Edit { addr, bytes } => (EDIT, [&addr.to_le_bytes(), bytes].concat()),
            Event::Cycles(_) | Event::Line(_) | Event::Number(_) => return,
        };
        self.marks.extend((self.cycles() as u32).to_le_bytes());
        self.marks.push(tag);
        self.marks.extend((value.len() as u32).to_le_bytes());
        self.marks.extend(value);
    }

    /// Moves the body into `bytes`, and starts afresh.
    pub(super) fn take(&mut self, bytes: &mut Vec<u8>) {
        bytes.clear();
        for plane in &mut self.planes {
            bytes.append(plane);
        }
        bytes.append(&mut self.marks);
    }
}

/// A body that has been found to be well formed.
pub(super) struct Body<'a> {
    planes: [&'a [u8]; PLANES],
    /// Each mark, with the number of the block's cycles that come before it.
    marks: Vec<(usize, Event<'a>)>,
}

impl<'a> Body<'a> {
    /// Splits a body that holds this many cycles, unless it is malformed.
    pub(super) fn parse(bytes: &'a [u8], cycles: usize) -> Option<Self> {
        let (planes, mut rest) = bytes.split_at_checked(PLANES * cycles)?;
        let mut marks = Vec::new();
        let mut last_position = 0;
        while !rest.is_empty() {
            let position = take_u32(&mut rest)? as usize;
            let tag = *rest.split_off_first()?;
            let length = take_u32(&mut rest)? as usize;
            let value = rest.split_off(..length)?;
            if !(last_position..=cycles).contains(&position) {
                return None;
            }
            last_position = position;
            if let Some(event) = parse_mark(tag, value) {
                marks.push((position, event));
            }
        }
        let planes = std::array::from_fn(|plane| &planes[plane * cycles..][..cycles]);
        Some(Self { planes, marks })
    }

    /// Emits the block's cycles and marks, with only the signals in `kept`.
    pub(super) fn emit(&self, kept: Signals, emitter: &mut Emitter<'_>) -> ReadResult {
        let mut batch = Vec::with_capacity(BATCH);
        let mut emitted = 0;
        let mut lines = kept;
        let marks = self.marks.iter().map(|&(position, event)| (position, Some(event)));
        let end_of_block = (self.planes[0].len(), None);
        for (position, mark) in marks.chain([end_of_block]) {
            while emitted < position {
                let length = BATCH.min(position - emitted);
                self.gather(emitted, length, lines, &mut batch);
                emitter.cycles(&batch)?;
                emitted += length;
            }
            match mark {
                Some(Event::Recorded(recorded)) => {
                    lines = recorded.intersection(kept);
                    emitter.set_recorded(lines);
                }
                Some(event) => emitter.mark(event)?,
                None => {}
            }
        }
        Ok(())
    }

    /// Fills `batch` with `length` cycles from `start` on, put together from the planes.
    fn gather(&self, start: usize, length: usize, lines: Signals, batch: &mut Vec<Cycle>) {
        let [addr_low, addr_high, data, pins_low, pins_high] =
            self.planes.map(|plane| &plane[start..start + length]);
        batch.clear();
        batch.extend((0..length).map(|at| {
            lines.mask(Cycle {
                addr: u16::from_le_bytes([addr_low[at], addr_high[at]]),
                data: data[at],
                pins: Pins::from_bits_retain(u16::from_le_bytes([pins_low[at], pins_high[at]])),
            })
        }));
    }
}

/// Takes a little-endian number from the front of `bytes`.
fn take_u32(bytes: &mut &[u8]) -> Option<u32> {
    let (number, rest) = bytes.split_first_chunk()?;
    *bytes = rest;
    Some(u32::from_le_bytes(*number))
}

/// The event in a mark. Unknown tags are passed over, so that marks can be added.
fn parse_mark(tag: u8, value: &[u8]) -> Option<Event<'_>> {
    let number = value.first_chunk().copied().map(u64::from_le_bytes);
    match tag {
        RECORDED => number.map(channels::signals).map(Event::Recorded),
        GAP => Some(Event::Gap(number)),
        RESTART => Some(Event::Restart),
        STRETCHED => number.map(Event::Stretched),
        TRIGGER => Some(Event::Trigger),
        EDIT => {
            let (&addr, bytes) = value.split_first_chunk()?;
            Some(Event::Edit { addr: u16::from_le_bytes(addr), bytes })
        }
        _ => None,
    }
}
