//! The socket that is named after a board, in a folder that only this user can enter.

use std::fs::{self, DirBuilder};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

pub type Connection = UnixStream;

/// The folder's permissions: all for its owner, and none for anybody else.
const OWNER_ONLY: u32 = 0o700;
/// A socket's path has room for about a hundred bytes, so a longer name keeps this many of its last.
const LONGEST_NAME: usize = 64;

/// The folder is not chosen by the environment, which may differ between two shells of one user.
fn folder() -> PathBuf {
    format!("/tmp/phi0-{}", user()).into()
}

fn user() -> u32 {
    rustix::process::geteuid().as_raw()
}

/// Fails unless `folder` is this user's own, and nobody else can enter it.
fn require_private(folder: &Path) -> io::Result<()> {
    let found = fs::symlink_metadata(folder)?;
    let is_closed = found.mode() & 0o777 == OWNER_ONLY;
    if found.is_dir() && found.uid() == user() && is_closed {
        return Ok(());
    }
    Err(io::Error::other(format!("{} is not a folder that only you can enter", folder.display())))
}

fn socket_path(folder: &Path, board: &str) -> PathBuf {
    let plain = |letter: char| if letter.is_ascii_alphanumeric() { letter } else { '-' };
    let name: String = board.chars().map(plain).collect();
    let name = name.trim_start_matches('-');
    folder.join(&name[name.len().saturating_sub(LONGEST_NAME)..])
}

/// Connects to the owner of the board with this identity, if it has one.
pub fn connect(board: &str) -> Option<Connection> {
    connect_in(&folder(), board)
}

fn connect_in(folder: &Path, board: &str) -> Option<Connection> {
    require_private(folder).ok()?;
    // An owner that was killed has left a socket, which refuses.
    UnixStream::connect(socket_path(folder, board)).ok()
}

/// A socket that accepts connections until it is dropped.
pub struct Listener {
    path: PathBuf,
    /// This tells the socket from one that a later owner has put in its place.
    inode: u64,
    is_closed: Arc<AtomicBool>,
}

impl Listener {
    /// Listens for the board with this identity, and gives each connection to `accept` on another
    /// thread. The caller has the board's port, so any socket that is there already is stale.
    pub fn open(board: &str, accept: impl Fn(Connection) + Send + 'static) -> io::Result<Self> {
        Self::open_in(&folder(), board, accept)
    }

    fn open_in(
        folder: &Path,
        board: &str,
        accept: impl Fn(Connection) + Send + 'static,
    ) -> io::Result<Self> {
        allowing(ErrorKind::AlreadyExists, DirBuilder::new().mode(OWNER_ONLY).create(folder))?;
        require_private(folder)?;
        let path = socket_path(folder, board);
        allowing(ErrorKind::NotFound, fs::remove_file(&path))?;
        let socket = UnixListener::bind(&path)?;
        let inode = fs::symlink_metadata(&path)?.ino();
        let is_closed = Arc::new(AtomicBool::new(false));
        let has_closed = Arc::clone(&is_closed);
        thread::spawn(move || {
            let connections = socket.incoming().map_while(Result::ok);
            connections.take_while(|_| !has_closed.load(Ordering::SeqCst)).for_each(accept);
        });
        Ok(Self { path, inode, is_closed })
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        self.is_closed.store(true, Ordering::SeqCst);
        if fs::symlink_metadata(&self.path).is_ok_and(|found| found.ino() == self.inode) {
            // A connection wakes the thread, which then ends. A socket that stays does no harm.
            let _ = UnixStream::connect(&self.path);
            let _ = fs::remove_file(&self.path);
        }
    }
}

/// `result`, with an error of this kind counted as success.
fn allowing(kind: ErrorKind, result: io::Result<()>) -> io::Result<()> {
    result.or_else(|error| if error.kind() == kind { Ok(()) } else { Err(error) })
}

#[cfg(test)]
mod tests {
    use std::fs::Permissions;
    use std::os::unix::fs::PermissionsExt;

    use super::*;

    #[test]
    fn a_folder_that_others_can_enter_is_used_by_neither_end() {
        let scratch = tempfile::tempdir().unwrap();
        let folder = scratch.path().join("sockets");
        let _listener = Listener::open_in(&folder, "/dev/pts/3", drop).unwrap();
        assert_eq!(fs::metadata(&folder).unwrap().mode() & 0o777, 0o700);
        assert!(connect_in(&folder, "/dev/pts/3").is_some());
        assert!(connect_in(&folder, "/dev/pts/4").is_none());

        fs::set_permissions(&folder, Permissions::from_mode(0o755)).unwrap();
        assert!(connect_in(&folder, "/dev/pts/3").is_none());
        let refusal = Listener::open_in(&folder, "/dev/pts/4", drop).err().unwrap();
        assert!(refusal.to_string().contains("only you can enter"), "{refusal}");
    }

    #[test]
    fn a_link_to_a_private_folder_is_not_followed() {
        let scratch = tempfile::tempdir().unwrap();
        let [folder, link] = ["sockets", "link"].map(|name| scratch.path().join(name));
        DirBuilder::new().mode(OWNER_ONLY).create(&folder).unwrap();
        std::os::unix::fs::symlink(&folder, &link).unwrap();
        assert!(Listener::open_in(&link, "board", drop).is_err());
    }

    #[test]
    fn an_owner_removes_its_own_socket_and_not_a_later_owners() {
        let scratch = tempfile::tempdir().unwrap();
        let folder = scratch.path().join("sockets");
        let earlier = Listener::open_in(&folder, "board", drop).unwrap();
        let later = Listener::open_in(&folder, "board", drop).unwrap();
        drop(earlier);
        assert!(connect_in(&folder, "board").is_some());
        drop(later);
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
    }
}
