//! Wide boards: direct boards on an RP2350B, on which each of the chip's lines has a GPIO.

use phi0_protocol::Microcontroller;

use crate::{Board, Mode, Role, Style};

/// The roles that every wide board has, with the GPIO on which the firmware has each.
const ROLES: [(Role, u8); 15] = [
    (Role::Address, 0),
    (Role::Data, 16),
    (Role::Rw, 24),
    (Role::Sync, 25),
    (Role::Res, 26),
    (Role::Irq, 27),
    (Role::Nmi, 28),
    (Role::Rdy, 29),
    (Role::Ml, 30),
    (Role::Phi2, 31),
    (Role::So, 32),
    (Role::Be, 33),
    (Role::Clock, 34),
    (Role::Vp, 35),
    (Role::Release, 37),
];
/// The roles of a buffer that drives a computer's data bus. A board has both or neither.
const BUFFER_ROLES: [(Role, u8); 2] = [(Role::DataEnable, 38), (Role::DataOut, 40)];
/// The roles that no other board may have.
const WIDE_ONLY: [Role; 8] =
    [Role::Sync, Role::Rdy, Role::Ml, Role::So, Role::Be, Role::Vp, Role::Release, Role::DataOut];
/// The GPIOs that the firmware keeps for itself.
const RESERVED_GPIOS: [u8; 2] = [36, 39];

/// A way in which a netlist breaks the rules for a wide board.
pub(crate) struct Mistake {
    /// The role whose entry is wrong, if one is.
    pub role: Option<Role>,
    pub message: String,
}

impl Board {
    /// Says whether it is a direct board on an RP2350B that has a GPIO for each of the chip's lines.
    pub fn is_wide(&self) -> bool {
        let is_extra = |role: &Role| !has_role(Style::Direct.firmware_roles(), *role);
        self.style == Style::Direct
            && self.microcontroller() == Some(Microcontroller::Rp2350B)
            && self.roles.keys().any(is_extra)
    }

    /// Returns the role whose GPIOs put a byte on a wide board's data bus in `mode`, if any does.
    pub(crate) fn data_source(&self, mode: Mode) -> Option<Role> {
        match mode {
            Mode::Listen => None,
            Mode::Rom if self.roles.contains_key(&Role::DataOut) => Some(Role::DataOut),
            Mode::Rom | Mode::Bench => Some(Role::Data),
        }
    }

    /// Checks that the board is a whole wide one, or else that it uses nothing that only those have.
    pub(crate) fn check_width(&self) -> Result<(), Mistake> {
        if !self.is_wide() {
            return self.check_narrow();
        }
        let has_buffer = BUFFER_ROLES.iter().any(|(role, _)| self.roles.contains_key(role));
        let buffer_roles = if has_buffer { &BUFFER_ROLES[..] } else { &[] };
        let places = [&ROLES, buffer_roles].concat();
        for &(role, gpio) in &places {
            let message = match self.gpio(role) {
                Some(given) if given == gpio => continue,
                Some(given) => format!("a wide board has `{role}` on GP{gpio}, not on GP{given}"),
                None => format!("a wide board needs `{role} = {gpio}` in its [gpio] table"),
            };
            return Err(Mistake { role: Some(role), message });
        }
        if let Some(&role) = self.roles.keys().find(|&&role| !has_role(&places, role)) {
            return Err(Mistake {
                role: Some(role),
                message: format!("a wide board has no `{role}`"),
            });
        }
        let is_wired = |&gpio: &u8| self.gpio_pin(gpio).and_then(|pin| self.net(pin)).is_some();
        let message = match RESERVED_GPIOS.into_iter().find(is_wired) {
            Some(gpio) => {
                format!("GP{gpio} is the firmware's own on a wide board: leave it unwired")
            }
            None if self.address_mask() != u16::MAX => "a wide board has 16 address lines".into(),
            None => return Ok(()),
        };
        Err(Mistake { role: None, message })
    }

    fn check_narrow(&self) -> Result<(), Mistake> {
        if let Some(role) = WIDE_ONLY.into_iter().find(|role| self.roles.contains_key(role)) {
            let message = format!("only a direct board on an RP2350B, such as bb48, has `{role}`");
            return Err(Mistake { role: Some(role), message });
        }
        match self.modes.iter().find(|&&mode| mode != Mode::Bench) {
            Some(mode) if self.is_direct_rp2350() => {
                let message = format!("{mode} mode needs a wide board, with the GPIOs of bb48");
                Err(Mistake { role: None, message })
            }
            _ => Ok(()),
        }
    }
}

fn has_role(places: &[(Role, u8)], role: Role) -> bool {
    places.iter().any(|&(placed, _)| placed == role)
}
