//! What the firmware does only on an RP2350.

pub mod bench;
pub mod flash;
pub mod follow;
pub mod gpio;
pub mod machines;

use phi0_protocol::Microcontroller;
pub use rp235x_hal as hal;
use rp235x_hal::block::ImageDef;
use rp235x_hal::clocks::UsbClock;
pub use rp235x_hal::entry;
use rp235x_hal::fugit::HertzU32;
use rp235x_hal::pac::{self, Interrupt, interrupt};
use rp235x_hal::pll::PLLConfig;
use rp235x_hal::rom_data;
use rp235x_hal::usb::UsbBus;

use crate::bench::gate;
use crate::hardware::{self, peripherals, system};

/// The boot ROM starts an image only if it has this definition.
#[unsafe(link_section = ".start_block")]
#[used]
static IMAGE_DEF: ImageDef = ImageDef::secure_exe();

const SYSTEM_HZ: u32 = Microcontroller::Rp2350B.system_hz();
pub const SYSTEM_PLL: PLLConfig =
    PLLConfig { vco_freq: HertzU32::Hz(9 * SYSTEM_HZ), refdiv: 1, post_div1: 3, post_div2: 3 };
pub const WATCHDOG_COUNTS_PER_MICROSECOND: u32 = 1;
/// The bits of `PSM.WDSEL` for every block but the two oscillators.
pub const ALL_BUT_OSCILLATORS: u32 = 0x1FF_FFF3;
pub const TICK_INTERRUPT: Interrupt = Interrupt::TIMER0_IRQ_0;
pub const PACE_INTERRUPT: Interrupt = Interrupt::TIMER0_IRQ_1;
/// The slots in a stream's ring, which takes 272 KiB.
pub const STREAM_SLOTS: usize = 256;

/// Aligns a word for each of a stream's slots to their size.
#[repr(align(1024))]
pub struct RingAlignment;

/// The bits of the blocks in `RESETS`.
pub mod blocks {
    const BUSCTRL: u32 = 1 << 1;
    const DMA: u32 = 1 << 2;
    pub const IO_BANK0: u32 = 1 << 6;
    const PADS_BANK0: u32 = 1 << 9;
    const PIO0: u32 = 1 << 11;
    const PIO1: u32 = 1 << 12;
    const PIO2: u32 = 1 << 13;
    const SYSINFO: u32 = 1 << 21;
    const TIMER0: u32 = 1 << 23;

    /// The blocks that every mode uses.
    pub const SYSTEM: u32 = BUSCTRL | IO_BANK0 | PADS_BANK0 | SYSINFO | TIMER0;
    /// The blocks that run the bus.
    pub const BUS: u32 = DMA | PIO0 | PIO1 | PIO2;
}

#[inline(always)]
pub fn microcontroller() -> Microcontroller {
    let is_qfn_60 = peripherals().SYSINFO.package_sel().read().package_sel().bit();
    if is_qfn_60 { Microcontroller::Rp2350A } else { Microcontroller::Rp2350B }
}

/// Does what has to come before the clocks are started, which takes 64 ms.
///
/// A debug probe can reset the cores alone. The boot ROM then isolates the pads, and they hold what
/// they were driving, which may be a low clock.
pub fn prepare() {
    system::unreset(blocks::SYSTEM);
    hardware::release_bus();
}

#[inline(always)]
pub fn timer() -> pac::TIMER0 {
    peripherals().TIMER0
}

pub fn start_usb(clock: UsbClock) -> UsbBus {
    let pac::Peripherals { USB, USB_DPRAM, mut RESETS, .. } = peripherals();
    UsbBus::new(USB, USB_DPRAM, clock, true, &mut RESETS)
}

pub fn usb_buffers() -> pac::USB_DPRAM {
    peripherals().USB_DPRAM
}

/// An RP2350 may offer a packet at any time in a USB frame.
#[derive(Default)]
pub struct PacketPacer(());

impl PacketPacer {
    #[inline(always)]
    pub fn allows_packet(&mut self) -> bool {
        true
    }
}

pub fn enter_bootloader() {
    /// The boot ROM's flags for a reboot into BOOTSEL mode, from which the call does not return.
    const TO_BOOTSEL: u32 = 0x0102;
    const DELAY_MILLIS: u32 = 1;
    rom_data::reboot(TO_BOOTSEL, DELAY_MILLIS, 0, 0);
}

/// This runs from RAM, since a trapped cycle on the bench waits for it to end.
#[interrupt]
#[unsafe(link_section = ".fast.interrupts")]
fn TIMER0_IRQ_0() {
    system::tick();
}

#[interrupt]
fn TIMER0_IRQ_1() {
    gate::keep_pace();
}
