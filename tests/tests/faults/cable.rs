//! A link to the virtual rig on which one thing at a time goes wrong.

use std::collections::VecDeque;
use std::time::Duration;

use fastrand::Rng;
use phi0_mcu::Fault;
use phi0_rig::{Error, Link};
use phi0_virtual::VirtualLink;

/// What ModemManager sends a new port.
const AT_COMMANDS: &[u8] = b"AT\rAT\rAT+GCAP\r~\x00x\xF0~";
/// A job that takes more of the rig's time than this has hung.
const HUNG: Duration = Duration::from_secs(120);
const FLASH_BASE: u32 = 0x1000_0000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Damage {
    Drop,
    Repeat,
    Corrupt,
    /// Another program's bytes.
    Insert,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trouble {
    Sent(Damage),
    Received(Damage),
    /// The host reads nothing for this long.
    Stall(Duration),
    Suspend(Duration),
    /// The host's process ends with no goodbye. Whether DTR then drops depends on its system.
    Killed {
        drops_dtr: bool,
    },
    BusReset,
    Unplugged(Duration),
    /// The board is unplugged, and with that loses its power.
    PowerCut(Duration),
    Panic,
    HardFault,
    Watchdog,
    /// A debug probe halts both cores for this long.
    Halt(Duration),
}

/// How far a job has got.
#[derive(Clone, Copy, Debug, Default)]
pub struct Position {
    pub sent: usize,
    pub received: usize,
    pub time: Duration,
}

pub struct Cable {
    pub rig: VirtualLink,
    /// The trouble still to come. It strikes at the one measure of its position that suits it.
    pub pending: Option<(Trouble, Position)>,
    pub position: Position,
    start: Duration,
    arrived: VecDeque<u8>,
    is_host_killed: bool,
    /// The rig's time at which a board that is unplugged is plugged in again.
    back_at: Option<Duration>,
    /// How long the host has asked to wait for the board, a moment at a time.
    pub waited: Duration,
    random: Rng,
}

impl Cable {
    pub fn new(rig: VirtualLink) -> Self {
        Self {
            start: rig.now(),
            rig,
            pending: None,
            position: Position::default(),
            arrived: VecDeque::new(),
            is_host_killed: false,
            back_at: None,
            waited: Duration::ZERO,
            random: Rng::with_seed(0),
        }
    }

    /// Gets ready for the next job, which is to meet the `pending` trouble, if any.
    pub fn begin_job(&mut self, pending: Option<(Trouble, Position)>, seed: u64) {
        self.pending = pending;
        self.position = Position::default();
        self.start = self.rig.now();
        self.arrived.clear();
        self.is_host_killed = false;
        self.random = Rng::with_seed(seed);
    }

    /// Has `trouble` strike when the job has got `further`.
    pub fn expect(&mut self, trouble: Trouble, further: Position) {
        self.position.time = self.now() - self.start;
        let at = Position {
            sent: self.position.sent + further.sent,
            received: self.position.received + further.received,
            time: self.position.time + further.time,
        };
        self.pending = Some((trouble, at));
    }

    /// Lets up to `limit` pass while the board is unplugged, and returns whether it is back.
    pub fn wait_for_plug(&mut self, limit: Duration) -> bool {
        let Some(back_at) = self.back_at else { return true };
        let left = back_at.saturating_sub(self.now());
        self.rig.run(left.min(limit)).unwrap();
        if left <= limit {
            self.back_at = None;
            self.rig.mcu().power_on();
            self.rig.mcu().usb().set_plugged(true);
        }
        left <= limit
    }

    fn require_host(&self) -> Result<(), Error> {
        if self.is_host_killed { Err(Error::Lost("the host was killed".into())) } else { Ok(()) }
    }

    /// Passes `bytes` on in one direction, damaging them if the place has come.
    fn carry(&mut self, bytes: &[u8], outward: bool) -> Vec<u8> {
        let count = if outward { &mut self.position.sent } else { &mut self.position.received };
        let first = *count;
        *count += bytes.len();
        let (damage, at) = match self.pending {
            Some((Trouble::Sent(damage), at)) if outward => (damage, at.sent),
            Some((Trouble::Received(damage), at)) if !outward => (damage, at.received),
            _ => return bytes.to_vec(),
        };
        let mut bytes = bytes.to_vec();
        let at = at - first;
        if at >= bytes.len() {
            return bytes;
        }
        // A byte, a packet, or all the rest, which may be whole frames.
        let span = at..bytes.len().min(at + [1, 64, 4096][self.random.usize(..3)]);
        let replacement = match damage {
            Damage::Drop => Vec::new(),
            Damage::Repeat => bytes[span.clone()].repeat(2),
            Damage::Corrupt => {
                bytes[span.clone()].iter().map(|it| it ^ self.random.u8(1..)).collect()
            }
            Damage::Insert => [AT_COMMANDS, &bytes[span.clone()]].concat(),
        };
        bytes.splice(span, replacement);
        self.pending = None;
        bytes
    }

    /// How long it is until trouble that strikes at a time.
    fn until_trouble(&self) -> Option<Duration> {
        match self.pending? {
            (Trouble::Sent(_) | Trouble::Received(_), _) => None,
            (_, at) => Some(at.time.saturating_sub(self.position.time)),
        }
    }

    fn strike(&mut self, trouble: Trouble) {
        let rig = &mut self.rig;
        let mut meanwhile = |span, switch: fn(&mut phi0_mcu::UsbHost, bool)| {
            switch(rig.mcu().usb(), true);
            rig.run(span).unwrap();
            switch(rig.mcu().usb(), false);
        };
        match trouble {
            Trouble::Stall(span) => meanwhile(span, |usb, on| usb.set_stalled(on)),
            Trouble::Suspend(span) => meanwhile(span, |usb, on| usb.set_suspended(on)),
            Trouble::Unplugged(span) | Trouble::PowerCut(span) => {
                self.back_at = Some(rig.now() + span);
                rig.mcu().usb().set_plugged(false);
                if matches!(trouble, Trouble::PowerCut(_)) {
                    rig.mcu().power_off();
                }
            }
            Trouble::Killed { drops_dtr } => {
                self.is_host_killed = true;
                rig.mcu().usb().set_dtr(!drops_dtr);
            }
            Trouble::BusReset => rig.mcu().usb().reset_bus(),
            Trouble::Watchdog => rig.mcu().watchdog_reset(),
            Trouble::Halt(span) => crate::probe::halt(rig, span),
            Trouble::Panic => {
                let call = a_call_that_panics(rig);
                rig.mcu().jump(0, call);
            }
            Trouble::HardFault => {
                rig.mcu().jump(0, 0x3000_0000);
                let fault = rig.run(Duration::from_millis(1));
                assert!(matches!(fault, Err(Fault::HardFault { .. })), "{fault:?}");
            }
            Trouble::Sent(_) | Trouble::Received(_) => unreachable!("these strike at a byte"),
        }
    }
}

/// The address of a failed bounds check in the firmware, which puts its location in r2 and calls.
/// A Cortex-M0+ does so with `ldr`, and a Cortex-M33 with `movw` and `movt`.
fn a_call_that_panics(rig: &mut VirtualLink) -> u32 {
    use object::{Object, ObjectSymbol};
    let elf = object::File::parse(phi0_image::elf_for(rig.world().microcontroller())).unwrap();
    let is_wanted = |name: &str| name.contains("panic_bounds_check") && !name.contains("Thunk");
    let symbol = elf.symbols().find(|it| it.name().is_ok_and(is_wanted));
    let target = symbol.expect("the firmware checks bounds").address() as u32 & !1;
    let flash = rig.mcu().flash().bytes();
    let half = |at: u32| u32::from(flash[at as usize]) | u32::from(flash[at as usize + 1]) << 8;
    let calls = |at: u32| {
        let offset = target.wrapping_sub(FLASH_BASE + at + 4);
        [half(at), half(at + 2)] == [0xF000 | offset >> 12 & 0x7FF, 0xF800 | offset >> 1 & 0x7FF]
    };
    let moves_to_r2 = |at, opcode| half(at) & 0xFBF0 == opcode && half(at + 2) >> 8 & 0x8F == 2;
    let found = (0..0x4_0000).step_by(2).find(|&at| {
        let loads = half(at) >> 8 == 0x4A && calls(at + 2);
        loads || moves_to_r2(at, 0xF240) && moves_to_r2(at + 4, 0xF2C0) && calls(at + 8)
    });
    FLASH_BASE + found.expect("something calls it")
}

impl Link for Cable {
    fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.require_host()?;
        let bytes = self.carry(bytes, true);
        self.rig.write(&bytes)
    }

    fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> Result<usize, Error> {
        assert!(self.position.time < HUNG, "the job has hung");
        self.require_host()?;
        let deadline = self.now() + timeout;
        while self.arrived.is_empty() {
            let wait = deadline.saturating_sub(self.now());
            let count = self.rig.read(buffer, wait.min(self.until_trouble().unwrap_or(wait)))?;
            self.arrived = self.carry(&buffer[..count], false).into();
            self.position.time = self.now() - self.start;
            if self.until_trouble().is_some_and(|left| left.is_zero()) {
                let (trouble, _) = self.pending.take().unwrap();
                self.strike(trouble);
            }
            self.require_host()?;
            if self.now() >= deadline {
                break;
            }
        }
        Ok(std::io::Read::read(&mut self.arrived, buffer).unwrap())
    }

    fn now(&self) -> Duration {
        self.rig.now()
    }

    fn reopen(&mut self) -> bool {
        !self.is_host_killed && self.wait_for_plug(Duration::MAX) && self.rig.reopen()
    }

    fn try_reopen(&mut self, timeout: Duration) -> bool {
        self.waited += timeout;
        !self.is_host_killed && self.wait_for_plug(timeout) && self.rig.try_reopen(timeout)
    }

    fn is_simulated(&self) -> bool {
        true
    }

    fn name(&self) -> String {
        self.rig.name()
    }
}
