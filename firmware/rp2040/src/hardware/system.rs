//! The clocks, the timer, the watchdog and core 1.

use core::sync::atomic::AtomicBool;
use core::sync::atomic::Ordering::Relaxed;

use cortex_m::peripheral::NVIC;

use super::peripherals;
use crate::family::hal::clocks::ClocksManager;
use crate::family::hal::fugit::{HertzU32, MicrosDurationU32};
use crate::family::hal::pac::Interrupt;
use crate::family::hal::pll::{common_configs, setup_pll_blocking};
use crate::family::hal::usb::UsbBus;
use crate::family::hal::{self, Watchdog, xosc};
use crate::family::{self, blocks, timer};

const CRYSTAL: HertzU32 = HertzU32::MHz(12);
/// How long the crystal is given to start. A Pico's takes 6 ms, but on some other boards 16 is too
/// few from cold, and the Pico SDK gives those 64.
const CRYSTAL_MILLIS: u32 = 64;
/// How often both cores wake to look at the ring, which a 6 MHz bus laps in 2.9 ms.
const TICK_MICROS: u32 = 250;
/// A tick that is this late shows that the cores were halted for most of such a lap.
const HALT_MICROS: u32 = 2000;
/// The watchdog's time-out, which is longer than the slowest erase of flash.
const WATCHDOG_MICROS: u32 = 3_000_000;
const TICK_ALARM: u32 = 1 << 0;
const PACE_ALARM: u32 = 1 << 1;

/// Whether a tick has come late since [`forget_halts`].
static WAS_HALTED: AtomicBool = AtomicBool::new(false);

/// Crashes because a peripheral failed to start. The HAL's errors say nothing more of use.
pub fn failed_to_start<T>(_error: impl Sized) -> T {
    panic!("the hardware would not start")
}

/// Brings the microcontroller up to speed with every pin an input, and returns the USB controller.
///
/// This is not inlined, so that the main loop's code lies close together in the cache.
#[inline(never)]
pub fn start() -> UsbBus {
    let mut registers = peripherals();
    family::prepare();
    let crystal = xosc::setup_xosc_blocking_custom_delay(registers.XOSC, CRYSTAL, CRYSTAL_MILLIS)
        .unwrap_or_else(failed_to_start);
    let mut watchdog = Watchdog::new(registers.WATCHDOG);
    watchdog.enable_tick_generation(CRYSTAL.to_MHz() as _);
    let mut clocks = ClocksManager::new(registers.CLOCKS);
    let resets = &mut registers.RESETS;
    let system =
        setup_pll_blocking(registers.PLL_SYS, CRYSTAL, family::SYSTEM_PLL, &mut clocks, resets);
    let usb = setup_pll_blocking(
        registers.PLL_USB,
        CRYSTAL,
        common_configs::PLL_USB_48MHZ,
        &mut clocks,
        resets,
    );
    let system = system.unwrap_or_else(failed_to_start);
    let usb = usb.unwrap_or_else(failed_to_start);
    clocks.init_default(&crystal, &system, &usb).unwrap_or_else(failed_to_start);

    load_fast_code();

    unreset(blocks::SYSTEM);
    super::release_bus();
    // A lookup must never wait for a core.
    registers.BUSCTRL.bus_priority().write(|w| w.dma_r().set_bit().dma_w().set_bit());
    // A probe halts the cores as it attaches. If the timer stopped with them, a computer's clock,
    // which does not, would seem too fast to serve.
    timer().dbgpause().write(|w| w.dbg0().clear_bit().dbg1().clear_bit());
    timer().inte().write(|w| w.alarm_0().set_bit().alarm_1().set_bit());
    arm_tick();
    unmask(family::TICK_INTERRUPT);
    watchdog.start(MicrosDurationU32::micros(WATCHDOG_MICROS));
    // The HAL for the RP2350 selects an RP2040's blocks, which leave the processors out.
    have_watchdog_reset_all();
    family::start_usb(clocks.usb_clock)
}

/// Copies the functions in `.fast` sections to SRAM, and those of the packer.
fn load_fast_code() {
    unsafe extern "C" {
        static mut __sfast: u32;
        static mut __efast: u32;
        static __sifast: u32;
        static mut __spacker: u32;
        static mut __epacker: u32;
        static __sipacker: u32;
    }
    for (start, end, in_flash) in [
        (&raw mut __sfast, &raw mut __efast, &raw const __sifast),
        (&raw mut __spacker, &raw mut __epacker, &raw const __sipacker),
    ] {
        let words = (end as usize - start as usize) / size_of::<u32>();
        // SAFETY: the linker script gives these bounds, and nothing in them has been used yet.
        unsafe { start.copy_from_nonoverlapping(in_flash, words) };
    }
    cortex_m::asm::isb();
}

/// Lets an interrupt be taken.
pub fn unmask(interrupt: Interrupt) {
    // SAFETY: no critical section here relies on an interrupt being masked in the NVIC.
    unsafe { NVIC::unmask(interrupt) }
}

/// Lets these blocks out of reset, and waits until they are ready.
pub fn unreset(blocks: u32) {
    let resets = peripherals().RESETS;
    // SAFETY: the callers give only bits of blocks that exist.
    resets.reset().modify(|r, w| unsafe { w.bits(r.bits() & !blocks) });
    while resets.reset_done().read().bits() & blocks != blocks {}
}

/// Puts these blocks as they are at power-on, all in one clock.
pub fn reset(blocks: u32) {
    // SAFETY: the callers give only bits of blocks that exist.
    peripherals().RESETS.reset().modify(|r, w| unsafe { w.bits(r.bits() | blocks) });
    unreset(blocks);
}

