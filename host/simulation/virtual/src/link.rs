//! The emulated microcontroller and its world, behind a USB cable.

use std::time::Duration;

use phi0_mcu::{Fault, Flash, MICROSECOND, Mcu, Options, Picos, SECOND};
use phi0_rig::{Error, Link};

use crate::time::picos;
use crate::world::World;

/// How long a host waits for the port to appear.
const ENUMERATION_TIMEOUT: Picos = 2 * SECOND;
/// How long a write waits for the device to take its bytes, and how often it looks.
const WRITE_TIMEOUT: Picos = 5 * SECOND;
const WRITE_POLL: Picos = 50 * MICROSECOND;

/// A link to firmware that runs on an emulated microcontroller. Modelled time passes only inside
/// its methods.
///
/// It is the worst of serial ports: a write returns only once the device has taken every byte, and
/// nothing is read meanwhile.
#[derive(Debug)]
pub struct VirtualLink {
    mcu: Mcu,
    world: World,
    /// The number of the USB enumeration under which the port was opened, if it has been.
    opened_under: Option<u32>,
}

fn broken(fault: Fault) -> Error {
    Error::Broken(format!("the emulated firmware failed: {fault}"))
}

impl VirtualLink {
    /// Does as [`VirtualLink::open`], with the shipped image for the board's microcontroller.
    pub fn shipped(world: World, options: &Options) -> Result<Self, Error> {
        Self::open(phi0_image::elf_for(world.microcontroller()), world, options)
    }

    /// Flashes `elf`, powers up, and opens the port. The microcontroller is the one that the board
    /// has, whatever `options` say.
    pub fn open(elf: &[u8], world: World, options: &Options) -> Result<Self, Error> {
        let mut options = options.clone();
        options.microcontroller = world.microcontroller();
        tracing::debug!(
            microcontroller = %options.microcontroller,
            elf_bytes = elf.len(),
            seed = options.seed,
            usb_bytes_per_second = options.usb.bytes_per_second,
            usb_latency_ps = options.usb.latency,
            host_buffer = options.host_buffer,
            "booting the firmware on an emulated microcontroller"
        );
        let mcu = Mcu::new(elf, Flash::erased(), &options)
            .map_err(|error| Error::Broken(error.to_string()))?;
        let mut link = Self::new(mcu, world);
        link.reconnect()?;
        Ok(link)
    }

    /// Connects a microcontroller to its world, with the port closed.
    pub fn new(mcu: Mcu, world: World) -> Self {
        Self { mcu, world, opened_under: None }
    }

    /// Waits for the device to be enumerated, and opens its port.
    pub fn reconnect(&mut self) -> Result<(), Error> {
        self.reconnect_within(ENUMERATION_TIMEOUT)
    }

    fn reconnect_within(&mut self, timeout: Picos) -> Result<(), Error> {
        let deadline = self.mcu.now() + timeout;
        while self.mcu.usb().descriptors().is_none() {
            if self.mcu.now() >= deadline {
                return Err(Error::NoBoard);
            }
            self.run_until_usb(deadline)?;
            if self.mcu.usb().descriptors().is_none() {
                self.discard_input();
            }
        }
        self.opened_under = Some(self.mcu.usb().enumerations());
        Ok(())
    }

    /// Lets time pass with the host reading nothing. After a fault, running on is allowed.
    pub fn run(&mut self, duration: Duration) -> Result<(), Fault> {
        self.run_for(picos(duration))
    }

    fn run_for(&mut self, span: Picos) -> Result<(), Fault> {
        let result = self.mcu.run(&mut self.world, span);
        self.world.settle(self.mcu.now());
        result
    }

    /// Returns the microcontroller, with its flash and its USB host.
    pub fn mcu(&mut self) -> &mut Mcu {
        &mut self.mcu
    }

    /// Returns the board and the chip.
    pub fn world(&mut self) -> &mut World {
        &mut self.world
    }

    /// Drops the bytes from before the port was lost, which would end every run at once.
    fn discard_input(&mut self) {
        while self.mcu.usb().read(&mut [0; 512]) > 0 {}
    }

    fn run_until_usb(&mut self, deadline: Picos) -> Result<(), Error> {
        let span = deadline - self.mcu.now();
        let result = self.mcu.run_until_usb(&mut self.world, span);
        self.world.settle(self.mcu.now());
        result.map_err(broken)
    }

    fn require_port(&mut self) -> Result<(), Error> {
        let usb = self.mcu.usb();
        let is_open = usb.descriptors().is_some() && self.opened_under == Some(usb.enumerations());
        if is_open { Ok(()) } else { Err(Error::Lost("the device has left the USB bus".into())) }
    }
}

impl Link for VirtualLink {
    fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.require_port()?;
        self.mcu.usb().write(bytes);
        let deadline = self.mcu.now() + WRITE_TIMEOUT;
        while self.mcu.usb().unsent() > 0 {
            if self.mcu.now() >= deadline {
                return Err(Error::Lost("the board has stopped taking requests".into()));
            }
            self.run_for(WRITE_POLL).map_err(broken)?;
            self.require_port()?;
        }
        Ok(())
    }

    fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> Result<usize, Error> {
        let deadline = self.mcu.now() + picos(timeout);
        loop {
            self.require_port()?;
            let count = self.mcu.usb().read(buffer);
            if count > 0 || buffer.is_empty() || self.mcu.now() >= deadline {
                return Ok(count);
            }
            self.run_until_usb(deadline)?;
        }
    }

    fn now(&self) -> Duration {
        Duration::from_nanos(self.mcu.now() / 1000)
    }

    fn name(&self) -> String {
        "virtual".into()
    }

    fn reopen(&mut self) -> bool {
        self.reconnect().is_ok()
    }

    fn try_reopen(&mut self, timeout: Duration) -> bool {
        self.reconnect_within(picos(timeout)).is_ok()
    }

    fn is_simulated(&self) -> bool {
        true
    }

    fn recording(&mut self) {
        let cycle = self.world.cycles();
        if let Some(computer) = self.world.computer_mut() {
            computer.stop_waiting(cycle + 2);
        }
    }

    fn violations(&self) -> Vec<phi0_rig::Violation> {
        self.world.violations().iter().map(Into::into).collect()
    }
}
