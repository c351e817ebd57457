//! Noticing that files have been saved again, and that the saving is over.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use phi0_memory::text::read_limited;

/// How often the files are read. Their contents are compared, since their times and sizes can stay
/// the same, and a save by rename makes a new file.
pub const POLL: Duration = Duration::from_millis(20);
/// How long the files must stay the same before they are taken.
const SETTLING: Duration = Duration::from_millis(40);
/// How long they must stay the same if a size has changed, as it does part-way through a save.
const SETTLING_IF_RESIZED: Duration = Duration::from_millis(100);

/// The longest that `rom` takes to be sure that a watched image has been saved whole.
pub const LONGEST_WATCH_DELAY: Duration = POLL.saturating_add(SETTLING_IF_RESIZED);

/// What each file holds, or `None` for one that cannot be read.
type Snapshot = Vec<Option<Vec<u8>>>;

/// Files that are being watched.
pub struct FileWatch {
    paths: Vec<PathBuf>,
    /// A file of more bytes than this counts as one that cannot be read.
    limit: u64,
    /// What they held when they were last handed over.
    known: Snapshot,
    latest: Snapshot,
    latest_since: Instant,
    polled: Instant,
}

impl FileWatch {
    /// Watches for any change from what the files hold `now`.
    pub fn new(paths: Vec<PathBuf>, limit: u64, now: Instant) -> Self {
        let known = snapshot(&paths, limit);
        Self { latest: known.clone(), known, paths, limit, latest_since: now, polled: now }
    }

    pub fn paths(&self) -> &[PathBuf] {
        &self.paths
    }

    /// Whether no change is waiting to come to rest.
    pub fn is_at_rest(&self) -> bool {
        self.latest == self.known
    }

    /// Gives what the files hold now, if all are there, and watches for any change from that.
    pub fn take_as_known(&mut self) -> Option<Vec<Vec<u8>>> {
        self.latest = snapshot(&self.paths, self.limit);
        self.hand_over()
    }

    /// Gives what the files hold, once each time that they have changed and come to rest.
    pub fn changed(&mut self, now: Instant) -> Option<Vec<Vec<u8>>> {
        if now - self.polled < POLL {
            return None;
        }
        self.polled = now;
        let present = snapshot(&self.paths, self.limit);
        if present != self.latest {
            self.latest = present;
            self.latest_since = now;
        }
        let is_resized = sizes(&self.latest) != sizes(&self.known);
        let settling = if is_resized { SETTLING_IF_RESIZED } else { SETTLING };
        if self.latest == self.known || now - self.latest_since < settling {
            return None;
        }
        self.hand_over()
    }

    fn hand_over(&mut self) -> Option<Vec<Vec<u8>>> {
        self.known.clone_from(&self.latest);
        // A file that is missing or empty is about to be written.
        self.latest.iter().map(|file| file.clone().filter(|bytes| !bytes.is_empty())).collect()
    }
}

fn snapshot(paths: &[PathBuf], limit: u64) -> Snapshot {
    paths.iter().map(|path| read_limited(path, limit).ok()).collect()
}

fn sizes(files: &Snapshot) -> Vec<Option<usize>> {
    files.iter().map(|file| file.as_ref().map(Vec::len)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Watches a file that holds `old` while each of `saves` is made at its millisecond. Returns
    /// what is handed over in the first second, and when.
    fn watch(old: &[u8], saves: &[(u64, &[u8])]) -> Vec<(Duration, Vec<u8>)> {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("rom.bin");
        std::fs::write(&path, old).unwrap();
        let start = Instant::now();
        let mut watch = FileWatch::new(vec![path.clone()], 100, start);
        let mut handed_over = Vec::new();
        for millis in 0..1000 {
            let elapsed = Duration::from_millis(millis);
            if let Some(files) = watch.changed(start + elapsed) {
                handed_over.push((elapsed, files.concat()));
            }
            for (_, bytes) in saves.iter().filter(|&&(at, _)| at == millis) {
                std::fs::write(&path, bytes).unwrap();
            }
        }
        handed_over
    }

    #[test]
    fn a_save_that_just_misses_a_poll_is_taken_after_the_longest_delay() {
        assert_eq!(watch(b"old", &[(0, b"longer")]), [(LONGEST_WATCH_DELAY, b"longer".to_vec())]);
    }

    #[test]
    fn a_save_of_the_same_size_is_taken_sooner() {
        assert_eq!(watch(b"old", &[(0, b"new")]), [(POLL + SETTLING, b"new".to_vec())]);
    }

    #[test]
    fn a_file_that_is_written_in_pieces_is_taken_once_and_whole() {
        let handed_over = watch(b"abcdef", &[(0, b""), (200, b"uvw"), (280, b"uvwxyz")]);
        let contents: Vec<_> = handed_over.into_iter().map(|(_, bytes)| bytes).collect();
        assert_eq!(contents, [b"uvwxyz"]);
    }
}
