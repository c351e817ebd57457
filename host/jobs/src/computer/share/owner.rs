//! The owner's end. Each guest has a thread, so that none can keep the link waiting.

use std::io;
use std::sync::mpsc::{self, Receiver, Sender, SyncSender, TrySendError};
use std::thread;

use phi0_bus::Event;

use super::messages::{Answer, Computer, Question, VERSION, receive, send};
use super::socket::{Connection, Listener};
use crate::Context;
use crate::computer::source::ClockReport;

/// A guest that falls this many answers behind is given a gap.
const QUEUED_ANSWERS: usize = 2048;
/// The most cycles in one answer.
const CYCLES_AT_ONCE: usize = 4096;

/// The commands that use the board through this one.
pub struct Guests {
    callers: Sender<Call>,
    calls: Receiver<Call>,
    followers: Vec<Following>,
    listener: Option<Listener>,
}

/// A guest's question, and the way back to it.
pub struct Call {
    pub question: Question,
    answers: SyncSender<Answer>,
}

/// A guest that takes a copy of the stream.
struct Following {
    answers: SyncSender<Answer>,
    /// The gap that it has yet to be told of, because its queue was full.
    untold_gap: Option<Option<u64>>,
    has_left: bool,
}

impl Guests {
    /// No guests, and as yet no way in for any.
    pub fn new() -> Self {
        let (callers, calls) = mpsc::channel();
        Self { callers, calls, followers: Vec::new(), listener: None }
    }

    /// Lets guests in to the board with this identity, and to no other from now on.
    pub fn admit(&mut self, board: &str, context: &Context) {
        let callers = self.callers.clone();
        let accept = move |connection| {
            let calls = callers.clone();
            thread::spawn(move || converse(connection, &calls));
        };
        self.listener = None;
        match Listener::open(board, accept) {
            Ok(listener) => self.listener = Some(listener),
            Err(error) if error.kind() == io::ErrorKind::Unsupported => {}
            Err(error) => {
                context.warn(format_args!("other commands cannot share the board: {error}"));
            }
        }
    }

    /// The next question that is waiting, if any is.
    pub fn next_call(&self) -> Option<Call> {
        self.calls.try_recv().ok()
    }

    /// Gives the guest who made `call` the stream from now on.
    pub fn add_follower(&mut self, call: Call, computer: Box<Computer>) {
        let mut follower = Following { answers: call.answers, untold_gap: None, has_left: false };
        follower.offer(Answer::Following(computer));
        self.followers.push(follower);
    }

    /// Copies an event of the stream to the guests that take it.
    pub fn pass_on(&mut self, event: Event) {
        for follower in &mut self.followers {
            follower.pass_on(event);
        }
        self.followers.retain(|follower| !follower.has_left);
    }

    /// Tells those guests how the clock is doing, which also shows that the owner is alive.
    pub fn report_clock(&mut self, clock: ClockReport) {
        for follower in &mut self.followers {
            follower.offer(Answer::Clock(clock));
        }
    }
}

impl Call {
    pub fn answer(self, answer: Answer) {
        // This fails only if the guest has left.
        let _ = self.answers.try_send(answer);
    }
}

impl Following {
    fn pass_on(&mut self, event: Event) {
        match event {
            Event::Cycles(cycles) => {
                for piece in cycles.chunks(CYCLES_AT_ONCE) {
                    let records = piece.iter().map(|cycle| cycle.to_record()).collect();
                    self.offer_or_lose(Answer::Cycles(records), Some(piece.len() as u64));
                }
            }
            Event::Gap(lost) => self.offer_or_lose(Answer::Gap(lost), lost),
            Event::Edit { addr, bytes } => {
                self.offer_or_lose(Answer::Edit { addr, bytes: bytes.to_vec() }, Some(0));
            }
            _ => {}
        }
    }

    /// Sends an answer that stands for this many cycles. With no room, they are added to a gap.
    fn offer_or_lose(&mut self, answer: Answer, cycles: Option<u64>) {
        if let Some(lost) = self.untold_gap
            && self.offer(Answer::Gap(lost))
        {
            self.untold_gap = None;
        }
        if self.untold_gap.is_some() || !self.offer(answer) {
            let earlier = self.untold_gap.unwrap_or(Some(0));
            self.untold_gap = Some(earlier.zip(cycles).map(|(earlier, more)| earlier + more));
        }
    }

    /// Sends an answer if there is room, and returns whether there was.
    fn offer(&mut self, answer: Answer) -> bool {
        let sent = self.answers.try_send(answer);
        self.has_left |= matches!(sent, Err(TrySendError::Disconnected(_)));
        sent.is_ok()
    }
}

/// Takes one guest's question to the job, and its answers back, until either has finished.
fn converse(mut connection: Connection, calls: &Sender<Call>) -> io::Result<()> {
    let guests_version: String = receive(&mut connection)?;
    send(&mut connection, &VERSION)?;
    if guests_version != VERSION {
        return Ok(());
    }
    let question = receive(&mut connection)?;
    let (answers, queue) = mpsc::sync_channel(QUEUED_ANSWERS);
    // If the job has ended the call is dropped, and so the queue ends at once.
    let _ = calls.send(Call { question, answers });
    queue.iter().try_for_each(|answer| send(&mut connection, &answer))
}

#[cfg(test)]
mod tests {
    use phi0_bus::Cycle;

    use super::*;

    #[test]
    fn a_guest_that_falls_behind_is_told_exactly_what_it_has_lost() {
        let (answers, queue) = mpsc::sync_channel(2);
        let mut guest = Following { answers, untold_gap: None, has_left: false };
        for length in [1, 2, 3, 4] {
            guest.pass_on(Event::Cycles(&vec![Cycle::IDLE; length]));
        }
        guest.pass_on(Event::Gap(Some(100)));
        assert_eq!(queue.try_iter().count(), 2);

        guest.pass_on(Event::Cycles(&[Cycle::IDLE]));
        let told: Vec<_> = queue.try_iter().collect();
        assert!(matches!(told[..], [Answer::Gap(Some(107)), Answer::Cycles(_)]), "{told:?}");
        assert!(!guest.has_left);

        drop(queue);
        guest.pass_on(Event::Cycles(&[Cycle::IDLE]));
        assert!(guest.has_left);
    }
}
