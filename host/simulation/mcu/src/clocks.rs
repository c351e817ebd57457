//! The oscillators, PLLs, clock generators and core regulator (datasheet 2.10, 2.15 to 2.18).

use phi0_protocol::Microcontroller;

use crate::register::{Access, AccessError, Write, bit, field};
use crate::{Fault, MICROSECOND, MILLISECOND, NEVER, Picos, SECOND};

/// The RP2350's rating, at the voltage with which it starts.
const RP2350_LIMIT_HZ: u32 = 150_000_000;
const XOSC_HZ: u32 = 12_000_000;
/// A crystal takes this long to start, however short a delay is asked for.
const XOSC_START: Picos = MILLISECOND;
const PLL_LOCK: Picos = 100 * MICROSECOND;
const VREG_SETTLE: Picos = MILLISECOND;

// The place of each generator's CTRL in the block, in words. Its DIV and SELECTED follow.
const REF: usize = 0x30 / 4;
const SYS: usize = 0x3C / 4;
const GENERATOR_WORDS: usize = 0x78 / 4;
const DIV: usize = 1;
const SELECTED: usize = 2;

/// What differs between the two chips' clock trees.
#[derive(Clone, Copy, Debug)]
struct Tree {
    /// The ring oscillator's nominal rate, at which the chip boots.
    rosc_hz: u32,
    /// The places of CLK_USB_CTRL and CLK_SYS_RESUS_CTRL, in words.
    usb: usize,
    resuscitation: usize,
    /// The bits of fraction in a generator's DIV.
    fraction_bits: u32,
    /// Whether any other value in XOSC.CTRL.ENABLE leaves the oscillator as it is.
    ignores_invalid_enable: bool,
}

const RP2040_TREE: Tree = Tree {
    rosc_hz: 6_500_000,
    usb: 0x54 / 4,
    resuscitation: 0x78 / 4,
    fraction_bits: 8,
    ignores_invalid_enable: false,
};
const RP2350_TREE: Tree = Tree {
    rosc_hz: 11_000_000,
    usb: 0x60 / 4,
    resuscitation: 0x84 / 4,
    fraction_bits: 16,
    ignores_invalid_enable: true,
};

// The crystal oscillator's registers, and the values of CTRL.ENABLE that start and stop it.
const XOSC_CTRL: u32 = 0x0;
const XOSC_STATUS: u32 = 0x4;
const XOSC_STARTUP: u32 = 0xC;
const XOSC_ENABLE: u32 = 0xFAB;
const XOSC_DISABLE: u32 = 0xD1E;

// A PLL's registers, by word.
const CS: usize = 0;
const PWR: usize = 1;
const FBDIV_INT: usize = 2;
const PRIM: usize = 3;
/// The bits of PWR that stop the PLL, and its VCO.
const POWER_DOWN: u32 = 1 | 1 << 5;
/// The bit of PWR that stops the post dividers.
const POST_DIVIDERS_DOWN: u32 = 1 << 3;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Pll {
    registers: [u32; 4],
    locked_at: Picos,
}

impl Pll {
    pub const RESET: Self = Self { registers: [1, 0x2D, 0, 0x7_7000], locked_at: NEVER };

    fn vco_hz(&self) -> u64 {
        let reference = XOSC_HZ.checked_div(self.registers[CS] & 0x3F).unwrap_or(0);
        u64::from(reference) * u64::from(self.registers[FBDIV_INT] & 0xFFF)
    }

    fn hz(&self, now: Picos) -> u32 {
        if now < self.locked_at || self.registers[PWR] & POST_DIVIDERS_DOWN != 0 {
            return 0;
        }
        let post_divider_1 = field(self.registers[PRIM], 16, 3);
        let post_divider_2 = field(self.registers[PRIM], 12, 3);
        self.vco_hz().checked_div(u64::from(post_divider_1 * post_divider_2)).unwrap_or(0) as u32
    }

