//! All of a machine's devices, behind one address decoder.

use heapless::Vec;
use phi0_bus::Pins;
use phi0_engine::Devices;
use phi0_protocol::{Controls, Device, DeviceKind, MAX_DEVICES};

use crate::acia::{self, Acia};
use crate::display::Display;
use crate::test_port::TestPort;
use crate::via::Via;
use crate::{Input, Lcd, NEVER};

/// The pin of a 6522's port A that can hold off a 6551's terminal.
const RTS: u8 = 0x01;

// The address bits that choose a device's register. Its registers repeat all through its range.
const ACIA_SELECT: u8 = 0x03;
const VIA_SELECT: u8 = 0x0F;
const TEST_PORT_SELECT: u8 = 0x03;

#[derive(Clone, Copy, Debug)]
enum State {
    /// The byte last printed, which a read gives back.
    Py65Output(u8),
    Py65Input,
    Acia(Acia),
    Via {
        via: Via,
        has_display: bool,
    },
    TestPort(TestPort),
}

#[derive(Clone, Copy, Debug)]
struct Slot {
    device: Device,
    state: State,
}

/// A machine's devices, and the typed bytes that wait for its consoles.
#[derive(Clone, Debug)]
pub struct Peripherals {
    slots: Vec<Slot, MAX_DEVICES>,
    display: Option<Display>,
    input: Input,
    /// Only an access releases a line, so each is known by the cycle from which it is low.
    irq_from: u64,
    nmi_from: u64,
}

impl Peripherals {
    /// No devices.
    pub const fn new() -> Self {
        Self {
            slots: Vec::new(),
            display: None,
            input: Input::new(),
            irq_from: NEVER,
            nmi_from: NEVER,
        }
    }

    /// The first [`MAX_DEVICES`] of these devices, as they are at power-on.
    pub fn with(devices: &[Device]) -> Self {
        // The reset below gives each slot the state of its own kind.
        let slot = |&device| Slot { device, state: State::Py65Input };
        let slots = devices.iter().take(MAX_DEVICES).map(slot).collect();
        let mut all = Self { slots, ..Self::new() };
        all.reset(0);
        all
    }

    /// Queues as many of these bytes as there is room for, and returns how many that was.
    pub fn type_in(&mut self, bytes: &[u8]) -> usize {
        let mut taken = 0;
        for &byte in bytes {
            let Ok(()) = self.input.push_back(byte) else { break };
            taken += 1;
        }
        self.update_lines();
        taken
    }

    /// The typed bytes that the program has not read yet: at most [`crate::INPUT_CAPACITY`].
    pub fn unread(&self) -> usize {
        self.input.len()
    }

    /// The display, if the machine has one.
    pub fn lcd(&self) -> Option<&Lcd> {
        self.display.as_ref().map(|display| &display.lcd)
    }

    /// Whether the program has left any interrupt enabled, so that one may yet come.
    pub fn may_interrupt(&self) -> bool {
        let listens = |slot: &Slot| matches!(slot.state, State::Acia(acia) if acia.may_interrupt());
        self.irq_from.min(self.nmi_from) != NEVER || self.slots.iter().any(listens)
    }

    /// Whether a write to `addr` prints on a console.
    pub fn prints(&self, addr: u16) -> bool {
        self.decode(addr).is_some_and(|(index, offset)| match self.slots[index].state {
            State::Py65Output(_) => true,
            State::Acia(_) => offset & ACIA_SELECT == acia::DATA,
            _ => false,
        })
    }

    /// The slot that answers at `addr`, and the low byte of the distance from its first register.
    #[inline(always)]
    fn decode(&self, addr: u16) -> Option<(usize, u8)> {
        let index = self.slots.iter().position(|slot| slot.device.range().contains(&addr))?;
        Some((index, (addr - self.slots[index].device.first) as u8))
    }

