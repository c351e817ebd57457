//! What one instruction did on the bus, apart from its dummy cycles.

use phi0_cpu::Role;

use super::devices::TooSoon;

/// One read or write whose address is known.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Access {
    pub cycle: u64,
    pub addr: u16,
    pub data: u8,
}

/// Up to three accesses of one kind, in order.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Few {
    accesses: [Access; 3],
    len: u8,
}

impl Few {
    #[inline(always)]
    fn push(&mut self, access: Access) {
        if let Some(slot) = self.accesses.get_mut(usize::from(self.len)) {
            *slot = access;
            self.len += 1;
        }
    }

    #[inline(always)]
    pub fn all(&self) -> &[Access] {
        &self.accesses[..usize::from(self.len)]
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Accesses {
    /// The bytes of an indirect address.
    pub pointer: Few,
    pub read: Option<Access>,
    pub write: Option<Access>,
    pub pushes: Few,
    pub pulls: Few,
    /// What a device had to say of the write.
    pub too_soon: Option<TooSoon>,
}

impl Accesses {
    #[inline(always)]
    pub fn add(&mut self, role: Role, access: Access) {
        match role {
            Role::Pointer => self.pointer.push(access),
            Role::Read => self.read = Some(access),
            Role::Write => self.write = Some(access),
            Role::Push => self.pushes.push(access),
            Role::Pull => self.pulls.push(access),
            Role::Opcode | Role::Operand | Role::Vector | Role::Dummy(_) => {}
        }
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.pointer.len = 0;
        self.read = None;
        self.write = None;
        self.pushes.len = 0;
        self.pulls.len = 0;
        self.too_soon = None;
    }
}
