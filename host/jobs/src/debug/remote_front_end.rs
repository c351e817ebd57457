//! A front end that other threads drive.

use std::io::Write;
use std::sync::mpsc::RecvTimeoutError;
use std::time::Duration;

use super::front_end::FrontEnd;
use super::session::Session;
use crate::Failure;
use crate::remote::{Command, Reply, Request, not_taken_by, read_memory};

/// How often a halted session that is sent nothing looks to see whether it has been cancelled.
const CANCEL_CHECK_INTERVAL: Duration = Duration::from_millis(50);

/// Obeys the [`Command`]s that reach the job through [`crate::Context::with_commands`].
///
/// | Command | Answer |
/// |---|---|
/// | [`Command::Debugger`] | [`Reply::Text`]. If the line starts the chip, it waits for a halt. |
/// | [`Command::Halt`] | [`Reply::Done`], once the chip is halted |
/// | [`Command::Read`] | [`Reply::Bytes`] |
/// | [`Command::Type`] | [`Reply::Done`], once the bytes are queued for the program |
///
/// A thread that has started the chip waits for its answer, so another must send `Halt`. `Read` and
/// `Type` are served while the chip runs, but a second line for the debugger is refused. A refusal
/// has no effect on the verdict.
///
/// The session ends at `quit`, when the job is cancelled, or when no [`crate::Remote`] is left.
pub struct RemoteFrontEnd<W> {
    console: W,
    /// The line that started the chip, which is answered when the chip halts.
    running_line: Option<Request>,
    /// The `Halt` commands that wait for the same.
    halt_requests: Vec<Request>,
}

impl<W: Write> RemoteFrontEnd<W> {
    /// A front end that writes what the program prints, byte for byte, to `console`.
    pub fn new(console: W) -> Self {
        Self { console, running_line: None, halt_requests: Vec::new() }
    }

    fn serve_until_over(&mut self, session: &mut Session) -> Result<(), Failure> {
        // A chip that is running when the job is cancelled is polled until it has halted.
        while session.is_running() || !session.is_over() {
            let wait = if session.is_running() { Duration::ZERO } else { CANCEL_CHECK_INTERVAL };
            match session.context().wait_for_request(wait) {
                Ok(request) => self.serve(request, session)?,
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    tracing::info!("no remote is left, which ends the session");
                    break;
                }
            }
            self.poll(session)?;
            if let Some(news) = session.poll_watch()? {
                session.context().say(news);
            }
        }
        Ok(())
    }

    fn serve(&mut self, request: Request, session: &mut Session) -> Result<(), Failure> {
        let answer = match &request.command {
            Command::Debugger(line) => match session.execute(line) {
                Ok(Ok(_)) if session.is_running() => {
                    self.running_line = Some(request);
                    return Ok(());
                }
                Ok(answer) => answer.map(Reply::Text).map_err(Failure::input),
                Err(failure) => {
                    request.answer(Err(failure.clone()));
                    return Err(failure);
                }
            },
            Command::Halt if session.is_running() => {
                session.debugger_mut().interrupt();
                self.halt_requests.push(request);
                return Ok(());
            }
            Command::Halt => Ok(Reply::Done),
            &Command::Read { addr, count } => {
                read_memory(addr, count, |addr| session.monitor().debugger.peek(addr))
            }
            Command::Type(bytes) => type_in(bytes, session),
            _ => Err(not_taken_by("debug")),
        };
        request.answer(answer);
        Ok(())
    }

    /// Lets a running chip go on for a moment. All that it has printed is written before its halt
    /// is answered.
    fn poll(&mut self, session: &mut Session) -> Result<(), Failure> {
        let halt = session.poll()?;
        let printed = session.debugger_mut().take_printed();
        if !printed.is_empty() {
            self.console.write_all(&printed)?;
            self.console.flush()?;
        }
        if let Some(description) = halt {
            self.answer_waiting(Ok(description));
        }
        Ok(())
    }

    /// Answers the commands that wait for a halt, with its description or with why none will come.
    fn answer_waiting(&mut self, halt: Result<String, Failure>) {
        for request in self.halt_requests.drain(..) {
            request.answer(halt.clone().and(Ok(Reply::Done)));
        }
        if let Some(request) = self.running_line.take() {
            request.answer(halt.map(Reply::Text));
        }
    }
}

impl<W: Write> FrontEnd for RemoteFrontEnd<W> {
    fn drive(&mut self, session: &mut Session) -> Result<(), Failure> {
        let served = self.serve_until_over(session);
        if let Err(failure) = &served {
            self.answer_waiting(Err(failure.clone()));
        }
        served
    }
}

fn type_in(bytes: &[u8], session: &mut Session) -> Result<Reply, Failure> {
    if !session.has_console() {
        let machine = &session.machine().name;
        return Err(Failure::input(format!("the machine `{machine}` has no console")));
    }
    session.monitor().debugger.kind().require(phi0_debug::Ability::Type).map_err(Failure::input)?;
    session.debugger_mut().typist.push(bytes);
    Ok(Reply::Done)
}
