//! Beginning a new conversation with the same board, a step at a time.

use std::time::Duration;

use super::{Client, HELLO_TIMEOUT};
use crate::{Error, Link};

/// How many times longer an emulated board behind a serial port is given to answer.
const EMULATED_SLOWNESS: u32 = 8;

/// A hello that has been queued.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Greeting {
    nonce: u32,
    queued_at: Duration,
}

impl<L: Link> Client<L> {
    /// From now on, reports a lost link at once, without waiting to ask the board why.
    pub(crate) fn leave_reopening_to_caller(&mut self) {
        self.reopens_when_lost = false;
    }

    /// Drops the conversation, and queues the hello of another.
    pub(crate) fn greet_again(&mut self) -> Greeting {
        Greeting { nonce: self.queue_hello(), queued_at: self.link.now() }
    }

    /// Whether the hello or its answer must have been lost.
    pub(crate) fn is_overdue(&self, greeting: Greeting) -> bool {
        let slowness = if self.is_emulated_behind_a_port() { EMULATED_SLOWNESS } else { 1 };
        self.link.now() >= greeting.queued_at + HELLO_TIMEOUT * slowness
    }

    /// Waits up to `timeout` for the answer. It fails if that comes from another board.
    pub(crate) fn is_answered(
        &mut self,
        greeting: Greeting,
        timeout: Duration,
    ) -> Result<bool, Error> {
        let known = self.identity.clone();
        let is_answered = self.wait_for_hello(greeting.nonce, timeout);
        let serial = self.identity.serial;
        if (serial, self.identity.microcontroller) == (known.serial, known.microcontroller) {
            return is_answered;
        }
        self.identity = known;
        let port = self.link.name();
        Err(Error::Broken(format!("another board, {serial:016X}, has taken the place of {port}")))
    }

    /// Takes the reason for the firmware's last crash, so that it is told only once.
    pub(crate) fn take_crash(&mut self) -> Option<String> {
        self.identity.crash.take()
    }
}
