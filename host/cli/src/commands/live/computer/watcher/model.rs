//! All that the screen shows. The job's thread writes it, and the screen's thread draws it.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use phi0_jobs::Event;
use phi0_jobs::computer::{ComputerView, Printed};

use super::Job;
use crate::panes::ConsoleLog;

/// The oldest messages are dropped when there are more than this.
const MOST_MESSAGES: usize = 100;
/// What stands in the console where some of its text may be missing.
pub const CONSOLE_GAP: &str = "[gap]";

#[derive(Clone)]
pub struct SharedModel(Arc<Mutex<Model>>);

impl SharedModel {
    pub fn new(model: Model) -> Self {
        Self(Arc::new(Mutex::new(model)))
    }

    /// The job waits for this, so it must never be held while the terminal is written.
    pub fn lock(&self) -> MutexGuard<'_, Model> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub struct Model {
    pub job: Job,
    pub rig: String,
    pub view: ComputerView,
    pub console: ConsoleLog,
    /// Whether the program has printed anything since the last gap.
    has_printed_since_gap: bool,
    pub messages: VecDeque<Message>,
}

pub struct Message {
    pub text: String,
    pub kind: MessageKind,
    pub arrived: Instant,
    /// How often the images had been reloaded. There is none for what the terminal has shown.
    reloads: Option<u64>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum MessageKind {
    News,
    Warning,
    /// It names a file that has been saved.
    Saved,
}

impl Model {
    pub fn new(job: Job) -> Self {
        Self {
            job,
            rig: String::new(),
            view: ComputerView::default(),
            console: ConsoleLog::default(),
            has_printed_since_gap: false,
            messages: VecDeque::new(),
        }
    }

    /// Takes an event of the job's. Unless it `is_on_screen`, it is being printed too.
    pub fn take(&mut self, event: Event, is_on_screen: bool) {
        let (text, kind) = match event {
            Event::RigOpened(rig) => return self.rig = rig.to_string(),
            Event::View(view) => return self.take_view(view),
            Event::Message(message) => (message.to_owned(), MessageKind::News),
            Event::Warning(warning) => (format!("warning: {warning}"), MessageKind::Warning),
            _ => return,
        };
        self.add(&text, kind, is_on_screen);
    }

    fn take_view(&mut self, view: &ComputerView) {
        for printed in &view.printed {
            if let Printed::Byte(byte) = *printed {
                self.console.print(&[byte]);
                self.has_printed_since_gap = true;
            } else if std::mem::take(&mut self.has_printed_since_gap) {
                self.console.print_apart(CONSOLE_GAP);
            }
        }
        self.view = view.clone();
    }

    /// Adds the answer to a key.
    pub fn tell(&mut self, text: impl ToString, kind: MessageKind) {
        self.add(&text.to_string(), kind, true);
    }

    fn add(&mut self, text: &str, kind: MessageKind, is_on_screen: bool) {
        if self.messages.len() == MOST_MESSAGES {
            self.messages.pop_front();
        }
        self.messages.push_back(Message {
            text: text.to_owned(),
            kind,
            arrived: Instant::now(),
            reloads: is_on_screen.then_some(self.view.reloads),
        });
    }

    /// What should outlast the screen: the files that were saved, and the warnings and the bugs of
    /// the last images.
    pub fn keepsakes(&self) -> Vec<String> {
        let is_kept = |message: &&Message| match message.kind {
            MessageKind::News => false,
            MessageKind::Warning => message.reloads == Some(self.view.reloads),
            MessageKind::Saved => true,
        };
        let messages = self.messages.iter().filter(is_kept).map(|message| message.text.clone());
        let bugs = self.view.bugs.iter().filter(|_| !self.job.lists_bugs);
        messages.chain(bugs.map(|bug| format!("bug: {bug}"))).collect()
    }
}