/// Puts every PIO block and the DMA as they are at power-on.
pub fn reset_bus_blocks() {
    let resets = peripherals().RESETS;
    // A channel that is reset in mid-transfer could leave the bus fabric waiting.
    if resets.reset_done().read().dma().bit() {
        super::dma::stop_all();
    }
    reset(blocks::BUS);
}

/// The microseconds since the firmware started.
pub fn micros() -> u64 {
    let timer = timer();
    loop {
        let high = timer.timerawh().read().bits();
        let low = timer.timerawl().read().bits();
        // If the low word wrapped between the two reads, they do not belong together.
        if timer.timerawh().read().bits() == high {
            return u64::from(high) << 32 | u64::from(low);
        }
    }
}

/// Waits for at least this long.
pub fn wait_micros(duration: u32) {
    let end = micros() + u64::from(duration);
    while micros() <= end {}
}

/// Raises the pace's interrupt at `time`, or returns false if that has already come.
pub fn set_pace_alarm(time: u64) -> bool {
    // SAFETY: any time is a valid alarm.
    timer().alarm1().write(|w| unsafe { w.bits(time as u32) });
    micros() < time
}

/// Acknowledges the pace's interrupt.
pub fn clear_pace_alarm() {
    clear_alarm(PACE_ALARM);
}

fn clear_alarm(alarm: u32) {
    // SAFETY: writing ones clears those interrupts, and nothing else.
    timer().intr().write(|w| unsafe { w.bits(alarm) });
}

#[inline(always)]
fn arm_tick() {
    let timer = timer();
    loop {
        let now = timer.timerawl().read().bits();
        // SAFETY: any time is a valid alarm.
        timer.alarm0().write(|w| unsafe { w.bits(now.wrapping_add(TICK_MICROS)) });
        // After a halt just here the time would be past, and the alarm 71 minutes away.
        if timer.timerawl().read().bits().wrapping_sub(now) < TICK_MICROS {
            return;
        }
    }
}

/// Handles the tick's interrupt, which wakes both cores.
#[inline(always)]
pub fn tick() {
    let timer = timer();
    let was_due = timer.alarm0().read().bits();
    clear_alarm(TICK_ALARM);
    arm_tick();
    if timer.alarm0().read().bits().wrapping_sub(was_due) > TICK_MICROS + HALT_MICROS {
        WAS_HALTED.store(true, Relaxed);
    }
    cortex_m::asm::sev();
}

/// Whether core 0 has been halted, or has had its interrupts off, for so long that the ring may
/// have been lapped.
#[inline(always)]
pub fn was_halted() -> bool {
    WAS_HALTED.load(Relaxed)
}

/// Has [`was_halted`] tell only of what happens from now on.
pub fn forget_halts() {
    WAS_HALTED.store(false, Relaxed);
}

/// Puts off the watchdog's reset.
pub fn feed_watchdog() {
    let count = family::WATCHDOG_COUNTS_PER_MICROSECOND * WATCHDOG_MICROS;
    // SAFETY: the count fits the register.
    peripherals().WATCHDOG.load().write(|w| unsafe { w.bits(count) });
}

/// Whether the last reset was the watchdog's, because nothing fed it. Ask once, at the start.
///
/// The boot ROM also lets the watchdog run out, to start what it has just flashed. That is no
/// crash, and shows because the boot ROM overwrites the mark that this leaves in a scratch
/// register.
pub fn was_reset_by_watchdog() -> bool {
    const MARK: u32 = 0x6502_6502;
    let watchdog = peripherals().WATCHDOG;
    let was_ours = watchdog.scratch4().read().bits() == MARK;
    // SAFETY: the boot ROM acts on only one value of this register, and the mark is not that value.
    watchdog.scratch4().write(|w| unsafe { w.bits(MARK) });
    was_ours && watchdog.reason().read().timer().bit()
}

/// Has the watchdog reset all but the oscillators, which puts the pins in their safe state.
///
/// An RP2350's watchdog can also reset its power manager. That must never be chosen, because it
/// isolates the pads, which then hold what they were driving.
fn have_watchdog_reset_all() {
    // SAFETY: any set of blocks may be chosen.
    peripherals().PSM.wdsel().write(|w| unsafe { w.bits(family::ALL_BUT_OSCILLATORS) });
}

/// Resets the microcontroller, as the watchdog does.
pub fn reboot() -> ! {
    have_watchdog_reset_all();
    loop {
        peripherals().WATCHDOG.ctrl().write(|w| w.trigger().set_bit());
    }
}

/// Stops core 1 wherever it is, and leaves it waiting in the boot ROM.
pub fn stop_core_1() {
    let psm = peripherals().PSM;
    psm.frce_off().modify(|_, w| w.proc1().set_bit());
    while !psm.frce_off().read().proc1().bit() {}
    psm.frce_off().modify(|_, w| w.proc1().clear_bit());
}

/// Runs `work` on core 1, in place of whatever it was doing.
pub fn start_core_1(work: impl FnOnce() + Send + 'static) {
    use hal::multicore::{Multicore, StackAllocation};

    const WORDS: usize = 1024;
    #[unsafe(link_section = ".core1.stack")]
    static mut STACK: core::mem::MaybeUninit<[usize; WORDS]> = core::mem::MaybeUninit::uninit();

    let mut registers = peripherals();
    let mut sio = hal::Sio::new(registers.SIO);
    let start = (&raw mut STACK).cast::<usize>();
    // SAFETY: only core 1 uses this memory, and `spawn` resets that core before it writes there.
    let stack = unsafe { StackAllocation::from_raw_parts(start, start.add(WORDS)) };
    let mut cores = Multicore::new(&mut registers.PSM, &mut registers.PPB, &mut sio.fifo);
    cores.cores()[1].spawn(stack, work).unwrap_or_else(failed_to_start);
}
