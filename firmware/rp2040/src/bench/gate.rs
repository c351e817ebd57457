//! The gate, the feed, and the interrupts that call the engine's runner.
//!
//! The gate is a DMA channel whose transfer count is the number of cycles that may run. While it is
//! shut, the waiting cycle's pointer into the table stays in the address machine's FIFO.
//!
//! A feed waits in the ring, each cycle in the word that its record will replace. The lower half of
//! the word is the cycle's entry, and the upper half is the lower half of its control word.

use core::arch::asm;
use core::mem::MaybeUninit;
use core::sync::atomic::{AtomicU32, Ordering::Relaxed};

use cortex_m::peripheral::NVIC;
use phi0_devices::Peripherals;
use phi0_engine::firmware::{Gate, Runner};
use phi0_engine::{Table, program, ring};
use phi0_protocol::{Program, Wiring};

use crate::family::hal::pac::{Interrupt, interrupt};
use crate::family::machines::{ADDRESS, BUS, push_entry_and_control};
use crate::family::{self, gpio};
use crate::hardware::capture::{self, Ring};
use crate::hardware::dma::GATE;
use crate::hardware::{lookup, system};

/// The low word of the count of records that the host has been told of.
static RECORDS_SENT: AtomicU32 = AtomicU32::new(0);

#[unsafe(link_section = ".uninit.runner")]
static mut RUNNER: MaybeUninit<Runner<Peripherals>> = MaybeUninit::uninit();

/// The runner. It is valid once [`init`] has been called.
#[inline(always)]
pub fn runner() -> *mut Runner<Peripherals> {
    (&raw mut RUNNER).cast()
}

/// Makes the runner, and turns on the interrupts that call it. Call this once, before the rest.
pub fn init() {
    // The runner is copied from flash, since it is too large to be made on the stack.
    static NEW: Runner<Peripherals> = Runner::new(Peripherals::new());
    // SAFETY: the interrupts that use it are still masked.
    unsafe { runner().copy_from_nonoverlapping(&NEW, 1) };
    system::unmask(Interrupt::PIO0_IRQ_0);
    system::unmask(Interrupt::DMA_IRQ_0);
    system::unmask(family::PACE_INTERRUPT);
}

/// Notes how many records the host has been told of, which makes room for more cycles.
pub fn set_records_sent(sent: u32) {
    RECORDS_SENT.store(sent, Relaxed);
    if !GATE.is_busy() {
        DmaGate.request_interrupt();
    }
}

/// Keeps the entry for cycle `index` of the feed. Call this only between runs.
#[inline(always)]
pub fn set_feed_entry(index: usize, entry: u32) {
    assert!(index < ring::RECORDS);
    // SAFETY: the index is within the ring, and between runs no record is being captured or sent.
    unsafe { capture::ring().add(index).write_volatile(entry) };
}

#[unsafe(link_section = ".fast.service")]
#[inline(never)]
fn service() {
    GATE.clear_interrupt();
    // SAFETY: the three interrupts that come here have one priority, so none preempts another, and
    // the main loop holds the runner only while they are off.
    unsafe { &mut *runner() }.proceed(&mut DmaGate);
}

/// A cycle has trapped.
#[interrupt]
#[unsafe(link_section = ".fast.interrupts")]
fn PIO0_IRQ_0() {
    service();
}

/// The gate has let its last cycle through, or the main loop has asked for the runner to be called.
#[interrupt]
#[unsafe(link_section = ".fast.interrupts")]
fn DMA_IRQ_0() {
    service();
}

/// Handles the interrupt which says that the next cycle of a paced clock is due.
#[inline(always)]
pub fn keep_pace() {
    system::clear_pace_alarm();
    service();
}

/// The gate. Its methods are inlined, so that the handler in SRAM does not wait for flash.
pub struct DmaGate;

impl Gate for DmaGate {
    type Devices = Peripherals;

    #[inline(always)]
    fn call_answer(&mut self, runner: &mut Runner<Peripherals>, addr: u16) {
        answer(runner, addr);
    }

