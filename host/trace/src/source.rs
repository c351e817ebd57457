//! Bytes that can be read more than once: a file, or standard input kept aside.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use flate2::read::MultiGzDecoder;

use crate::limits;

const GZIP_SIGNATURE: [u8; 3] = [0x1F, 0x8B, 0x08];

/// How much [`for_each_run`] reads at a time.
const RUN_BYTES: usize = 64 << 10;

/// Where the bytes are kept: in a file, or in memory.
trait Store: Read + Seek + Send {}
impl<T: Read + Seek + Send> Store for T {}

/// A trace's bytes, perhaps gzipped.
pub(crate) struct Source {
    store: Mutex<Box<dyn Store>>,
    stored_length: u64,
    gzipped: bool,
}

impl Source {
    /// Opens a file. `-` is standard input; that and any other pipe is copied to a temporary file.
    pub(crate) fn open(path: &Path) -> io::Result<Self> {
        if path == Path::new("-") {
            return Self::spool(io::stdin().lock());
        }
        let file = File::open(path)?;
        match file.metadata()? {
            metadata if metadata.is_file() => Self::from_file(file),
            metadata if metadata.is_dir() => Err(io::Error::other("it is a folder")),
            metadata if is_device(&metadata) => Err(io::Error::other("it is a device, not a file")),
            _ => Self::spool(file),
        }
    }

    pub(crate) fn from_bytes(bytes: Vec<u8>) -> io::Result<Self> {
        Self::new(Box::new(Cursor::new(bytes)))
    }

    pub(crate) fn from_file(file: File) -> io::Result<Self> {
        Self::new(Box::new(file))
    }

    /// Copies a pipe to a temporary file, which can be read again.
    fn spool(mut pipe: impl Read) -> io::Result<Self> {
        let mut file = tempfile::tempfile()?;
        io::copy(&mut pipe, &mut file)?;
        Self::from_file(file)
    }

    fn new(mut store: Box<dyn Store>) -> io::Result<Self> {
        let stored_length = store.seek(SeekFrom::End(0))?;
        let mut source = Self { store: Mutex::new(store), stored_length, gzipped: false };
        source.gzipped = source.head(GZIP_SIGNATURE.len())? == GZIP_SIGNATURE;
        Ok(source)
    }

    /// The length of the contents, if any offset in them is quick to reach. In a gzipped file it is
    /// not.
    pub(crate) fn seekable_length(&self) -> Option<u64> {
        (!self.gzipped).then_some(self.stored_length)
    }

    /// The bytes as they are stored.
    pub(crate) fn stored(&self) -> Stored<'_> {
        Stored { source: self, position: 0 }
    }

    /// The contents from `offset` on.
    pub(crate) fn reader(&self, offset: u64) -> io::Result<Reader<'_>> {
        if !self.gzipped {
            let inner = Inner::Plain(Stored { source: self, position: offset });
            return Ok(Reader { inner, cut_short: false });
        }
        let decoder = Box::new(MultiGzDecoder::new(self.stored()));
        let mut reader =
            Reader { inner: Inner::Gzipped { decoder, expanded: 0 }, cut_short: false };
        io::copy(&mut reader.by_ref().take(offset), &mut io::sink())?;
        Ok(reader)
    }

    /// The first `length` bytes of the contents, or all that there are.
    pub(crate) fn head(&self, length: usize) -> io::Result<Vec<u8>> {
        let mut head = Vec::new();
        self.reader(0)?.take(length as u64).read_to_end(&mut head)?;
        Ok(head)
    }
}

#[cfg(unix)]
fn is_device(metadata: &std::fs::Metadata) -> bool {
    std::os::unix::fs::FileTypeExt::is_char_device(&metadata.file_type())
}

#[cfg(not(unix))]
fn is_device(_: &std::fs::Metadata) -> bool {
    false
}

/// Reads a source's contents, unpacking them if they are gzipped.
pub(crate) struct Reader<'a> {
    inner: Inner<'a>,
    /// Whether the gzip stream stopped early. The reader takes that as the end, not as an error.
    pub(crate) cut_short: bool,
}

enum Inner<'a> {
    Plain(Stored<'a>),
    Gzipped {
        decoder: Box<MultiGzDecoder<Stored<'a>>>,
        /// How many bytes have been unpacked so far.
        expanded: u64,
    },
}

impl Read for Reader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (decoder, expanded) = match &mut self.inner {
            Inner::Plain(stored) => return stored.read(buffer),
            Inner::Gzipped { decoder, expanded } => (decoder, expanded),
        };
        let compressed = decoder.get_ref().position;
        if *expanded > limits::GZIP_FREE.max(compressed * limits::EXPANSION) {
            return Err(io::Error::other(format!(
                "it expands to more than the limit of {} times its size; \
                 if it really is a trace, unpack it first",
                limits::EXPANSION
            )));
        }
        match decoder.read(buffer) {
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                self.cut_short = true;
                Ok(0)
            }
            Err(error) => Err(io::Error::new(error.kind(), format!("its gzip data: {error}"))),
            Ok(length) => {
                *expanded += length as u64;
                Ok(length)
            }
        }
    }
}

/// Reads a source's bytes as they are stored. Each of these has a position of its own, so several
/// can read one source at once.
pub(crate) struct Stored<'a> {
    source: &'a Source,
    position: u64,
}

impl Read for Stored<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // A file that is still being written is read as it was when opened, every time.
        let left = self.source.stored_length.saturating_sub(self.position);
        if left == 0 {
            return Ok(0);
        }
        let mut store = self.source.store.lock().unwrap_or_else(PoisonError::into_inner);
        store.seek(SeekFrom::Start(self.position))?;
        let length = store.by_ref().take(left).read(buffer)?;
        self.position += length as u64;
        Ok(length)
    }
}

impl Seek for Stored<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(offset) => self.source.stored_length.checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

/// Reads to the end, and calls `each` with runs of whole samples. Returns how many bytes were left
/// over after the last whole one.
pub(crate) fn for_each_run<E: From<io::Error>>(
    reader: &mut impl Read,
    sample_bytes: usize,
    mut each: impl FnMut(&[u8]) -> Result<(), E>,
) -> Result<usize, E> {
    let mut buffer = vec![0; RUN_BYTES];
    let mut filled = 0;
    loop {
        match reader.read(&mut buffer[filled..])? {
            0 => return Ok(filled),
            length => filled += length,
        }
        let whole = filled - filled % sample_bytes;
        each(&buffer[..whole])?;
        buffer.copy_within(whole..filled, 0);
        filled -= whole;
    }
}
