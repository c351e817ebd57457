//! The PWM slices, as counters of edges on their B pins and nothing else (datasheet 4.5.2.5).

use crate::NEVER;
use crate::gpio::Inputs;
use crate::register::{Access, Refusal, Write, bit, field, ones};
use crate::time::Clock;

const RISING: u32 = 2;
const FALLING: u32 = 3;

#[derive(Clone, Copy, Debug)]
struct Slice {
    csr: u32,
    divider: u32,
    counter: u32,
    compare: u32,
    top: u32,
    /// Edges not yet counted, in sixteenths, as the divider has them.
    fraction: u32,
    level: Option<bool>,
}

impl Slice {
    fn observe(&mut self, high: bool) {
        let counted_level = field(self.csr, 4, 2) == RISING;
        if self.level.replace(high) != Some(!high) || high != counted_level {
            return;
        }
        self.fraction += 16;
        let divisor = if self.divider < 16 { 256 * 16 } else { self.divider };
        if self.fraction >= divisor {
            self.fraction -= divisor;
            self.counter = if self.counter == self.top { 0 } else { (self.counter + 1) & 0xFFFF };
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Pwm {
    /// The next clock in which a counted pin may change.
    pub due: Clock,
    /// The pins whose function is PWM.
    pub pins: u32,
    slices: [Slice; 8],
}

impl Pwm {
    pub fn new() -> Self {
        let slice = Slice {
            csr: 0,
            divider: 0x10,
            counter: 0,
            compare: 0,
            top: 0xFFFF,
            fraction: 0,
            level: None,
        };
        Self { due: NEVER, pins: 0, slices: [slice; 8] }
    }

    /// Has the counters sample their pins in `clock`.
    #[inline]
    pub fn resample(&mut self, clock: Clock) {
        if self.pins != 0 {
            self.due = self.due.min(clock);
        }
    }

    pub fn step(&mut self, inputs: &mut Inputs) {
        self.due = NEVER;
        for (index, slice) in self.slices.iter_mut().enumerate() {
            let pins = self.pins & 0x0002_0002 << (2 * index);
            if pins != 0 && bit(slice.csr, 0) {
                slice.observe(inputs.read(pins, 0) != 0);
                ones(pins).for_each(|pin| self.due = self.due.min(inputs.next_change(1 << pin, 0)));
            }
        }
    }

    pub fn read(&self, offset: u32) -> Access<u32> {
        if offset == 0xA0 {
            return Ok((0..8).map(|index| (self.slices[index].csr & 1) << index).sum());
        }
        let slice = self.slices.get(offset as usize / 0x14).ok_or(Refusal::Unmodelled)?;
        Ok([slice.csr, slice.divider, slice.counter, slice.compare, slice.top]
            [offset as usize % 0x14 / 4])
    }

    pub fn write(&mut self, offset: u32, write: Write, clock: Clock) -> Access {
        let value = write.over(self.read(offset)?);
        match self.slices.get_mut(offset as usize / 0x14) {
            Some(slice) => match offset % 0x14 {
                0x0 => (slice.csr, slice.level) = (value & 0x3F, None),
                0x4 => slice.divider = value & 0xFFF,
                0x8 => slice.counter = value & 0xFFFF,
                0xC => slice.compare = value,
                _ => slice.top = value & 0xFFFF,
            },
            None => {
                for (index, slice) in self.slices.iter_mut().enumerate() {
                    (slice.csr, slice.level) = (slice.csr & !1 | value >> index & 1, None);
                }
            }
        }
        self.resample(clock + 1);
        let counts_edges = |it: &Slice| matches!(field(it.csr, 4, 2), RISING | FALLING);
        let modelled = self.slices.iter().all(|it| !bit(it.csr, 0) || counts_edges(it));
        if modelled { Ok(()) } else { Err(Refusal::Unmodelled) }
    }
}