    #[inline(always)]
    fn table(&self) -> &'static Table {
        lookup::table()
    }

    #[inline(always)]
    fn micros(&self) -> u64 {
        system::micros()
    }

    #[inline(always)]
    fn request_interrupt(&mut self) {
        NVIC::pend(Interrupt::DMA_IRQ_0);
    }

    #[inline(always)]
    fn set_alarm(&mut self, time: u64) -> bool {
        system::set_pace_alarm(time)
    }

    #[inline(always)]
    fn records_sent(&self) -> u32 {
        RECORDS_SENT.load(Relaxed)
    }

    #[inline(always)]
    fn clear_records_sent(&mut self) {
        RECORDS_SENT.store(0, Relaxed);
    }

    #[inline(always)]
    fn open(&mut self, cycles: u32) {
        GATE.start(cycles);
    }

    #[inline(always)]
    fn is_open(&self) -> bool {
        GATE.is_busy()
    }

    #[inline(always)]
    fn shut(&mut self) -> u32 {
        GATE.stop()
    }

    #[inline(always)]
    fn has_address(&self) -> bool {
        ADDRESS.has_output()
    }

    #[inline(always)]
    fn take_address(&mut self) -> u16 {
        lookup::address_of(ADDRESS.pop())
    }

    #[inline(always)]
    fn is_trapped(&self) -> bool {
        BUS.is_flagged()
    }

    #[inline(always)]
    fn take_trap(&mut self) -> u16 {
        BUS.clear_flag();
        lookup::last_address()
    }

    #[inline(always)]
    fn rw_pin(program: Program, wiring: &Wiring) -> u8 {
        family::bench::rw_pin(program, wiring)
    }

    #[inline(always)]
    fn is_high(&self, pin: u8) -> bool {
        gpio::is_high(pin)
    }

    #[inline(always)]
    fn give_entry(&mut self, entry: u32) {
        BUS.push(entry);
    }

    #[inline(always)]
    fn give_entry_and_control(&mut self, entry: u32, control: u32) {
        push_both(entry, control);
    }

    #[inline(always)]
    fn wait_for_records(&mut self) {
        Ring.wait_for_records();
    }

    #[inline(always)]
    fn record(&self, index: usize) -> u32 {
        Ring.record(index)
    }

    #[inline(always)]
    fn set_feed_control(&mut self, index: usize, control: u16) {
        // SAFETY: the runner gives only indices that `set_feed_entry` has taken, which are within
        // the ring, and no record is being captured yet.
        unsafe { capture::ring().add(index).cast::<u16>().add(1).write_volatile(control) };
    }

    #[inline(always)]
    fn run_feed(&mut self, cycles: usize, granted: u32) {
        run_feed(cycles, granted);
    }
}

#[unsafe(link_section = ".fast.answer")]
#[inline(never)]
fn answer(runner: &mut Runner<Peripherals>, addr: u16) {
    runner.answer(&mut DmaGate, addr);
}

/// This is in SRAM, because the control word must be in the FIFO before the cycle ends.
#[unsafe(link_section = ".fast.give")]
#[inline(never)]
fn push_both(entry: u32, control: u32) {
    push_entry_and_control(entry, control);
}

/// Feeds the bus for `cycles`, which is not zero. The host allows 22 system clocks for each.
///
/// Interrupts must be off, because a control word that came late would be taken for the next
/// cycle's entry. This is in SRAM for the same reason.
#[unsafe(link_section = ".fast.feed")]
#[inline(never)]
fn run_feed(cycles: usize, granted: u32) {
    let first = capture::ring().cast_const();
    // SAFETY: every word that is read is within the feed, and capture has not reached it.
    unsafe {
        let end = first.add(cycles);
        let (entry, control) = words_of_fed_cycle(first.read_volatile());
        push_entry_and_control(entry, control);
        let mut next = first.add(1);
        while next != end {
            let (entry, control) = words_of_fed_cycle(next.read_volatile());
            // Once a cycle has asked for its entry, the FIFO has room for the next one's words.
            drop_next_address();
            push_entry_and_control(entry, control);
            next = next.add(1);
        }
    }
    drop_next_address();
    if granted != 0 {
        GATE.start(granted);
    }
}

/// The entry and the control word that a word of the feed holds.
#[inline(always)]
fn words_of_fed_cycle(halves: u32) -> (u32, u32) {
    let control = halves >> 16 | program::CONTROL_HIGH;
    // This stops the compiler from working the control word out between the two pushes.
    // SAFETY: it is only a comment.
    unsafe { asm!("/* {0} */", in(reg) control, options(nostack, preserves_flags)) };
    (halves & 0xFFFF, control)
}

/// Waits for a cycle to ask for its entry, which the feed has given already.
#[inline(always)]
fn drop_next_address() {
    while !ADDRESS.has_output() {}
    ADDRESS.pop();
}
