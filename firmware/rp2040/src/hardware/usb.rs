//! The serial port.

use core::fmt::Write;
use core::ops::Range;

use cortex_m::peripheral::NVIC;
use phi0_engine::{Inbox, Outbox};
use phi0_protocol::{USB_PID, USB_PRODUCT, USB_VID};
use usb_device::bus::UsbBusAllocator;
use usb_device::prelude::*;
use usbd_serial::CdcAcmClass;

use super::system;
use super::toggles::Toggles;
use crate::family;
use crate::family::hal::pac::{Interrupt, interrupt};
use crate::family::hal::usb::UsbBus;

const PACKET: usize = 64;
/// Windows loads its serial driver for a device of the CDC class that has this subclass.
const ABSTRACT_CONTROL_MODEL: u8 = 2;
/// Closing the port at this rate is the usual request for the bootloader.
const BOOTLOADER_BAUD: u32 = 1200;
/// The board's logic and a chip take up to 250 mA beside the Pico's own.
const MILLIAMPS: usize = 350;
/// How long the request for the bootloader is given to be acknowledged.
const BOOTLOADER_DELAY_MICROS: u64 = 10_000;

/// A CDC port. It does not wait for DTR, which some systems never raise.
pub struct Serial {
    device: UsbDevice<'static, UsbBus>,
    port: CdcAcmClass<'static, UsbBus>,
    toggles: Toggles,
    pacer: family::PacketPacer,
    /// The last packet from the host, and the part of it that the inbox has not taken yet.
    packet: [u8; PACKET],
    unread: Range<usize>,
    /// Whether the last packet was full, so that the host is waiting for another.
    mid_transfer: bool,
    /// When the bootloader was asked for.
    bootloader_asked_micros: Option<u64>,
}

impl Serial {
    /// Attaches to USB, with this serial number. Call this only once.
    ///
    /// This is not inlined, so that its large local variables do not stay on the stack for good.
    #[inline(never)]
    pub fn new(controller: UsbBus, serial: u64) -> Self {
        let bus =
            cortex_m::singleton!(: UsbBusAllocator<UsbBus> = UsbBusAllocator::new(controller))
                .expect("there is one port");
        let number = cortex_m::singleton!(: heapless::String<16> = heapless::String::new())
            .expect("there is one port");
        // This cannot fail, because sixteen digits fit.
        let _ = write!(number, "{serial:016X}");
        let port = CdcAcmClass::new(bus, PACKET as u16);
        let strings = StringDescriptors::default()
            .manufacturer(USB_PRODUCT)
            .product(USB_PRODUCT)
            .serial_number(number);
        let builder = UsbDeviceBuilder::new(bus, UsbVidPid(USB_VID, USB_PID))
            .strings(&[strings])
            .and_then(|it| it.max_packet_size_0(PACKET as u8))
            .and_then(|it| it.max_power(MILLIAMPS));
        let device = builder
            .unwrap_or_else(system::failed_to_start)
            .device_class(usbd_serial::USB_CLASS_CDC)
            .device_sub_class(ABSTRACT_CONTROL_MODEL)
            .build();
        let endpoints = [port.write_ep().address(), port.read_ep().address()];
        Self {
            device,
            port,
            toggles: Toggles { endpoints },
            pacer: family::PacketPacer::default(),
            packet: [0; PACKET],
            unread: 0..0,
            mid_transfer: false,
            bootloader_asked_micros: None,
        }
    }

    /// Whether a host has set the port up, and has not reset it since.
    pub fn is_connected(&self) -> bool {
        matches!(self.device.state(), UsbDeviceState::Configured | UsbDeviceState::Suspend)
    }

    /// Moves at most a packet each way, and says whether to come back without sleeping.
    pub fn exchange(&mut self, inbox: &mut Inbox, outbox: &mut Outbox) -> bool {
        self.device.poll(&mut [&mut self.toggles, &mut self.port]);
        self.enter_bootloader_if_asked();
        if self.device.state() != UsbDeviceState::Configured {
            system::unmask(Interrupt::USBCTRL_IRQ);
            return false;
        }
        let mut moved = self.send(outbox);
        if self.unread.is_empty() {
            self.unread = 0..self.port.read_packet(&mut self.packet).unwrap_or(0);
        }
        let taken = inbox.push(&self.packet[self.unread.clone()]);
        self.unread.start += taken;
        moved |= taken > 0;
        // A packet that is left unread would raise the interrupt again at once. So until it has
        // been read the interrupt stays masked, and the tick wakes the main loop.
        if self.unread.is_empty() {
            system::unmask(Interrupt::USBCTRL_IRQ);
        }
        moved
    }

    /// Offers the host a packet, and returns whether to come back without sleeping.
    fn send(&mut self, outbox: &mut Outbox) -> bool {
        let waiting = outbox.waiting();
        let packet = &waiting[..waiting.len().min(PACKET)];
        if packet.is_empty() && !self.mid_transfer {
            return false;
        }
        if !self.pacer.allows_packet() {
            // Nothing would wake the loop when the next frame begins.
            return true;
        }
        if self.port.write_packet(packet).is_err() {
            return false;
        }
        self.mid_transfer = packet.len() == PACKET;
        outbox.consume(packet.len());
        true
    }

    /// Enters the bootloader once the request for it has had time to be acknowledged.
    fn enter_bootloader_if_asked(&mut self) {
        let is_asked = self.port.line_coding().data_rate() == BOOTLOADER_BAUD && !self.port.dtr();
        if !is_asked {
            self.bootloader_asked_micros = None;
            return;
        }
        let now = system::micros();
        let asked = *self.bootloader_asked_micros.get_or_insert(now);
        if now > asked + BOOTLOADER_DELAY_MICROS {
            super::release_bus();
            family::enter_bootloader();
        }
    }
}

/// Only wakes the main loop, which turns this on again once it has dealt with the cause.
#[interrupt]
fn USBCTRL_IRQ() {
    NVIC::mask(Interrupt::USBCTRL_IRQ);
}
