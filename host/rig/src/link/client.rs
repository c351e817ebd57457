//! One conversation with the firmware.

use std::ops::Range;
use std::time::Duration;

use phi0_protocol::frame::{self, Decoder, MAX_FRAME};
use phi0_protocol::{CHUNK, Mode, ProbeStep, Progress, Reply, Request, words};

use crate::{Error, Link};

/// How long a hello is given before it is sent again, and how often it is: for longer than the
/// watchdog takes to restart a board that has hung.
const HELLO_TIMEOUT: Duration = Duration::from_millis(250);
const HELLO_TRIES: u32 = 16;
/// After this much silence a ping is sent, whose number shows if a request was lost.
const PING_AFTER: Duration = Duration::from_millis(150);
/// After this much, the link is lost. The firmware reports every 50 ms while it runs, except that
/// a feed at the slowest clock keeps it busy for a third of a second.
const SILENCE: Duration = Duration::from_millis(1500);
/// The serial number of the emulated board, which shows through `phi0 serve` too.
const EMULATED_SERIAL: u64 = 0xE660_0000_0000_6502;
/// How many times slower than real time that board may be, when it is behind a serial port.
const EMULATED_SLOWNESS: u32 = 40;

/// What the firmware said of itself.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Identity {
    /// The hash of the sources that it was built from.
    pub firmware: u64,
    /// The board's serial number.
    pub serial: u64,
    /// What it was doing.
    pub mode: Mode,
    /// Whether flash holds an image to serve from power-on.
    pub saved: bool,
    /// Why it last restarted, if that was a crash.
    pub crash: Option<String>,
}

/// Numbered, checked messages over a [`Link`].
pub struct Client<L> {
    link: L,
    identity: Identity,
    /// Whether the firmware has answered, and the link has not been lost since.
    open: bool,
    outgoing: Vec<u8>,
    incoming: Box<[u8; 1 << 14]>,
    unread: Range<usize>,
    decoder: Decoder,
    sent: u16,
    received: u16,
    bytes: u64,
    /// How long has been spent waiting since the last frame.
    silent: Duration,
}

impl<L: Link> Client<L> {
    /// Begins a conversation, which ends any other.
    pub fn connect(link: L) -> Result<Self, Error> {
        let identity =
            Identity { firmware: 0, serial: 0, mode: Mode::Idle, saved: false, crash: None };
        let mut client = Self {
            link,
            identity,
            open: false,
            outgoing: Vec::new(),
            incoming: Box::new([0; _]),
            unread: 0..0,
            decoder: Decoder::new(),
            sent: 0,
            received: 1,
            bytes: 0,
            silent: Duration::ZERO,
        };
        client.restart()?;
        Ok(client)
    }

    /// Begins the conversation afresh. The firmware lets go of a bench's bus, and any replies that
    /// were still to come are dropped.
    pub(crate) fn restart(&mut self) -> Result<(), Error> {
        self.received = 1;
        for _ in 0..HELLO_TRIES {
            if self.hello()? {
                return Ok(());
            }
        }
        Err(Error::NotPhi0(self.link.name()))
    }

    /// Whatever comes before the answer belongs to an earlier conversation.
    fn hello(&mut self) -> Result<bool, Error> {
        // The nonce's bytes change the firmware's timing a little, and a simulation has to repeat.
        let mut random = match self.link.is_simulated() {
            true => fastrand::Rng::with_seed(self.link.now().as_nanos() as u64),
            false => fastrand::Rng::new(),
        };
        let nonce = random.u32(1 << 31..);
        // The zero ends any half of a frame that the firmware is holding.
        (self.outgoing, self.sent) = (vec![0], 0);
        self.send(&Request::Hello { nonce });
        let deadline = self.link.now() + HELLO_TIMEOUT;
        while self.fill(deadline)? {
            match self.decoder.take() {
                Ok((0, Reply::Hello(hello))) => {
                    let crash = self.identity.crash.take().or(hello.crash.map(str::to_owned));
                    let phi0_protocol::Hello { firmware, serial, mode, saved, .. } = hello;
                    self.identity = Identity { firmware, serial, mode, saved, crash };
                    if hello.nonce == nonce {
                        (self.open, self.silent) = (true, Duration::ZERO);
                        return Ok(true);
                    }
                }
                Err(frame::Error::Version(version)) => return Err(Error::Version(version)),
                _ => {}
            }
        }
        Ok(false)
    }

