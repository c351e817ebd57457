//! Outlasting a link that is unplugged or damaged: noticing it, and getting a conversation back.

use std::collections::VecDeque;
use std::time::Duration;

use phi0_protocol::Refusal;
use tracing::{debug, info};

use super::Follower;
use super::recording::POLL;
use crate::link::Greeting;
use crate::{Error, Link};

/// How long it is from one failed attempt to reach the board to the next.
const RETRY_PAUSE: Duration = Duration::from_millis(50);
/// How long [`Follower::require_link`] waits, which is long enough to get over a damaged frame.
const BRIEF_WAIT: Duration = Duration::from_secs(1);
/// How often a request is made, while its caller waits for the answer.
const REQUEST_TRIES: u32 = 4;
/// A link that has carried reports for this long has come back, even if it has carried no cycle.
const STEADY: Duration = Duration::from_secs(1);

/// What has happened to the link of a [`Follower`] that outlasts it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LinkNews {
    /// The link has failed, for this reason.
    Lost(String),
    /// The link works again, and any recording goes on.
    #[non_exhaustive]
    Back {
        /// Why the firmware restarted meanwhile, if it crashed.
        crash: Option<String>,
        /// Whether the board had lost its ROM, so that it was loaded again and the computer reset.
        was_reloaded: bool,
    },
}

/// The state of a follower that outlasts its link.
#[derive(Default)]
pub(super) struct Reconnection {
    /// How long to wait for the link. With none, there is no limit.
    patience: Option<Duration>,
    /// How long has been waited since the link last did any good.
    waited: Duration,
    outage: Option<Outage>,
    last_return: Option<Return>,
    count: u64,
    news: VecDeque<LinkNews>,
}

/// How things stood when the link came back.
struct Return {
    rig_time: Duration,
    board_time: Duration,
    cycles_received: u64,
}

/// A failure of the link that has not been mended yet.
#[derive(Default)]
pub(super) struct Outage {
    /// Whether the port has to be opened again before a hello can be sent.
    has_port_failed: bool,
    /// The hello that is waiting for its answer.
    greeting: Option<Greeting>,
    /// Whether the board was out of sight, and so may have restarted or had another host.
    pub may_have_changed: bool,
    /// Whether the board turned out to have lost its ROM.
    pub has_lost_rom: bool,
}

impl Outage {
    fn add_fault(&mut self, fault: &Error) {
        self.greeting = None;
        self.may_have_changed |=
            matches!(fault, Error::Lost(_) | Error::Refused(Refusal::NoConversation));
    }
}

/// Whether a new conversation could get over this error.
fn is_link_fault(error: &Error) -> bool {
    matches!(
        error,
        Error::Lost(_)
            | Error::Garbled(_)
            | Error::Refused(Refusal::Garbled | Refusal::NoConversation)
    )
}

fn link_is_down() -> Error {
    Error::Lost("the board has not come back".into())
}

impl<L: Link> Follower<L> {
    /// From now on, gets over a link that is unplugged or damaged. It waits up to `patience` each
    /// time, or with none for ever.
    ///
    /// [`Follower::next`] then gives a gap of unknown length, empty batches while the link is down,
    /// and the rest of the recording. A board that still has its ROM is left alone, and one that has
    /// lost it is loaded again. Whatever is loaded, saved, released or recorded while the link is
    /// down is done when it is back. Only the first load has to fail, since it has no plan to give.
    pub fn outlast_link(&mut self, patience: Option<Duration>) {
        self.client.leave_reopening_to_caller();
        self.reconnection.get_or_insert_default().patience = patience;
    }

    /// Whether the link has failed, and has not come back yet.
    pub fn is_link_down(&self) -> bool {
        self.reconnection.as_ref().is_some_and(|it| it.outage.is_some())
    }

    /// How often the link has failed and come back.
    pub fn reconnections(&self) -> u64 {
        self.reconnection.as_ref().map_or(0, |it| it.count)
    }

    /// The oldest news of the link that has not been taken.
    pub fn take_link_news(&mut self) -> Option<LinkNews> {
        self.reconnection.as_mut()?.news.pop_front()
    }

    /// Fails if the link is down, unless it comes back within a second.
    pub fn require_link(&mut self) -> Result<(), Error> {
        let mut waited = Duration::ZERO;
        while self.is_link_down() {
            if waited >= BRIEF_WAIT {
                return Err(link_is_down());
            }
            waited += self.wait_for_link()?;
        }
        Ok(())
    }

