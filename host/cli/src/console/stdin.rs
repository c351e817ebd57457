//! Standard input, read on a thread of its own so that it never holds up the chip.

use std::fs::File;
use std::io::{self, ErrorKind, IsTerminal, Read};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::thread;
use std::time::Duration;

/// How long a command waits for input before it looks to see whether it has been cancelled.
pub(crate) const INPUT_WAIT: Duration = Duration::from_millis(200);
const CHUNK_BYTES: usize = 64 * 1024;
/// At most this many chunks are read ahead. A pipe's writer then has to wait.
const CHUNKS_AHEAD: usize = 16;

/// The bytes of standard input, as they come.
pub struct Stdin {
    chunks: Receiver<Vec<u8>>,
    has_ended: bool,
}

impl Stdin {
    /// Begins to read. Nothing else may read standard input after this.
    pub fn take() -> Self {
        Self::spawn_reader(io::stdin())
    }

    /// Begins to read the keyboard, even if standard input is a file or a pipe.
    pub fn keyboard() -> Self {
        if io::stdin().is_terminal() {
            return Self::take();
        }
        match File::open("/dev/tty") {
            Ok(terminal) => Self::spawn_reader(terminal),
            Err(_) => Self::take(),
        }
    }

    fn spawn_reader(source: impl Read + Send + 'static) -> Self {
        let (sender, chunks) = sync_channel(CHUNKS_AHEAD);
        thread::spawn(move || send_chunks(source, &sender));
        Self { chunks, has_ended: false }
    }

    /// The next bytes, or none if nothing comes within `timeout`.
    pub fn read(&mut self, timeout: Duration) -> Vec<u8> {
        let chunk = self.chunks.recv_timeout(timeout);
        self.has_ended = chunk == Err(RecvTimeoutError::Disconnected);
        chunk.unwrap_or_default()
    }

    /// Whether the last read found the end.
    pub fn has_ended(&self) -> bool {
        self.has_ended
    }
}

/// Sends what is read from `source` until that ends or fails, or until the receiver is dropped.
fn send_chunks(mut source: impl Read, sender: &SyncSender<Vec<u8>>) {
    let mut buffer = vec![0; CHUNK_BYTES];
    loop {
        let length = match source.read(&mut buffer) {
            Err(error) if error.kind() == ErrorKind::Interrupted => continue,
            Ok(0) | Err(_) => return,
            Ok(length) => length,
        };
        if sender.send(buffer[..length].to_vec()).is_err() {
            return;
        }
    }
}
