//! A guest's end: finding the owner of a board, and asking it a question.

use std::io;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::thread;
use std::time::{Duration, Instant};

use super::messages::{Answer, Question, VERSION, receive, send};
use super::shared_board;
use super::socket::{self, Connection};
use crate::{Context, Event, Failure, RigChoice};

/// An owner that says nothing for this long has been suspended. Saving an image can take half of it.
const PATIENCE: Duration = Duration::from_secs(15);
/// How often a guest that waits looks to see whether it has been cancelled.
const POLL: Duration = Duration::from_millis(5);
/// At most this many answers are read ahead of the guest's job.
const ANSWERS_AHEAD: usize = 64;

/// The command that has a board's port, once it has begun to answer.
pub struct Owner {
    answers: Receiver<Result<Answer, Failure>>,
    last_heard: Instant,
}

/// What came of listening to the owner for a moment.
pub enum Heard {
    Answer(Answer),
    Nothing,
    /// The owner has ended.
    End,
}

impl Owner {
    /// Puts `question` to the owner of the rig's board, and gives its first answer. If the board
    /// has no owner, or that ends without answering, the caller is free to open the port itself.
    pub fn ask(
        rig: &RigChoice,
        question: Question,
        context: &Context,
    ) -> Result<Option<(Self, Answer)>, Failure> {
        let board = shared_board(rig, context);
        let Some(connection) = board.as_deref().and_then(socket::connect) else { return Ok(None) };
        rig.check_options()?;
        tracing::info!(board, ?question, "asking the command that has the board");
        let (sender, answers) = mpsc::sync_channel(ANSWERS_AHEAD);
        thread::spawn(move || converse(connection, &question, &sender));
        let mut owner = Self { answers, last_heard: Instant::now() };
        loop {
            match owner.listen()? {
                Heard::Answer(answer) => {
                    if let Answer::Memory { computer, .. } | Answer::Following(computer) = &answer {
                        context.emit(Event::RigOpened(&computer.rig()));
                    }
                    return Ok(Some((owner, answer)));
                }
                Heard::Nothing => {}
                Heard::End => return Ok(None),
            }
        }
    }

    /// Waits a few milliseconds for the next answer. A refusal is a failure.
    pub fn listen(&mut self) -> Result<Heard, Failure> {
        match self.answers.recv_timeout(POLL) {
            Ok(answer) => {
                self.last_heard = Instant::now();
                Ok(Heard::Answer(answer?.unless_refused()?))
            }
            Err(RecvTimeoutError::Disconnected) => Ok(Heard::End),
            Err(RecvTimeoutError::Timeout) if self.last_heard.elapsed() < PATIENCE => {
                Ok(Heard::Nothing)
            }
            Err(RecvTimeoutError::Timeout) => {
                Err(Failure::rig("another phi0 has the board, and does not answer")
                    .hint("if it is suspended, resume it or end it"))
            }
        }
    }

    /// The failure for an answer that does not fit the question.
    pub fn misunderstood() -> Failure {
        Failure::rig("the phi0 that has the board gave an answer that makes no sense")
    }
}

/// Asks the question, and passes the answers on until either end has finished.
fn converse(
    mut connection: Connection,
    question: &Question,
    answers: &SyncSender<Result<Answer, Failure>>,
) -> io::Result<()> {
    send(&mut connection, &VERSION)?;
    let owners_version: String = receive(&mut connection)?;
    if owners_version != VERSION {
        let failure = Failure::rig("another version of phi0 has the board")
            .hint("end that one, and start it again with this version");
        // This fails only if the guest's job has ended.
        let _ = answers.send(Err(failure));
        return Ok(());
    }
    send(&mut connection, question)?;
    while answers.send(Ok(receive(&mut connection)?)).is_ok() {}
    Ok(())
}
