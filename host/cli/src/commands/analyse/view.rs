//! `phi0 show -i`: the full-screen viewer's terminal and keyboard.

use std::cell::RefCell;
use std::io::{self, IsTerminal};
use std::time::Duration;

use phi0_inspect::viewer::Viewer;
use phi0_jobs::analysis::{ShowOptions, open_view};

use crate::console::{ConsoleOptions, FullScreen, Keys};
use crate::failure::{Exit, Failure, Outcome};
use crate::interrupt;
use crate::ui::Ui;

/// How long to wait for a key before looking for a signal.
const KEY_TIMEOUT: Duration = Duration::from_millis(200);

/// Runs the viewer until the user leaves it.
pub(super) fn browse(options: &ShowOptions, ui: &Ui) -> Outcome {
    if ui.json() || !io::stdout().is_terminal() {
        return Err(Failure::input("the viewer needs a terminal, and has no JSON")
            .hint("leave out -i for a listing"));
    }
    let view = open_view(options, ui.context())?;
    let title = view.title.clone();
    let mut viewer = Viewer::new(view.session(), view.symbols(), title, options.by, view.cursor)?;
    if let (Some(text), Some(query)) = (&options.find, &view.query) {
        viewer.set_search(text, query.clone());
    }
    interrupt::catch();
    let mut screen = FullScreen::enter()?;
    obey_keys(&mut screen, &mut viewer)
}

fn obey_keys(screen: &mut FullScreen, viewer: &mut Viewer<'_>) -> Outcome {
    let keys = RefCell::new(Keys::new(ConsoleOptions::default(), false));
    // Any key, like a signal, stops a long search.
    let is_cancelled = || keys.borrow_mut().is_ready() || interrupt::requested();
    while !viewer.has_quit() && !interrupt::requested() {
        screen.draw(|frame| viewer.draw(frame))?;
        let key = keys.borrow_mut().next(KEY_TIMEOUT)?;
        if let Some(key) = key {
            viewer.key(key, &is_cancelled)?;
        }
    }
    Ok(Exit::Done)
}
