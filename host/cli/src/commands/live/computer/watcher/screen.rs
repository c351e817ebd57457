//! The full screen. It has a thread of its own, so that a slow terminal cannot hold up the link.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use phi0_jobs::{Command, Remote, Reply};
use ratatui::crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use super::draw::draw;
use super::model::{MessageKind, SharedModel};
use crate::console::{ConsoleOptions, FullScreen, Keys};
use crate::failure::Failure;
use crate::interrupt;

const FRAME_INTERVAL: Duration = Duration::from_millis(50);

pub struct Screen {
    is_closing: Arc<AtomicBool>,
    thread: JoinHandle<()>,
}

impl Screen {
    /// Takes over the terminal. Keys are sent to the job through `remote`.
    pub fn open(model: SharedModel, remote: Remote) -> Self {
        let is_closing = Arc::new(AtomicBool::new(false));
        let closing = Arc::clone(&is_closing);
        let thread = thread::spawn(move || {
            // On a terminal that cannot be taken over, the job goes on with plain lines.
            let Ok(terminal) = FullScreen::enter() else { return };
            // A terminal that fails has hung up, which ends the job just as the user can.
            let _ = run(terminal, &model, &remote, &closing);
            if !closing.load(Ordering::Relaxed) {
                interrupt::token().cancel();
            }
        });
        Self { is_closing, thread }
    }

    /// Whether the terminal has been given back already, as it is when the user quits.
    pub fn has_been_left(&self) -> bool {
        self.thread.is_finished()
    }

    /// Gives the terminal back.
    pub fn close(self) {
        self.is_closing.store(true, Ordering::Relaxed);
        if let Err(panic) = self.thread.join() {
            std::panic::resume_unwind(panic);
        }
    }
}

/// Draws frames and takes keys, until the user quits or the screen is closed.
fn run(
    mut terminal: FullScreen,
    model: &SharedModel,
    remote: &Remote,
    is_closing: &AtomicBool,
) -> Result<(), Failure> {
    let mut keys = Keys::new(ConsoleOptions::default(), false);
    while !is_closing.load(Ordering::Relaxed) {
        terminal.draw(|frame| draw(&model.lock(), frame))?;
        let Some(key) = keys.next(FRAME_INTERVAL)? else { continue };
        if quits(key) {
            break;
        }
        if let Some(command) = command_of(key) {
            let (model, remote) = (model.clone(), remote.clone());
            // The job may be busy for seconds, and the screen goes on meanwhile.
            thread::spawn(move || send(command, &remote, &model));
        }
    }
    Ok(())
}

fn quits(key: KeyEvent) -> bool {
    match key.code {
        KeyCode::Char('c' | 'd') => key.modifiers.contains(KeyModifiers::CONTROL),
        code => code == KeyCode::Char('q'),
    }
}

fn command_of(key: KeyEvent) -> Option<Command> {
    match key.code {
        _ if key.modifiers.contains(KeyModifiers::CONTROL) => None,
        KeyCode::Char('r') => Some(Command::Reset),
        KeyCode::Char('s') => Some(Command::SaveCycles),
        KeyCode::Char('a') => Some(Command::Arm),
        _ => None,
    }
}

fn send(command: Command, remote: &Remote, model: &SharedModel) {
    let is_reset = command == Command::Reset;
    if is_reset && !model.lock().job.can_reset {
        let refusal = "`capture` drives nothing, so it cannot reset the computer";
        return model.lock().tell(refusal, MessageKind::News);
    }
    let (text, kind) = match remote.send(command) {
        Ok(Reply::Text(saved)) => (saved, MessageKind::Saved),
        Ok(_) if is_reset => ("reset the computer".to_owned(), MessageKind::News),
        Ok(_) => ("armed the trigger".to_owned(), MessageKind::News),
        Err(failure) => (failure.to_string(), MessageKind::News),
    };
    model.lock().tell(text, kind);
}
