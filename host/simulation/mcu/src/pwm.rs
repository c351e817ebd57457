//! The PWM slices, as counters of edges on their B pins and nothing else (datasheet 4.5.2.5).

use crate::NEVER;
use crate::gpio::Inputs;
use crate::register::{Access, AccessError, Write, bit, field, set_bits};
use crate::time::Clock;

// The registers of one slice, and the one that enables them all.
const CSR: u32 = 0x00;
const DIV: u32 = 0x04;
const CTR: u32 = 0x08;
const CC: u32 = 0x0C;
const SLICE_STRIDE: u32 = 0x14;
const EN: u32 = 0xA0;

/// The B pins of slice 0, GP1 and GP17. Each later slice's are two higher.
const B_PINS: u32 = 1 << 1 | 1 << 17;

// The values of CSR.DIVMODE that count edges.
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
    /// The last sample of the B pin, if there has been one since the slice was set up.
    level: Option<bool>,
}

impl Slice {
    fn is_enabled(&self) -> bool {
        bit(self.csr, 0)
    }

    /// Returns CSR.DIVMODE.
    fn mode(&self) -> u32 {
        field(self.csr, 4, 2)
    }

    /// Takes a sample of the B pin, and counts it if it makes the right kind of edge.
    fn observe(&mut self, high: bool) {
        let is_edge = self.level == Some(!high);
        self.level = Some(high);
        let counted_level = self.mode() == RISING;
        if !is_edge || high != counted_level {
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
            let pins = self.pins & B_PINS << (2 * index);
            if pins != 0 && slice.is_enabled() {
                slice.observe(inputs.read(pins, 0) != 0);
                for pin in set_bits(pins) {
                    self.due = self.due.min(inputs.next_change(1 << pin, 0));
                }
            }
        }
    }

    pub fn read(&self, offset: u32) -> Access<u32> {
        if offset == EN {
            return Ok((0..8).map(|index| (self.slices[index].csr & 1) << index).sum());
        }
        let slice =
            self.slices.get((offset / SLICE_STRIDE) as usize).ok_or(AccessError::Unmodelled)?;
        Ok(match offset % SLICE_STRIDE {
            CSR => slice.csr,
            DIV => slice.divider,
            CTR => slice.counter,
            CC => slice.compare,
            _ => slice.top,
        })
    }

    pub fn write(&mut self, offset: u32, write: Write, clock: Clock) -> Access {
        let value = write.applied_to(self.read(offset)?);
        match self.slices.get_mut((offset / SLICE_STRIDE) as usize) {
            Some(slice) => match offset % SLICE_STRIDE {
                CSR => {
                    slice.csr = value & 0x3F;
                    slice.level = None;
                }
                DIV => slice.divider = value & 0xFFF,
                CTR => slice.counter = value & 0xFFFF,
                CC => slice.compare = value,
                _ => slice.top = value & 0xFFFF,
            },
            None => {
                for (index, slice) in self.slices.iter_mut().enumerate() {
                    slice.csr = slice.csr & !1 | value >> index & 1;
                    slice.level = None;
                }
            }
        }
        self.resample(clock + 1);
        let counts_edges = |slice: &Slice| matches!(slice.mode(), RISING | FALLING);
        let modelled = self.slices.iter().all(|slice| !slice.is_enabled() || counts_edges(slice));
        if modelled { Ok(()) } else { Err(AccessError::Unmodelled) }
    }
}