    /// Spends a moment on getting the link back, if it is down, and returns how long that was.
    /// [`Follower::next`] does this by itself.
    pub fn wait_for_link(&mut self) -> Result<Duration, Error> {
        let Some(mut outage) = self.reconnection.as_mut().and_then(|it| it.outage.take()) else {
            return Ok(Duration::ZERO);
        };
        let began = self.rig_time();
        let outcome = self.try_to_resume(&mut outage);
        let mut spent = (self.rig_time() - began).max(POLL);
        if let Ok(true) = outcome {
            self.end_outage(&outage);
            return Ok(spent);
        }
        if let Err(error) = &outcome {
            debug!(%error, "the link is not back");
            outage.add_fault(error);
            self.break_off_stream();
            if !self.client.link().is_simulated() {
                std::thread::sleep(RETRY_PAUSE.saturating_sub(spent));
            }
            spent = spent.max(RETRY_PAUSE);
        }
        let reconnection = self.reconnection.get_or_insert_default();
        reconnection.outage = Some(outage);
        reconnection.waited += spent;
        match outcome {
            Err(error) if !is_link_fault(&error) => Err(error),
            _ => reconnection.require_patience().map(|()| spent),
        }
    }

    /// Takes the next step towards a new conversation. Returns true once there is one, and the board
    /// is doing what it should.
    fn try_to_resume(&mut self, outage: &mut Outage) -> Result<bool, Error> {
        if outage.has_port_failed {
            // A link that cannot be reopened may yet work again by itself.
            self.client.link_mut().try_reopen(RETRY_PAUSE);
        }
        let greeting = match outage.greeting {
            Some(greeting) if !self.client.is_overdue(greeting) => greeting,
            _ => *outage.greeting.insert(self.client.greet_again()),
        };
        let is_answered = self.client.is_answered(greeting, POLL);
        outage.has_port_failed = matches!(is_answered, Err(Error::Lost(_)));
        if !is_answered? {
            return Ok(false);
        }
        self.resume(outage)?;
        Ok(true)
    }

    /// Does `work`, unless the link is down. If the link fails meanwhile, and is to be outlasted,
    /// that begins an outage. In either case there is no result.
    pub(super) fn unless_link_fails<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        if self.is_link_down() {
            return Ok(None);
        }
        match work(self) {
            Err(fault) if self.reconnection.is_some() && is_link_fault(&fault) => {
                self.begin_outage(&fault)?;
                Ok(None)
            }
            outcome => outcome.map(Some),
        }
    }

    /// Does `work` for a caller that waits for its result. It is done again if the link fails and
    /// soon comes back.
    pub(super) fn with_retries<T>(
        &mut self,
        mut work: impl FnMut(&mut Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        if self.is_link_down() {
            return Err(link_is_down());
        }
        for _ in 0..REQUEST_TRIES {
            if let Some(result) = self.unless_link_fails(&mut work)? {
                return Ok(result);
            }
            self.require_link()?;
        }
        Err(Error::Garbled("a request failed again and again"))
    }

    fn begin_outage(&mut self, fault: &Error) -> Result<(), Error> {
        info!(%fault, "the link failed; reconnecting");
        self.break_off_stream();
        self.client.take_crash();
        let now = self.return_now();
        let mut outage = Outage::default();
        outage.add_fault(fault);
        let reconnection = self.reconnection.get_or_insert_default();
        reconnection.outage = Some(outage);
        reconnection.news.push_back(LinkNews::Lost(fault.to_string()));
        // A link that comes back only to fail again must not be waited for without end.
        reconnection.waited = match reconnection.last_return.take() {
            Some(then) if !now.is_progress_since(&then) => {
                reconnection.waited + (now.rig_time - then.rig_time).max(RETRY_PAUSE)
            }
            _ => Duration::ZERO,
        };
        reconnection.require_patience()
    }

    fn end_outage(&mut self, outage: &Outage) {
        info!(was_reloaded = outage.has_lost_rom, "the link is back");
        let crash = self.client.take_crash();
        let now = self.return_now();
        let reconnection = self.reconnection.get_or_insert_default();
        reconnection.count += 1;
        reconnection.last_return = Some(now);
        reconnection.news.push_back(LinkNews::Back { crash, was_reloaded: outage.has_lost_rom });
    }

    fn return_now(&self) -> Return {
        Return {
            rig_time: self.rig_time(),
            board_time: self.status().map_or(Duration::ZERO, |status| status.time),
            cycles_received: self.cycles,
        }
    }

    fn rig_time(&self) -> Duration {
        self.client.link().now()
    }
}

impl Reconnection {
    fn require_patience(&self) -> Result<(), Error> {
        let Some(patience) = self.patience.filter(|&patience| self.waited >= patience) else {
            return Ok(());
        };
        Err(Error::Lost(format!("it could not be restored in {} s", patience.as_secs_f64())))
    }
}

impl Return {
    fn is_progress_since(&self, then: &Self) -> bool {
        self.cycles_received > then.cycles_received || self.board_time >= then.board_time + STEADY
    }
}
