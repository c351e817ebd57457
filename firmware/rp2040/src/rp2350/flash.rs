//! The RP2350's flash, which its boot ROM has already learnt how to read.

use rp235x_hal::rom_data::sys_info_api;

use crate::hardware::flash::Loader;
use crate::hardware::system;

/// The boot ROM leaves a loader here, for the fastest way in which it could read the chip.
const BOOT_RAM: *const u32 = 0x400E_0000 as _;

/// The firmware has no command of its own to send the chip.
#[derive(Clone, Copy)]
pub struct Command;

impl Command {
    pub const NONE: Self = Self;

    /// # Safety
    /// This does nothing, and is unsafe only as the RP2040's is.
    #[inline(always)]
    pub unsafe fn exchange(self) {}
}

/// Returns the board's serial number, which is the RP2350's own, as its bootloader gives it.
pub fn start() -> u64 {
    let info = sys_info_api::chip_info().ok().flatten();
    let info = info.ok_or(()).unwrap_or_else(system::failed_to_start);
    u64::from(info.wafer_id) << 32 | u64::from(info.device_id)
}

/// A copy of that loader, since no code can run from boot RAM.
pub fn copy_loader() -> Loader {
    // SAFETY: boot RAM is always there, and is larger than a loader.
    Loader(core::array::from_fn(|index| unsafe { BOOT_RAM.add(index).read_volatile() }))
}
