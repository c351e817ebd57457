//! A system with no Unix sockets, on which a board has no guests.

use std::io;

pub type Connection = std::fs::File;

pub fn connect(_board: &str) -> Option<Connection> {
    None
}

pub struct Listener;

impl Listener {
    pub fn open(_board: &str, _accept: impl Fn(Connection) + Send + 'static) -> io::Result<Self> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