    /// What the firmware said when the conversation began.
    pub fn identity(&self) -> &Identity {
        &self.identity
    }

    /// Whether the board is an emulated one.
    pub fn is_simulated(&self) -> bool {
        self.link.is_simulated() || self.identity.serial == EMULATED_SERIAL
    }

    /// The rig's name for results and traces.
    pub fn name(&self) -> String {
        match self.is_simulated() {
            true => "virtual".to_owned(),
            false => format!("usb:{:016X}", self.identity.serial),
        }
    }

    /// The link.
    pub fn link(&self) -> &L {
        &self.link
    }

    /// The link, to act on a simulated board.
    pub fn link_mut(&mut self) -> &mut L {
        &mut self.link
    }

    /// Leaves the conversation without a word.
    pub fn into_link(self) -> L {
        self.link
    }

    /// The bytes sent and received.
    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    /// Queues a request. It goes at the next [`Client::flush`], or the next wait for a reply.
    pub fn send(&mut self, request: &Request) {
        let mut frame = [0; MAX_FRAME];
        let len = frame::encode(self.sent, request, &mut frame).expect("requests are cut to fit");
        self.outgoing.extend_from_slice(&frame[..len]);
        self.sent = self.sent.wrapping_add(1);
    }

    /// Sends what is queued.
    pub fn flush(&mut self) -> Result<(), Error> {
        if !self.outgoing.is_empty() {
            self.link.write(&self.outgoing).map_err(|error| self.explain(error))?;
            self.bytes += self.outgoing.len() as u64;
            self.outgoing.clear();
        }
        Ok(())
    }

    /// A board that leaves the bus in mid-conversation may have crashed, and will then say why.
    fn explain(&mut self, error: Error) -> Error {
        let link: &mut dyn Link = &mut self.link;
        if !(matches!(error, Error::Lost(_)) && std::mem::take(&mut self.open) && link.reopen()) {
            return error;
        }
        Client::connect(link).ok().and_then(|it| it.identity.crash).map_or(error, Error::Crashed)
    }

    /// Reads until a frame is complete or the deadline has passed, and says which.
    fn fill(&mut self, deadline: Duration) -> Result<bool, Error> {
        self.flush()?;
        let mut tried = false;
        loop {
            while !self.unread.is_empty() && !self.decoder.is_complete() {
                self.unread.start += self.decoder.push(&self.incoming[self.unread.clone()]);
            }
            let timeout = deadline.saturating_sub(self.link.now());
            if self.decoder.is_complete() || tried && timeout.is_zero() {
                return Ok(self.decoder.is_complete());
            }
            let count = self.link.read(&mut self.incoming[..], timeout);
            self.unread = 0..count.map_err(|error| self.explain(error))?;
            self.bytes += self.unread.len() as u64;
            tried = true;
        }
    }

