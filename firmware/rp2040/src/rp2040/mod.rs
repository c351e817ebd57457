//! What the firmware does only on an RP2040.

pub mod bench;
mod boot2;
pub mod flash;
pub mod follow;
pub mod gpio;
pub mod machines;
mod vectors;

use phi0_engine::FrameClock;
use phi0_protocol::{Microcontroller, SYSTEM_HZ};
pub use rp2040_hal as hal;
use rp2040_hal::clocks::UsbClock;
pub use rp2040_hal::entry;
use rp2040_hal::fugit::HertzU32;
use rp2040_hal::pac::vreg_and_chip_reset::vreg::VSEL_A;
use rp2040_hal::pac::{self, Interrupt, interrupt};
use rp2040_hal::pll::PLLConfig;
use rp2040_hal::usb::UsbBus;
use rp2040_hal::{rom_data, vreg};

use crate::bench::gate;
use crate::hardware::{peripherals, system};

pub const SYSTEM_PLL: PLLConfig =
    PLLConfig { vco_freq: HertzU32::Hz(6 * SYSTEM_HZ), refdiv: 1, post_div1: 6, post_div2: 1 };
/// The watchdog counts down twice as fast as it should (erratum RP2040-E1).
pub const WATCHDOG_COUNTS_PER_MICROSECOND: u32 = 2;
/// The bits of `PSM.WDSEL` for every block but the two oscillators.
pub const ALL_BUT_OSCILLATORS: u32 = 0x1_FFFC;
pub const TICK_INTERRUPT: Interrupt = Interrupt::TIMER_IRQ_0;
pub const PACE_INTERRUPT: Interrupt = Interrupt::TIMER_IRQ_1;
/// The slots in a stream's ring. There is no room for more than the bench's.
pub const STREAM_SLOTS: usize = phi0_engine::ring::SLOTS;

/// Aligns a word for each of a stream's slots to their size.
#[repr(align(256))]
pub struct RingAlignment;

/// The bits of the blocks in `RESETS`.
pub mod blocks {
    const BUSCTRL: u32 = 1 << 1;
    const DMA: u32 = 1 << 2;
    pub const IO_BANK0: u32 = 1 << 5;
    const PADS_BANK0: u32 = 1 << 8;
    const PIO0: u32 = 1 << 10;
    const PIO1: u32 = 1 << 11;
    const TIMER: u32 = 1 << 21;

    /// The blocks that every mode uses.
    pub const SYSTEM: u32 = BUSCTRL | IO_BANK0 | PADS_BANK0 | TIMER;
    /// The blocks that run the bus.
    pub const BUS: u32 = DMA | PIO0 | PIO1;
}

#[inline(always)]
pub fn microcontroller() -> Microcontroller {
    Microcontroller::Rp2040
}

/// Does what has to come before the clocks are started: 200 MHz needs 1.15 V, settled for a
/// millisecond.
pub fn prepare() {
    /// A millisecond of the ring oscillator at its fastest.
    const SETTLING_CLOCKS: u32 = 12_000;
    vectors::move_to_sram();
    vreg::set_voltage(&mut peripherals().VREG_AND_CHIP_RESET, VSEL_A::VOLTAGE1_15);
    cortex_m::asm::delay(SETTLING_CLOCKS);
}

#[inline(always)]
pub fn timer() -> pac::TIMER {
    peripherals().TIMER
}

pub fn start_usb(clock: UsbClock) -> UsbBus {
    let pac::Peripherals { USBCTRL_REGS, USBCTRL_DPRAM, mut RESETS, .. } = peripherals();
    UsbBus::new(USBCTRL_REGS, USBCTRL_DPRAM, clock, true, &mut RESETS)
}

pub fn usb_buffers() -> pac::USBCTRL_DPRAM {
    peripherals().USBCTRL_DPRAM
}

/// Keeps packets out of the end of a USB frame (erratum RP2040-E15).
#[derive(Default)]
pub struct PacketPacer(FrameClock);

impl PacketPacer {
    /// Whether a packet may be offered now.
    pub fn allows_packet(&mut self) -> bool {
        let now = system::micros() as u32;
        let frame_number = peripherals().USBCTRL_REGS.sof_rd().read().count().bits();
        self.0.allows_packet(frame_number, now)
    }
}

pub fn enter_bootloader() {
    rom_data::reset_to_usb_boot(0, 0);
}

/// This runs from RAM, since a trapped cycle on the bench waits for it to end.
#[interrupt]
#[unsafe(link_section = ".fast.interrupts")]
fn TIMER_IRQ_0() {
    system::tick();
}

#[interrupt]
fn TIMER_IRQ_1() {
    gate::keep_pace();
}
