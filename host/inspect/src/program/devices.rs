//! A machine's devices, as the program's accesses show them.

use std::collections::VecDeque;

use phi0_memory::{Device, DeviceKind};

use super::lcd::{EarlyWrite, LcdView, LcdWatch};
use super::map::is_py65_output;
use super::uart::{self, Overrun, Transmitter};

/// The devices of a bench count cycles as those of a computer with this clock.
const BENCH_HZ: u32 = 1_000_000;
/// With this much printed and not taken, the oldest is dropped.
const MOST_PRINTED: usize = 1 << 16;

/// One step of what a program printed on its console.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Printed {
    /// It printed this byte.
    Byte(u8),
    /// Bytes may be missing here.
    Gap,
}

/// A write that a device was not ready for.
#[derive(Clone, Copy, Debug)]
pub(super) enum TooSoon {
    Lcd(EarlyWrite),
    Uart(Overrun),
}

#[derive(Clone)]
enum Watched {
    Py65Console,
    Uart(Transmitter),
    Lcd(Box<LcdWatch>),
    Other,
}

#[derive(Clone)]
pub(super) struct Devices {
    /// Each of the machine's devices, in its order.
    slots: Vec<(Device, Watched)>,
    printed: VecDeque<Printed>,
    pub clock_hz: Option<u32>,
    /// Whether the devices are phi0's own models.
    pub are_simulated: bool,
    is_bench: bool,
    /// Whether a byte went to a simulated 6551 too soon, on the word of its TDRE.
    pub has_trusted_simulated_tdre: bool,
}

impl Devices {
    pub fn new(devices: &[Device], clock_hz: Option<u32>) -> Self {
        let watch = |device: &Device| match (device.kind, device.lcd) {
            (DeviceKind::Py65Console, _) => Watched::Py65Console,
            (DeviceKind::Acia6551, _) => Watched::Uart(Transmitter::default()),
            (DeviceKind::Via6522, Some(wiring)) => Watched::Lcd(Box::new(LcdWatch::new(wiring))),
            _ => Watched::Other,
        };
        Self {
            slots: devices.iter().map(|device| (device.clone(), watch(device))).collect(),
            printed: VecDeque::new(),
            clock_hz,
            are_simulated: false,
            is_bench: false,
            has_trusted_simulated_tdre: false,
        }
    }

    /// The rate by which the devices are timed. With none known it is 0, so nothing is too soon.
    pub fn timing_hz(&self) -> u32 {
        if self.is_bench { BENCH_HZ } else { self.clock_hz.unwrap_or(0) }
    }

    /// Whether any device can be written too soon.
    pub fn any_needs_time(&self) -> bool {
        self.slots.iter().any(|(_, watched)| matches!(watched, Watched::Uart(_) | Watched::Lcd(_)))
    }

    #[inline(never)]
    pub fn read(&mut self, index: u8, now: u64, addr: u16, data: u8) {
        let hz = self.timing_hz();
        let (device, watched) = &mut self.slots[usize::from(index)];
        let register = register_at(device, addr);
        match watched {
            Watched::Uart(transmitter) => transmitter.read(now, register, data, hz),
            Watched::Lcd(lcd) => lcd.read(register, data),
            Watched::Py65Console | Watched::Other => {}
        }
    }

    #[inline(never)]
    pub fn write(&mut self, index: u8, now: u64, addr: u16, data: u8) -> Option<TooSoon> {
        let hz = self.timing_hz();
        let (device, watched) = &mut self.slots[usize::from(index)];
        let register = register_at(device, addr);
        match watched {
            Watched::Lcd(lcd) => lcd.write(now, register, data, hz).map(TooSoon::Lcd),
            Watched::Uart(transmitter) => {
                let overrun = transmitter.write(now, register, data, hz);
                if register == uart::DATA {
                    self.print(Printed::Byte(data));
                }
                overrun.filter(|overrun| self.counts(overrun)).map(TooSoon::Uart)
            }
            Watched::Py65Console if is_py65_output(register.into()) => {
                self.print(Printed::Byte(data));
                None
            }
            Watched::Py65Console | Watched::Other => None,
        }
    }

    /// Whether an overrun is the program's fault. A simulated 6551 always reads as empty, which
    /// says nothing of the chip that the program was written for.
    fn counts(&mut self, overrun: &Overrun) -> bool {
        let is_excused = overrun.trusted_tdre && self.are_simulated;
        self.has_trusted_simulated_tdre |= is_excused;
        !is_excused
    }

    fn print(&mut self, printed: Printed) {
        if self.printed.len() == MOST_PRINTED {
            self.printed.pop_front();
            self.printed[0] = Printed::Gap;
        }
        self.printed.push_back(printed);
    }

    #[inline]
    pub fn has_printed(&self) -> bool {
        !self.printed.is_empty()
    }

    pub fn take_printed(&mut self) -> Vec<Printed> {
        self.printed.drain(..).collect()
    }

    pub fn lcd(&self) -> Option<LcdView> {
        self.slots.iter().find_map(|(_, watched)| match watched {
            Watched::Lcd(lcd) => Some(lcd.view()),
            _ => None,
        })
    }

    /// Follows the start of a run on a bench, which powers its devices on.
    pub fn start_bench(&mut self) {
        self.is_bench = true;
        self.are_simulated = true;
        self.for_each_lcd(LcdWatch::power_on);
    }

    pub fn expect_new_program(&mut self) {
        self.for_each_lcd(LcdWatch::start_afresh);
    }

    pub fn reset(&mut self) {
        self.for_each_lcd(LcdWatch::reset);
        self.for_each_uart(|transmitter| *transmitter = Transmitter::default());
    }

    /// Forgets what accesses that were not seen could have changed.
    pub fn lose_track(&mut self) {
        self.for_each_lcd(LcdWatch::lose_track);
        self.for_each_uart(Transmitter::lose_track);
        let is_console = |watched: &_| matches!(watched, Watched::Uart(_) | Watched::Py65Console);
        let has_console = self.slots.iter().any(|(_, watched)| is_console(watched));
        if has_console && self.printed.back() != Some(&Printed::Gap) {
            self.print(Printed::Gap);
        }
    }

    fn for_each_lcd(&mut self, change: fn(&mut LcdWatch)) {
        for (_, watched) in &mut self.slots {
            if let Watched::Lcd(lcd) = watched {
                change(lcd);
            }
        }
    }

    fn for_each_uart(&mut self, change: fn(&mut Transmitter)) {
        for (_, watched) in &mut self.slots {
            if let Watched::Uart(transmitter) = watched {
                change(transmitter);
            }
        }
    }
}

/// The register that answers at `addr`. A device's registers repeat all through its range.
fn register_at(device: &Device, addr: u16) -> u8 {
    ((addr - device.range.start()) % device.kind.span()) as u8
}