    /// Waits up to `timeout` for a reply, while more are due. A refusal is an error, and so is a
    /// silence that the firmware would not leave.
    pub fn poll(&mut self, timeout: Duration) -> Result<Option<Reply<'_>>, Error> {
        match self.wait(timeout, SILENCE)? {
            true => self.take().map(Some),
            false => Ok(None),
        }
    }

    /// Waits for a reply that may take `patience` more than most.
    pub fn receive(&mut self, patience: Duration) -> Result<Reply<'_>, Error> {
        while !self.wait(PING_AFTER, SILENCE + patience)? {}
        self.take()
    }

    /// Only the time asked for counts as silence, so a host that was itself held up blames nobody.
    fn wait(&mut self, timeout: Duration, limit: Duration) -> Result<bool, Error> {
        if self.fill(self.link.now() + timeout)? {
            self.silent = Duration::ZERO;
            return Ok(true);
        }
        let pinged = self.silent >= PING_AFTER;
        self.silent += timeout;
        let lags = self.is_simulated() && !self.link.is_simulated();
        if self.silent > limit * if lags { EMULATED_SLOWNESS } else { 1 } {
            return Err(Error::Lost("the firmware has stopped answering".into()));
        }
        if !pinged && self.silent >= PING_AFTER {
            self.send(&Request::Ping);
        }
        Ok(false)
    }

    fn take(&mut self) -> Result<Reply<'_>, Error> {
        let expected = self.received;
        self.received = expected.wrapping_add(1);
        match self.decoder.take() {
            Ok((_, Reply::Refused(refusal))) => Err(Error::Refused(refusal)),
            Ok((number, reply)) if number == expected => Ok(reply),
            Ok(_) => Err(Error::Garbled("a reply was lost or repeated")),
            Err(_) => Err(Error::Garbled("a reply was damaged")),
        }
    }

    /// Lets the rig's time pass, while nothing is running.
    pub fn rest(&mut self, duration: Duration) -> Result<(), Error> {
        match self.fill(self.link.now() + duration)? {
            true => self.take().and(Err(Self::unexpected())),
            false => Ok(()),
        }
    }

    /// Waits until every request so far has been obeyed, and returns the firmware's progress.
    pub fn status(&mut self) -> Result<Progress, Error> {
        self.send(&Request::Status);
        match self.receive(Duration::ZERO)? {
            Reply::Progress(progress) => Ok(progress),
            _ => Err(Self::unexpected()),
        }
    }

    /// Queues the requests that put `bytes` at `addr`.
    pub fn write(&mut self, addr: u16, bytes: &[u8]) {
        for (first, chunk) in (usize::from(addr)..0x1_0000).step_by(CHUNK).zip(bytes.chunks(CHUNK))
        {
            let (first, last) = (first as u16, (first + chunk.len() - 1).min(0xFFFF) as u16);
            self.send(&match chunk.iter().all(|&byte| byte == chunk[0]) {
                true => Request::Fill { first, last, value: chunk[0] },
                false => {
                    Request::Write { addr: first, bytes: &chunk[..=usize::from(last - first)] }
                }
            });
        }
    }

    /// Reads the firmware's memory, up to $FFFF.
    pub fn read(&mut self, addr: u16, len: usize) -> Result<Vec<u8>, Error> {
        let mut bytes = Vec::new();
        let end = usize::from(addr).saturating_add(len).min(0x1_0000);
        let starts = (usize::from(addr)..end).step_by(CHUNK);
        for first in starts.clone() {
            self.send(&Request::Read { addr: first as u16, len: (end - first).min(CHUNK) as u16 });
        }
        for _ in starts {
            let Reply::Memory(chunk) = self.receive(Duration::ZERO)? else {
                return Err(Self::unexpected());
            };
            bytes.extend_from_slice(chunk);
        }
        Ok(bytes)
    }

    /// Drives the pins by hand for at most [`ProbeStep::MAX`] steps, and returns GP0 to GP29 at
    /// the end of each.
    pub fn probe(&mut self, steps: &[ProbeStep]) -> Result<Vec<u32>, Error> {
        let too_long =
            |_| Error::Unsupported(format!("a probe has at most {} steps", ProbeStep::MAX));
        self.send(&Request::Probe(steps.try_into().map_err(too_long)?));
        match self.receive(Duration::ZERO)? {
            Reply::Samples(samples) => Ok(words(samples).collect()),
            _ => Err(Self::unexpected()),
        }
    }

    pub(crate) fn unexpected() -> Error {
        Error::Garbled("a reply came that nothing had asked for")
    }
}
