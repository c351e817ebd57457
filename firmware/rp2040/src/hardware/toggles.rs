//! Starting the bulk endpoints at DATA0 again when USB says to, which the HAL does only at a reset.

use usb_device::bus::UsbBus;
use usb_device::class::{ControlOut, UsbClass};
use usb_device::control::{Recipient, Request, RequestType};
use usb_device::endpoint::EndpointAddress;

use crate::family;

/// The interface of the bulk endpoints. The serial port's control interface comes before it.
const DATA_INTERFACE: u16 = 1;

/// Watches the standard requests, and leaves the answers to the USB stack.
pub struct Toggles {
    pub endpoints: [EndpointAddress; 2],
}

impl<B: UsbBus> UsbClass<B> for Toggles {
    /// Sections 9.1.1.5 and 9.4.5 of USB 2.0 list the requests that restart a toggle.
    fn control_out(&mut self, transfer: ControlOut<B>) {
        let request = transfer.request();
        if request.request_type != RequestType::Standard {
            return;
        }
        for endpoint in self.endpoints {
            let must_restart = match (request.recipient, request.request) {
                (Recipient::Device, Request::SET_CONFIGURATION) => true,
                (Recipient::Interface, Request::SET_INTERFACE) => request.index == DATA_INTERFACE,
                (Recipient::Endpoint, Request::CLEAR_FEATURE) => {
                    request.index == u16::from(u8::from(endpoint))
                }
                _ => false,
            };
            if must_restart {
                restart(endpoint);
            }
        }
    }
}

/// The HAL flips the toggle as it makes a buffer available. The host leaves the endpoint alone
/// until its request is answered, so the controller is not using the buffer.
fn restart(endpoint: EndpointAddress) {
    // Each endpoint has two control registers: one for IN, and then one for OUT.
    let index = 2 * endpoint.index() + usize::from(endpoint.is_out());
    family::usb_buffers()
        .ep_buffer_control(index)
        .modify(|r, w| w.pid_0().bit(!r.available_0().bit()).stall().clear_bit());
}
