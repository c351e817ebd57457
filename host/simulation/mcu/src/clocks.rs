//! The oscillators, PLLs, clock generators and core regulator (datasheet 2.10, 2.15 to 2.18).

use crate::register::{Access, Refusal, Write, bit, field};
use crate::{Fault, MICROSECOND, MILLISECOND, NEVER, Picos, SECOND};

/// The ring oscillator's nominal rate, at which the chip boots.
pub(crate) const ROSC_HZ: u32 = 6_500_000;
const XOSC_HZ: u32 = 12_000_000;
/// A crystal takes this long to start, however short a delay is asked for.
const XOSC_START: Picos = MILLISECOND;
const PLL_LOCK: Picos = 100 * MICROSECOND;
const VREG_SETTLE: Picos = MILLISECOND;

/// Where each generator's CTRL lies in the block, in words. Its DIV follows.
const REF: usize = 0x30 / 4;
const SYS: usize = 0x3C / 4;
const USB: usize = 0x54 / 4;
const GENERATOR_WORDS: usize = 0x78 / 4;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Pll {
    /// CS, PWR, FBDIV_INT and PRIM.
    registers: [u32; 4],
    locked_at: Picos,
}

impl Pll {
    pub const RESET: Self = Self { registers: [1, 0x2D, 0, 0x7_7000], locked_at: NEVER };

    fn vco_hz(&self) -> u64 {
        let reference = XOSC_HZ.checked_div(self.registers[0] & 0x3F).unwrap_or(0);
        u64::from(reference) * u64::from(self.registers[2] & 0xFFF)
    }

    fn hz(&self, now: Picos) -> u32 {
        let [_, power, _, prim] = self.registers;
        let divisor = u64::from(field(prim, 16, 3) * field(prim, 12, 3));
        let running = now >= self.locked_at && !bit(power, 3);
        self.vco_hz().checked_div(divisor).filter(|_| running).unwrap_or(0) as u32
    }

    pub fn read(&self, offset: u32, now: Picos) -> Access<u32> {
        let value = self.registers.get(offset as usize / 4).ok_or(Refusal::Unmodelled)?;
        Ok(value | u32::from(offset == 0 && now >= self.locked_at) << 31)
    }

    pub fn write(&mut self, offset: u32, write: Write, now: Picos) -> Access {
        let before = self.vco_hz();
        let register = self.registers.get_mut(offset as usize / 4).ok_or(Refusal::Unmodelled)?;
        *register = write.over(*register) & 0x7_FFFF;
        if self.registers[1] & 0x21 != 0 {
            self.locked_at = NEVER;
        } else if self.locked_at == NEVER || self.vco_hz() != before {
            self.locked_at = now + PLL_LOCK;
            if !(750_000_000..=1_600_000_000).contains(&self.vco_hz()) {
                return Err(Refusal::Rule("a PLL's VCO must run at 750 to 1600 MHz (2.18.2)"));
            }
        }
        Ok(())
    }
}

/// The core regulator. Only a power cycle resets it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Regulator {
    pub register: u32,
    before: u32,
    settled_at: Picos,
}

impl Regulator {
    pub const RESET: Self = Self { register: 0xB1, before: 1100, settled_at: 0 };

    /// The voltage that can be counted on.
    fn millivolts(&self, now: Picos) -> u32 {
        let target = 550 + 50 * field(self.register, 4, 4).max(5);
        if now >= self.settled_at { target } else { target.min(self.before) }
    }

    pub fn write(&mut self, write: Write, now: Picos) {
        self.before = self.millivolts(now);
        self.register = write.over(self.register) & 0xF3;
        self.settled_at = now + VREG_SETTLE;
    }

