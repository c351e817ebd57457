//! The offsets of a PIO block's registers (datasheet 3.7).

pub(crate) const CTRL: u32 = 0x000;
pub(crate) const FSTAT: u32 = 0x004;
pub(crate) const FDEBUG: u32 = 0x008;
pub(crate) const FLEVEL: u32 = 0x00C;
pub(crate) const TXF0: u32 = 0x010;
pub(crate) const RXF0: u32 = 0x020;
pub(crate) const IRQ: u32 = 0x030;
pub(crate) const IRQ_FORCE: u32 = 0x034;
pub(crate) const INPUT_SYNC_BYPASS: u32 = 0x038;
pub(crate) const DBG_PADOUT: u32 = 0x03C;
pub(crate) const DBG_PADOE: u32 = 0x040;
pub(crate) const DBG_CFGINFO: u32 = 0x044;
pub(crate) const INSTR_MEM0: u32 = 0x048;
/// The first state machine's registers. The other three's follow.
pub(crate) const SM0: u32 = 0x0C8;
/// The RP2350's GPIOBASE. Its interrupt registers follow.
pub(crate) const GPIOBASE: u32 = 0x168;
pub(crate) const INTR: u32 = 0x128;
pub(crate) const IRQ0_INTE: u32 = 0x12C;
pub(crate) const IRQ0_INTF: u32 = 0x130;
pub(crate) const IRQ0_INTS: u32 = 0x134;
pub(crate) const IRQ1_INTE: u32 = 0x138;
pub(crate) const IRQ1_INTF: u32 = 0x13C;
pub(crate) const IRQ1_INTS: u32 = 0x140;

// The registers of one state machine, from the first of its own.
pub(crate) const SM_CLKDIV: u32 = 0x00;
pub(crate) const SM_EXECCTRL: u32 = 0x04;
pub(crate) const SM_SHIFTCTRL: u32 = 0x08;
pub(crate) const SM_ADDR: u32 = 0x0C;
pub(crate) const SM_INSTR: u32 = 0x10;
pub(crate) const SM_PINCTRL: u32 = 0x14;
pub(crate) const SM_STRIDE: u32 = 0x18;
