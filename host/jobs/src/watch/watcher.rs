//! The thread of a watch, which looks at the files and runs the builds.

use std::path::PathBuf;
use std::sync::mpsc::Sender;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use phi0_memory::MAX_IMAGE_FILE;
use phi0_trace::symbols::MAX_LABEL_FILE;

use super::build::Outcome;
use super::file_watch::{FileWatch, POLL};
use super::sources::Sources;
use super::{Build, Change, Shared};
use crate::CancelToken;

/// How often the sources are scanned. They must stay the same for this long before a build starts.
const SCAN_INTERVAL: Duration = Duration::from_millis(60);
/// After a slow scan of a large folder, the thread rests this many times as long.
const REST_PER_SCAN: u32 = 5;

/// Something for the job's observer.
pub(super) enum News {
    Message(String),
    Warning(String),
}

pub(super) struct Watcher {
    images: FileWatch,
    labels: FileWatch,
    /// What has been seen, and waits for the other files to come to rest.
    seen: Change,
    shared: Arc<Mutex<Shared>>,
    news: Sender<News>,
    stop: CancelToken,
}

impl Watcher {
    /// Watches for any change from what the files hold now.
    pub fn new(
        images: Vec<PathBuf>,
        labels: Vec<PathBuf>,
        shared: Arc<Mutex<Shared>>,
        news: Sender<News>,
        stop: CancelToken,
    ) -> Self {
        let images = FileWatch::new(images, MAX_IMAGE_FILE, Instant::now());
        let labels = FileWatch::new(labels, MAX_LABEL_FILE, Instant::now());
        Self { images, labels, seen: Change::default(), shared, news, stop }
    }

    /// Watches until it is stopped.
    pub fn run(mut self, build: Option<Build>) {
        let Some(build) = build else { return self.watch_files_for(Duration::MAX) };
        let products = [self.images.paths(), self.labels.paths(), &build.ignored].concat();
        let mut sources = Sources::new(build.clone(), products);
        for name in sources.unmatched() {
            self.tell(News::Warning(format!("the source `{name}` matches no file")));
        }
        self.build(&build, &mut sources);
        let mut is_build_due = false;
        let mut scan_time = Duration::ZERO;
        while !self.stop.is_cancelled() {
            self.watch_files_for(SCAN_INTERVAL.max(scan_time * REST_PER_SCAN));
            let began = Instant::now();
            let is_edited = sources.have_been_edited();
            scan_time = began.elapsed();
            if is_edited {
                is_build_due = true;
            } else if is_build_due {
                is_build_due = false;
                self.build(&build, &mut sources);
            }
        }
    }

    fn watch_files_for(&mut self, duration: Duration) {
        let began = Instant::now();
        while began.elapsed() < duration && !self.stop.is_cancelled() {
            thread::sleep(POLL);
            self.look_at_files();
        }
    }

    /// An assembler writes its images and labels together, so they are handed over as one change.
    fn look_at_files(&mut self) {
        let now = Instant::now();
        if let Some(images) = self.images.changed(now) {
            self.seen.images = Some(images);
        }
        self.seen.labels |= self.labels.changed(now).is_some();
        if !self.seen.is_any() || !self.images.is_at_rest() || !self.labels.is_at_rest() {
            return;
        }
        let seen = std::mem::take(&mut self.seen);
        let mut shared = lock(&self.shared);
        shared.change.labels |= seen.labels;
        if seen.images.is_some() {
            shared.change.images = seen.images;
            shared.is_broken = false;
        }
    }

    /// Builds until a build has seen the sources as they now are.
    fn build(&mut self, build: &Build, sources: &mut Sources) {
        let shared = Arc::clone(&self.shared);
        let mut shared = lock(&shared);
        self.seen = Change::default();
        *shared = Shared { change: Change::default(), is_broken: true };
        let Outcome { output, failure } = loop {
            self.tell(News::Message(build.announcement()));
            let Some(outcome) = build.run_unless(|| self.stop.is_cancelled()) else { return };
            if !sources.were_saved_during_build() {
                break outcome;
            }
        };
        // Whatever a failed build has written is never handed over.
        let images = self.images.take_as_known();
        self.labels.take_as_known();
        let missing = || format!("the build `{}` left an image missing or empty", build.command);
        match failure.or(images.is_none().then(missing)) {
            Some(failure) => {
                self.tell(News::Warning(format!(
                    "{failure}; nothing is loaded until one succeeds"
                )));
            }
            None => {
                let change = Change { images, labels: true, is_built: true };
                *shared = Shared { change, is_broken: false };
            }
        }
        // The assembler's errors come last, where a screen with little room still shows them.
        if !output.is_empty() {
            self.tell(News::Message(output));
        }
    }

    fn tell(&self, news: News) {
        // The watch outlives this thread, so there is always a receiver.
        let _ = self.news.send(news);
    }
}

fn lock(shared: &Mutex<Shared>) -> MutexGuard<'_, Shared> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}
