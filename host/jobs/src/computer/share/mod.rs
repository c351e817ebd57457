//! One board, and many commands.
//!
//! A serial port has one user, the *owner*. While the owner follows a computer it keeps a local
//! socket, through which *guests* read and change memory, and take a copy of the stream.

mod guest;
mod messages;
mod owner;
#[cfg(unix)]
mod socket;
#[cfg(not(unix))]
#[path = "no_socket.rs"]
mod socket;
mod tap;

pub(super) use self::guest::Owner;
pub(super) use self::messages::{Answer, Computer, Question};
pub(super) use self::owner::{Call, Guests};
pub(super) use self::tap::Tap;
use crate::{Context, RigChoice};

/// The identity under which the rig's board is shared. There is none if the rig has no port, or if
/// the job has a link of its caller's in place of that port.
pub(super) fn shared_board(rig: &RigChoice, context: &Context) -> Option<String> {
    if context.has_own_link() { None } else { rig.port_identity() }
}