    pub fn read(&self, offset: u32, now: Picos) -> Access<u32> {
        let value = self.registers.get(offset as usize / 4).ok_or(AccessError::Unmodelled)?;
        let shows_lock = offset == 0 && now >= self.locked_at;
        Ok(value | u32::from(shows_lock) << 31)
    }

    pub fn write(&mut self, offset: u32, write: Write, now: Picos) -> Access {
        let before = self.vco_hz();
        let register =
            self.registers.get_mut(offset as usize / 4).ok_or(AccessError::Unmodelled)?;
        *register = write.applied_to(*register) & 0x7_FFFF;
        if self.registers[PWR] & POWER_DOWN != 0 {
            self.locked_at = NEVER;
        } else if self.locked_at == NEVER || self.vco_hz() != before {
            self.locked_at = now + PLL_LOCK;
            if !(750_000_000..=1_600_000_000).contains(&self.vco_hz()) {
                return Err(AccessError::Rule("a PLL's VCO must run at 750 to 1600 MHz (2.18.2)"));
            }
        }
        Ok(())
    }
}

/// The core regulator. Only a power cycle resets it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Regulator {
    pub register: u32,
    /// The voltage before the last write, in millivolts.
    before: u32,
    settled_at: Picos,
}

impl Regulator {
    pub const RESET: Self = Self { register: 0xB1, before: 1100, settled_at: 0 };

    /// Returns the voltage that can be counted on.
    fn millivolts(&self, now: Picos) -> u32 {
        let target = 550 + 50 * field(self.register, 4, 4).max(5);
        if now >= self.settled_at { target } else { target.min(self.before) }
    }

    pub fn write(&mut self, write: Write, now: Picos) {
        self.before = self.millivolts(now);
        self.register = write.applied_to(self.register) & 0xF3;
        self.settled_at = now + VREG_SETTLE;
    }