    fn follow_rts(&mut self, now: u64, high: bool) {
        for slot in &mut self.slots {
            if let State::Acia(acia) = &mut slot.state {
                acia.follow_rts(now, high);
            }
        }
    }

    #[inline(always)]
    fn update_lines(&mut self) {
        self.irq_from = NEVER;
        self.nmi_from = NEVER;
        for slot in &self.slots {
            let (irq, nmi) = match &slot.state {
                State::Acia(acia) => (acia.irq_from(&self.input), NEVER),
                State::Via { via, .. } => (via.irq_from(), NEVER),
                State::TestPort(port) => (port.irq_from, port.nmi_from),
                State::Py65Output(_) | State::Py65Input => continue,
            };
            self.irq_from = self.irq_from.min(irq);
            self.nmi_from = self.nmi_from.min(nmi);
        }
    }
}

impl Default for Peripherals {
    fn default() -> Self {
        Self::new()
    }
}

impl Devices for Peripherals {
    #[inline(always)]
    fn read(&mut self, now: u64, addr: u16) -> u8 {
        let Some((index, offset)) = self.decode(addr) else { return 0xFF };
        let data = match &mut self.slots[index].state {
            State::Py65Output(last) => *last,
            State::Py65Input => self.input.pop_front().unwrap_or(0),
            State::Acia(acia) => acia.read(now, offset & ACIA_SELECT, &mut self.input),
            State::Via { via, has_display } => {
                let display = self.display.as_ref().filter(|_| *has_display);
                via.read(
                    now,
                    offset & VIA_SELECT,
                    display.map_or(0xFF, |display| display.port_b(now)),
                )
            }
            State::TestPort(port) => port.read(offset & TEST_PORT_SELECT),
        };
        self.update_lines();
        data
    }

    #[inline(never)]
    fn write(&mut self, now: u64, addr: u16, data: u8) -> Option<u8> {
        let (index, offset) = self.decode(addr)?;
        let mut status = None;
        let mut rts = None;
        match &mut self.slots[index].state {
            State::Py65Output(last) => *last = data,
            State::Py65Input => {}
            State::Acia(acia) => acia.write(now, offset & ACIA_SELECT, data, &self.input),
            State::Via { via, has_display } => {
                let before = via.a.driven_high();
                via.write(now, offset & VIA_SELECT, data);
                let after = via.a.driven_high();
                rts = ((before ^ after) & RTS != 0).then_some(after & RTS != 0);
                if *has_display && let Some(display) = &mut self.display {
                    display.follow(now, via);
                }
            }
            State::TestPort(port) => status = port.write(now, offset & TEST_PORT_SELECT, data),
        }
        if let Some(high) = rts {
            self.follow_rts(now, high);
        }
        self.update_lines();
        status
    }

    #[inline]
    fn levels(&mut self, now: u64) -> (Controls, u64) {
        let pins =
            Pins::INPUTS.with(Pins::IRQ, now < self.irq_from).with(Pins::NMI, now < self.nmi_from);
        let if_in_future = |from: u64| if now < from { from } else { NEVER };
        (Controls::from_pins(pins), if_in_future(self.irq_from).min(if_in_future(self.nmi_from)))
    }

    /// Typed bytes are kept. The display, which has no reset pin, starts afresh too.
    fn reset(&mut self, now: u64) {
        self.display = None;
        for slot in &mut self.slots {
            slot.state = match slot.device.kind {
                DeviceKind::Py65Output => State::Py65Output(0),
                DeviceKind::Py65Input => State::Py65Input,
                DeviceKind::Acia => State::Acia(Acia::new()),
                DeviceKind::Via(wiring) => {
                    let has_display = wiring.is_some() && self.display.is_none();
                    if has_display {
                        self.display = wiring.map(Display::new);
                    }
                    State::Via { via: Via::new(now), has_display }
                }
                DeviceKind::TestPort => State::TestPort(TestPort::new()),
            };
        }
        self.update_lines();
    }
}