    /// The fault, if any, in running the system clock at `hz` (2.15.3).
    pub fn check(&self, hz: u32, now: Picos) -> Option<Fault> {
        let millivolts = self.millivolts(now);
        let limit = if millivolts >= 1150 { 200_000_000 } else { 133_000_000 };
        (hz > limit).then_some(Fault::Overclocked { hz, millivolts })
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Clocks {
    generators: [u32; GENERATOR_WORDS],
    pub pll_sys: Pll,
    pub pll_usb: Pll,
    xosc_ctrl: u32,
    xosc_startup: u32,
    xosc_stable_at: Picos,
}

impl Clocks {
    pub fn new() -> Self {
        Self {
            generators: std::array::from_fn(|word| if word % 3 == 1 { 0x100 } else { 0 }),
            pll_sys: Pll::RESET,
            pll_usb: Pll::RESET,
            xosc_ctrl: 0x00D1_EAA0,
            xosc_startup: 0xC4,
            xosc_stable_at: NEVER,
        }
    }

    fn xosc_hz(&self, now: Picos) -> u32 {
        if now >= self.xosc_stable_at { XOSC_HZ } else { 0 }
    }

    fn pll_hz(&self, pll: &Pll, now: Picos) -> u32 {
        if now >= self.xosc_stable_at { pll.hz(now) } else { 0 }
    }

    /// What a generator's auxiliary multiplexer gives, when its first two inputs are `plls`.
    fn auxiliary_hz(&self, generator: usize, plls: [&Pll; 2], now: Picos) -> u32 {
        match field(self.generators[generator], 5, 3) {
            input @ (0 | 1) => self.pll_hz(plls[input as usize], now),
            2 => ROSC_HZ,
            3 => self.xosc_hz(now),
            _ => 0,
        }
    }

    fn divided(&self, generator: usize, hz: u32) -> u32 {
        let divisor = u64::from(self.generators[generator + 1]);
        (u64::from(hz) << 8).checked_div(divisor).unwrap_or(0) as u32
    }

    pub fn ref_hz(&self, now: Picos) -> u32 {
        let source = match self.generators[REF] & 3 {
            0 => ROSC_HZ,
            1 => self.pll_hz(&self.pll_usb, now),
            _ => self.xosc_hz(now),
        };
        self.divided(REF, source)
    }

    pub fn sys_hz(&self, now: Picos) -> u32 {
        let source = match self.generators[SYS] & 1 {
            0 => self.ref_hz(now),
            _ => self.auxiliary_hz(SYS, [&self.pll_sys, &self.pll_usb], now),
        };
        self.divided(SYS, source)
    }

    pub fn usb_hz(&self, now: Picos) -> u32 {
        let source = self.auxiliary_hz(USB, [&self.pll_usb, &self.pll_sys], now);
        if bit(self.generators[USB], 11) { self.divided(USB, source) } else { 0 }
    }

    pub fn read(&self, offset: u32) -> Access<u32> {
        let word = offset as usize / 4;
        match word {
            _ if word == REF + 2 => Ok(1 << (self.generators[REF] & 3)),
            _ if word == SYS + 2 => Ok(1 << (self.generators[SYS] & 1)),
            ..GENERATOR_WORDS if word % 3 == 2 => Ok(1),
            ..GENERATOR_WORDS => Ok(self.generators[word]),
            _ => Err(Refusal::Unmodelled),
        }
    }

    pub fn write(&mut self, offset: u32, write: Write) -> Access {
        let word = offset as usize / 4;
        // Turning off resuscitation, which is off already, is the only use of it that is modelled.
        if word == GENERATOR_WORDS && !bit(write.over(0), 8) {
            return Ok(());
        }
        let register = self.generators.get_mut(word).ok_or(Refusal::Unmodelled)?;
        let old = std::mem::replace(register, write.over(*register));
        if word == SYS && bit(old, 0) && field(old ^ *register, 5, 3) != 0 {
            return Err(Refusal::Rule("clk_sys glitches if AUXSRC changes in use (2.15.3.2)"));
        }
        Ok(())
    }

    pub fn read_xosc(&self, offset: u32, now: Picos) -> Access<u32> {
        match offset {
            0x0 => Ok(self.xosc_ctrl),
            0x4 => Ok(u32::from(now >= self.xosc_stable_at) << 31
                | u32::from(self.xosc_stable_at != NEVER) << 12),
            0xC => Ok(self.xosc_startup),
            _ => Err(Refusal::Unmodelled),
        }
    }

    pub fn write_xosc(&mut self, offset: u32, write: Write, now: Picos) -> Access {
        match offset {
            0x0 => write.apply(&mut self.xosc_ctrl),
            0xC => write.apply(&mut self.xosc_startup),
            _ => return Err(Refusal::Unmodelled),
        }
        if field(self.xosc_ctrl, 12, 12) != 0xFAB {
            self.xosc_stable_at = NEVER;
        } else if self.xosc_stable_at == NEVER {
            let unit = if bit(self.xosc_startup, 20) { 1024 } else { 256 };
            let cycles = u64::from(field(self.xosc_startup, 0, 14)) * unit;
            self.xosc_stable_at = now + (cycles * (SECOND / u64::from(XOSC_HZ))).max(XOSC_START);
        }
        Ok(())
    }
}
