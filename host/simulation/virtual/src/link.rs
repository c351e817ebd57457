//! The emulated RP2040 and its world, behind a USB cable.

use std::time::Duration;

use phi0_mcu::{Fault, Flash, Mcu, Options, Picos, SECOND};
use phi0_rig::{Error, Link};

use crate::time::picos;
use crate::world::World;

/// How long a host waits for the port to appear.
const PATIENCE: Picos = 2 * SECOND;

/// The way to firmware that runs on an emulated RP2040. Its time passes only inside its methods.
#[derive(Debug)]
pub struct VirtualLink {
    mcu: Mcu,
    world: World,
    /// The enumeration under which the port was opened.
    port: Option<u32>,
}

fn broken(fault: Fault) -> Error {
    Error::Broken(format!("the emulated firmware failed: {fault}"))
}

impl VirtualLink {
    /// Flashes `elf`, powers up, and opens the port.
    pub fn open(elf: &[u8], world: World, options: &Options) -> Result<Self, Error> {
        let mcu = Mcu::new(elf, Flash::erased(), options);
        let mut link = Self::new(mcu.map_err(|error| Error::Broken(error.to_string()))?, world);
        link.reconnect()?;
        Ok(link)
    }

    /// Joins a chip to its world, with the port closed.
    pub fn new(mcu: Mcu, world: World) -> Self {
        Self { mcu, world, port: None }
    }

    /// Waits for the device to be enumerated, and opens its port.
    pub fn reconnect(&mut self) -> Result<(), Error> {
        let deadline = self.mcu.now() + PATIENCE;
        while self.mcu.usb().descriptors().is_none() {
            if self.mcu.now() >= deadline {
                return Err(Error::NoBoard);
            }
            self.run_until_usb(deadline)?;
            // Bytes from before the port was lost would end every run at once.
            while self.mcu.usb().descriptors().is_none() && self.mcu.usb().read(&mut [0; 512]) > 0 {
            }
        }
        self.port = Some(self.mcu.usb().enumerations());
        Ok(())
    }

    /// Lets time pass with the host reading nothing. After a fault, running on is allowed.
    pub fn run(&mut self, duration: Duration) -> Result<(), Fault> {
        let result = self.mcu.run(&mut self.world, picos(duration));
        self.world.settle(self.mcu.now());
        result
    }

    /// The RP2040, its flash and its USB host.
    pub fn mcu(&mut self) -> &mut Mcu {
        &mut self.mcu
    }

    /// The board and the chip.
    pub fn world(&mut self) -> &mut World {
        &mut self.world
    }

    fn run_until_usb(&mut self, deadline: Picos) -> Result<(), Error> {
        let span = deadline - self.mcu.now();
        let result = self.mcu.run_until_usb(&mut self.world, span);
        self.world.settle(self.mcu.now());
        result.map_err(broken)
    }

    fn require_port(&mut self) -> Result<(), Error> {
        let usb = self.mcu.usb();
        let is_open = usb.descriptors().is_some() && self.port == Some(usb.enumerations());
        is_open.then_some(()).ok_or_else(|| Error::Lost("the device has left the USB bus".into()))
    }
}

impl Link for VirtualLink {
    fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.require_port()?;
        self.mcu.usb().write(bytes);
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

    fn is_simulated(&self) -> bool {
        true
    }

    fn recording(&mut self) {
        let cycle = self.world.cycles();
        self.world.computer_mut().into_iter().for_each(|computer| computer.start(cycle + 2));
    }

    fn violations(&self) -> Vec<phi0_rig::Violation> {
        self.world.violations().iter().map(Into::into).collect()
    }
}
