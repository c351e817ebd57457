//! Ctrl-C, for commands that have something to finish first.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Once};
use std::time::{Duration, Instant};

use phi0_jobs::CancelToken;

static REQUESTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// Signals closer than this are one request: `timeout` signals both a process and its group.
const SAME_REQUEST: Duration = Duration::from_millis(500);
/// The status of a process that SIGINT ended, by the shells' convention.
const INTERRUPTED: i32 = 130;

/// From now on Ctrl-C, SIGTERM and SIGHUP set the flag that is returned, instead of ending the
/// process. Asking again while the flag is still set does end it.
pub fn catch() -> &'static AtomicBool {
    static INSTALL: Once = Once::new();
    INSTALL.call_once(|| {
        let mut first = Instant::now();
        // Without a handler Ctrl-C still ends the process, and traces are readable after that.
        let _ = ctrlc::set_handler(move || {
            if !REQUESTED.swap(true, Ordering::Relaxed) {
                first = Instant::now();
            } else if first.elapsed() > SAME_REQUEST {
                // No destructor will run to undo raw mode. This fails only if the terminal has gone.
                let _ = ratatui::crossterm::terminal::disable_raw_mode();
                std::process::exit(INTERRUPTED);
            }
        });
    });
    &REQUESTED
}

/// Begins to [`catch`] those signals, and returns a token that they cancel.
pub(crate) fn cancel_token() -> CancelToken {
    catch();
    token()
}

/// A token that those signals cancel, once something has begun to [`catch`] them.
pub(crate) fn token() -> CancelToken {
    Arc::clone(&REQUESTED).into()
}

/// Whether the user has asked to stop since [`catch`].
pub fn requested() -> bool {
    REQUESTED.load(Ordering::Relaxed)
}

/// Whether the user has asked to stop, clearing the request: for a command that then goes on.
pub fn take() -> bool {
    REQUESTED.swap(false, Ordering::Relaxed)
}