    /// Returns the fault, if any, in running the system clock at `hz` (2.15.3).
    pub fn check(&self, microcontroller: Microcontroller, hz: u32, now: Picos) -> Option<Fault> {
        let millivolts = self.millivolts(now);
        let limit = match millivolts {
            _ if microcontroller.is_rp2350() => RP2350_LIMIT_HZ,
            1150.. => 200_000_000,
            _ => 133_000_000,
        };
        (hz > limit).then_some(Fault::Overclocked { hz, millivolts })
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Clocks {
    tree: Tree,
    generators: [u32; GENERATOR_WORDS],
    pub pll_sys: Pll,
    pub pll_usb: Pll,
    xosc_ctrl: u32,
    xosc_startup: u32,
    /// When the oscillator's counter runs out, and it reports that it is stable.
    xosc_stable_at: Picos,
    /// How long the crystal really takes to run steadily, and when it will.
    pub crystal_start: Picos,
    crystal_steady_at: Picos,
}

impl Clocks {
    pub fn new(microcontroller: Microcontroller) -> Self {
        let tree = if microcontroller.is_rp2350() { RP2350_TREE } else { RP2040_TREE };
        Self {
            tree,
            generators: std::array::from_fn(|word| {
                u32::from(word % 3 == DIV) << tree.fraction_bits
            }),
            pll_sys: Pll::RESET,
            pll_usb: Pll::RESET,
            xosc_ctrl: 0x00D1_EAA0,
            xosc_startup: 0xC4,
            xosc_stable_at: NEVER,
            crystal_start: 0,
            crystal_steady_at: NEVER,
        }
    }

    fn xosc_hz(&self, now: Picos) -> u32 {
        if now >= self.xosc_stable_at { XOSC_HZ } else { 0 }
    }

    fn pll_hz(&self, pll: &Pll, now: Picos) -> u32 {
        if now >= self.xosc_stable_at { pll.hz(now) } else { 0 }
    }

    /// Returns what a generator's auxiliary multiplexer gives, when its first two inputs are
    /// `plls`.
    fn auxiliary_hz(&self, generator: usize, plls: [&Pll; 2], now: Picos) -> u32 {
        match field(self.generators[generator], 5, 3) {
            input @ (0 | 1) => self.pll_hz(plls[input as usize], now),
            2 => self.tree.rosc_hz,
            3 => self.xosc_hz(now),
            _ => 0,
        }
    }

    fn divided(&self, generator: usize, hz: u32) -> u32 {
        let divisor = u64::from(self.generators[generator + DIV]);
        (u64::from(hz) << self.tree.fraction_bits).checked_div(divisor).unwrap_or(0) as u32
    }

    pub fn ref_hz(&self, now: Picos) -> u32 {
        let source = match self.generators[REF] & 3 {
            0 => self.tree.rosc_hz,
            1 => self.pll_hz(&self.pll_usb, now),
            2 => self.xosc_hz(now),
            _ => 0,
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
        let source = self.auxiliary_hz(self.tree.usb, [&self.pll_usb, &self.pll_sys], now);
        let is_enabled = bit(self.generators[self.tree.usb], 11);
        if is_enabled { self.divided(self.tree.usb, source) } else { 0 }
    }

    pub fn read(&self, offset: u32) -> Access<u32> {
        let word = offset as usize / 4;
        match word {
            _ if word == REF + SELECTED => Ok(1 << (self.generators[REF] & 3)),
            _ if word == SYS + SELECTED => Ok(1 << (self.generators[SYS] & 1)),
            ..GENERATOR_WORDS if word % 3 == SELECTED => Ok(1),
            ..GENERATOR_WORDS => Ok(self.generators[word]),
            _ => Err(AccessError::Unmodelled),
        }
    }

    pub fn write(&mut self, offset: u32, write: Write) -> Access {
        let word = offset as usize / 4;
        // Turning off resuscitation, which is off already, is the only use of it that is modelled.
        if word == self.tree.resuscitation && !bit(write.applied_to(0), 8) {
            return Ok(());
        }
        let register = self.generators.get_mut(word).ok_or(AccessError::Unmodelled)?;
        let old = *register;
        write.apply(register);
        let was_on_auxiliary = bit(old, 0);
        let auxiliary_changed = field(old ^ *register, 5, 3) != 0;
        if word == SYS && was_on_auxiliary && auxiliary_changed {
            return Err(AccessError::Rule("clk_sys glitches if AUXSRC changes in use (2.15.3.2)"));
        }
        Ok(())
    }

    pub fn read_xosc(&self, offset: u32, now: Picos) -> Access<u32> {
        match offset {
            XOSC_CTRL => Ok(self.xosc_ctrl),
            XOSC_STATUS => {
                let is_stable = now >= self.xosc_stable_at;
                if is_stable && now < self.crystal_steady_at {
                    return Err(AccessError::Rule(
                        "XOSC.STARTUP ran out before the crystal had started (2.16.3)",
                    ));
                }
                let is_enabled = self.xosc_stable_at != NEVER;
                Ok(u32::from(is_stable) << 31 | u32::from(is_enabled) << 12)
            }
            XOSC_STARTUP => Ok(self.xosc_startup),
            _ => Err(AccessError::Unmodelled),
        }
    }

    pub fn write_xosc(&mut self, offset: u32, write: Write, now: Picos) -> Access {
        match offset {
            XOSC_CTRL => write.apply(&mut self.xosc_ctrl),
            XOSC_STARTUP => write.apply(&mut self.xosc_startup),
            _ => return Err(AccessError::Unmodelled),
        }
        let enable = field(self.xosc_ctrl, 12, 12);
        if self.tree.ignores_invalid_enable && !matches!(enable, XOSC_ENABLE | XOSC_DISABLE) {
            return Ok(());
        }
        if enable != XOSC_ENABLE {
            self.xosc_stable_at = NEVER;
        } else if self.xosc_stable_at == NEVER {
            let unit = if bit(self.xosc_startup, 20) { 1024 } else { 256 };
            let cycles = u64::from(field(self.xosc_startup, 0, 14)) * unit;
            self.xosc_stable_at = now + (cycles * (SECOND / u64::from(XOSC_HZ))).max(XOSC_START);
            self.crystal_steady_at = now + self.crystal_start;
        }
        Ok(())
    }
}
