//! Decoding the firmware's defmt log.

use defmt_decoder::{DecodeError, StreamDecoder, Table};

use crate::Error;

/// The format strings of one build of the firmware, which its log refers to by number.
#[derive(Debug)]
pub struct LogFormat(Table);

impl LogFormat {
    /// Reads the format strings from the firmware's ELF file.
    pub fn from_elf(elf: &[u8]) -> Result<Self, Error> {
        // The decoder needs aligned bytes, which a copy on the heap is and `include_bytes!` is not.
        let aligned = elf.to_vec();
        let table = Table::parse(&aligned).map_err(|error| Error::NoLog(error.to_string()))?;
        table.map(Self).ok_or_else(|| Error::NoLog("it has no defmt strings".into()))
    }

    /// A decoder for one stream of bytes.
    pub fn decoder(&self) -> Log<'_> {
        Log {
            stream: self.0.new_stream_decoder(),
            can_recover: self.0.encoding().can_recover(),
            lost: 0,
        }
    }
}

/// One message of the log.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Record {
    /// The firmware's timestamp, if it gives one.
    pub time: Option<String>,
    /// `trace`, `debug`, `info`, `warn` or `error`, if it has a level.
    pub level: Option<&'static str>,
    /// The text, with its arguments filled in.
    pub message: String,
}

/// Turns the bytes of a log into messages.
pub struct Log<'a> {
    stream: Box<dyn StreamDecoder + Send + Sync + 'a>,
    /// Whether the encoding marks where messages begin, so that decoding can go on after a bad one.
    can_recover: bool,
    lost: u64,
}

impl Log<'_> {
    /// Takes the next bytes, and returns the messages that they complete.
    pub fn decode(&mut self, bytes: &[u8]) -> Vec<Record> {
        self.stream.received(bytes);
        let mut records = Vec::new();
        loop {
            match self.stream.decode() {
                Ok(frame) => records.push(Record {
                    time: frame.display_timestamp().map(|time| time.to_string()),
                    level: frame.level().map(|level| level.as_str()),
                    message: frame.display_message().to_string(),
                }),
                // The rest of the next message has yet to come.
                Err(DecodeError::UnexpectedEof) => return records,
                Err(DecodeError::Malformed) => {
                    self.lost += 1;
                    tracing::debug!(lost = self.lost, "a message of the log is malformed");
                    if !self.can_recover {
                        return records;
                    }
                }
            }
        }
    }

    /// How many messages could not be decoded: overwritten ones, or those of another build.
    pub fn lost(&self) -> u64 {
        self.lost
    }
}
