//! Building a program, and noticing when it has changed.

mod build;
mod file_watch;
mod sources;
mod watcher;

use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver};
use std::sync::{Arc, Mutex, MutexGuard};
use std::thread::{self, JoinHandle};
use std::time::Duration;

pub use self::build::Build;
pub use self::file_watch::LONGEST_WATCH_DELAY;
use self::watcher::{News, Watcher};
use crate::{CancelToken, Context, Event, Failure, ImageFile};

/// How often a job that has nothing else to do looks for a change.
pub(crate) const IDLE_POLL: Duration = Duration::from_millis(10);

/// What has changed since a job last looked.
#[derive(Default)]
pub(crate) struct Change {
    /// What each image's file holds, if any has been saved.
    pub images: Option<Vec<Vec<u8>>>,
    /// Whether a label file has been saved.
    pub labels: bool,
    /// Whether a build has succeeded, so that the files are known to be whole.
    pub is_built: bool,
}

impl Change {
    fn is_any(&self) -> bool {
        self.images.is_some() || self.labels || self.is_built
    }
}

/// What a [`Watch`] shares with its thread, which keeps it locked for as long as a build runs.
#[derive(Default)]
struct Shared {
    change: Change,
    /// Whether the last build failed, and so may have left half of an image.
    is_broken: bool,
}

/// Keeps any build from starting, so that the files can be read.
pub(crate) struct Hold<'a>(#[expect(dead_code, reason = "it is only held")] MutexGuard<'a, Shared>);

/// A watch on a program's images, labels and sources.
///
/// Its own thread reads the files and runs the builds, so that the job is never held up. Dropping
/// it ends any build.
pub(crate) struct Watch {
    shared: Arc<Mutex<Shared>>,
    news: Receiver<News>,
    stop: CancelToken,
    thread: Option<JoinHandle<()>>,
}

impl Watch {
    /// Gets a program's files ready to be read: runs its build if it has one, and begins a watch if
    /// one `is_wanted`. With a watch, a build that fails is tried again at each save.
    pub fn prepare(
        is_wanted: bool,
        images: &[ImageFile],
        labels: &[PathBuf],
        build: Option<&Build>,
        context: &Context,
    ) -> Result<Option<Self>, Failure> {
        if !is_wanted {
            return build.map_or(Ok(()), |build| build.run(context)).map(|()| None);
        }
        if build.is_some() {
            // From here on a signal has to cancel the job, so that the build ends with it.
            context.emit(Event::Starting);
        }
        let watch = Self::start(images, labels, build)?;
        if build.is_some() {
            watch.wait_for_change(context).ok_or_else(build::interrupted)?;
        }
        Ok(Some(watch))
    }

    fn start(
        images: &[ImageFile],
        labels: &[PathBuf],
        build: Option<&Build>,
    ) -> Result<Self, Failure> {
        let images = images.iter().map(|image| image.path.clone()).collect();
        let shared = Arc::default();
        let (sender, news) = mpsc::channel();
        let stop = CancelToken::new();
        let watcher =
            Watcher::new(images, labels.to_vec(), Arc::clone(&shared), sender, stop.clone());
        let build = build.cloned();
        let thread = thread::Builder::new().name("watch".into()).spawn(move || watcher.run(build));
        let thread = thread.map_err(|error| Failure::input(format!("cannot watch: {error}")))?;
        Ok(Self { shared, news, stop, thread: Some(thread) })
    }

    /// Tells the job's observer how the builds are going, and takes the change that is ready, if
    /// one is. It never waits.
    pub fn take_change(&self, context: &Context) -> Option<(Change, Hold<'_>)> {
        // All that a build had to say is told before its change is given.
        let shared = self.shared.try_lock().ok();
        for news in self.news.try_iter() {
            match news {
                News::Message(message) => context.say(message),
                News::Warning(warning) => context.warn(warning),
            }
        }
        let mut shared = shared.filter(|shared| shared.change.is_any())?;
        Some((std::mem::take(&mut shared.change), Hold(shared)))
    }

    /// Waits for the next change, unless the job is cancelled first.
    pub fn wait_for_change(&self, context: &Context) -> Option<(Change, Hold<'_>)> {
        while !context.is_cancelled() {
            if let Some(change) = self.take_change(context) {
                return Some(change);
            }
            thread::sleep(IDLE_POLL);
        }
        None
    }

    /// Lets the files be read though no change has been seen. It fails if they may not be whole.
    pub fn hold(&self) -> Result<Hold<'_>, Failure> {
        // Between builds the thread has the lock only for a moment.
        let try_again = || {
            thread::sleep(Duration::from_millis(1));
            self.shared.try_lock()
        };
        match self.shared.try_lock().or_else(|_| try_again()) {
            Ok(shared) if shared.is_broken => Err(Failure::input("the last build failed")),
            Ok(shared) => Ok(Hold(shared)),
            Err(_) => {
                Err(Failure::input("a build is running; its images will be loaded when it ends"))
            }
        }
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.stop.cancel();
        if let Some(thread) = self.thread.take() {
            // A panic there has been reported already.
            let _ = thread.join();
        }
    }
}
