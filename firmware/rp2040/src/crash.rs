//! Crashing safely: the microcontroller is reset, which frees the bus, and the reason is kept for the host.

use core::fmt::{self, Write};
use core::mem::MaybeUninit;
use core::panic::PanicInfo;

use cortex_m_rt::{ExceptionFrame, exception};
use phi0_engine::firmware::{CrashReason, MAX_CRASH_REASON};

use crate::hardware::system;

/// Marks a note that a crash wrote, as against whatever the SRAM held at power-on.
const SIGNATURE: u32 = 0xDEAD_6502;

/// The reason for a crash, in ASCII.
#[derive(Clone, Copy)]
#[repr(C)]
struct Note {
    signature: u32,
    len: usize,
    text: [u8; MAX_CRASH_REASON],
}

/// The note outlasts a reset, which leaves SRAM as it was.
#[unsafe(link_section = ".uninit.crash")]
static mut NOTE: MaybeUninit<Note> = MaybeUninit::uninit();

fn note() -> *mut Note {
    (&raw mut NOTE).cast()
}

impl Write for Note {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for (place, byte) in self.text.iter_mut().skip(self.len).zip(text.bytes()) {
            *place = if byte.is_ascii() { byte } else { b'?' };
            self.len += 1;
        }
        Ok(())
    }
}

/// Why the firmware last restarted, if it crashed. Call this once, at the start.
pub fn take_reason() -> Option<CrashReason> {
    // SAFETY: any contents are a valid note, and nothing else runs yet.
    let kept = unsafe {
        let kept = note().read_volatile();
        (&raw mut (*note()).signature).write_volatile(0);
        kept
    };
    let hung = system::was_reset_by_watchdog();
    let text = match kept.signature {
        SIGNATURE => str::from_utf8(kept.text.get(..kept.len)?).ok()?,
        _ if hung => "it hung, and the watchdog reset it",
        _ => return None,
    };
    text.try_into().ok()
}

fn crash(reason: fmt::Arguments) -> ! {
    cortex_m::interrupt::disable();
    let mut written = Note { signature: SIGNATURE, len: 0, text: [0; MAX_CRASH_REASON] };
    // Writing to a note cannot fail: it keeps what fits, and drops the rest.
    let _ = written.write_fmt(reason);
    // SAFETY: nothing else will run on this core, and the other writes there only by crashing too.
    unsafe { note().write_volatile(written) };
    crate::bench::park();
    system::reboot()
}

#[panic_handler]
fn panic(info: &PanicInfo) -> ! {
    match info.location() {
        Some(at) => crash(format_args!("panic at {}:{}: {}", at.file(), at.line(), info.message())),
        None => crash(format_args!("panic: {}", info.message())),
    }
}

#[exception]
unsafe fn HardFault(frame: &ExceptionFrame) -> ! {
    crash(format_args!("HardFault at {:#010x}", frame.pc()))
}
