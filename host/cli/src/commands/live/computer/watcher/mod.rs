//! Showing a computer while `rom` or `capture` follows it: on the full screen, or as plain lines.

mod draw;
mod model;
mod plain;
mod screen;

use std::cell::RefCell;
use std::time::{Duration, Instant};

use phi0_jobs::computer::ComputerView;
use phi0_jobs::{Commands, Context, Event, Observer, Remote};

use self::model::{Model, SharedModel};
use self::plain::PlainLines;
use self::screen::Screen;
use crate::ui::Ui;

/// A recording that has an end gets the screen only once it has lasted this long.
const BRIEF: Duration = Duration::from_secs(1);

/// What kind of job is shown.
#[derive(Clone, Copy)]
pub struct Job {
    /// Whether it may have the full screen.
    pub may_have_screen: bool,
    /// Whether it goes on until it is stopped.
    pub is_endless: bool,
    pub can_reset: bool,
    /// Whether its result will list the program's bugs.
    pub lists_bugs: bool,
}

/// Runs a job, and shows what it sees.
pub fn watch<T>(ui: &Ui, job: Job, run: impl FnOnce(Context) -> T) -> T {
    let (remote, commands): (Remote, Commands) = Remote::new();
    let watcher = Watcher {
        ui,
        job,
        began: Instant::now(),
        model: SharedModel::new(Model::new(job)),
        plain: RefCell::default(),
        remote: RefCell::new(job.may_have_screen.then_some(remote)),
        screen: RefCell::default(),
    };
    let outcome = run(ui.cancellable_context().with_observer(&watcher).with_commands(commands));
    watcher.close_screen();
    outcome
}

struct Watcher<'a> {
    ui: &'a Ui,
    job: Job,
    began: Instant,
    /// This is kept from the start, so that a screen that opens later has missed nothing.
    model: SharedModel,
    plain: RefCell<PlainLines>,
    /// The screen takes this when it opens, which it does only once.
    remote: RefCell<Option<Remote>>,
    screen: RefCell<Option<Screen>>,
}

impl Watcher<'_> {
    fn open_screen_if_due(&self, view: &ComputerView) {
        let has_lasted = self.job.is_endless || self.began.elapsed() >= BRIEF;
        if has_lasted
            && !view.is_listing
            && !view.is_last
            && let Some(remote) = self.remote.take()
        {
            self.ui.hide_progress();
            self.screen.replace(Some(Screen::open(self.model.clone(), remote)));
        }
    }

    /// Gives the terminal back, and prints what the user may want to keep of the screen.
    fn close_screen(&self) {
        let Some(screen) = self.screen.take() else { return };
        screen.close();
        for line in self.model.lock().keepsakes() {
            self.ui.say(line);
        }
    }

    fn show_plainly(&self, event: Event) {
        match event {
            Event::View(view) => {
                for line in self.plain.borrow_mut().news(view, self.began.elapsed()) {
                    self.ui.say(line);
                }
            }
            Event::Bug(bug) => self.ui.say(format_args!("bug: {bug}")),
            Event::Fired(firing) => self.ui.say(format_args!("trigger: {firing}")),
            _ => self.ui.observe(event),
        }
    }
}

impl Observer for Watcher<'_> {
    fn observe(&self, event: Event<'_>) {
        if let Event::Bus(_) = event {
            return;
        }
        let has_been_left = self.screen.borrow().as_ref().is_some_and(Screen::has_been_left);
        if has_been_left {
            self.close_screen();
        }
        if let Event::View(view) = event {
            self.open_screen_if_due(view);
        }
        let is_on_screen = self.screen.borrow().is_some();
        if self.job.may_have_screen && !matches!(event, Event::Progress(_)) {
            self.model.lock().take(event, is_on_screen);
        }
        match event {
            _ if !is_on_screen => self.show_plainly(event),
            Event::View(view) if view.is_last => {
                self.close_screen();
                self.show_plainly(event);
            }
            _ => {}
        }
    }
}
