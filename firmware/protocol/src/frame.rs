//! Frames: `COBS(version, number, postcard message, CRC-32)`, then a zero byte.
//!
//! The number is 16 bits, and counts from zero at each hello. It and the CRC are little-endian.
//! The version's place and the CRC are the same in every version, so that each side can tell a
//! frame of another version from noise.

use serde::{Deserialize, Serialize};

use crate::{CHUNK, CRC, VERSION};

/// The bytes of the version and the number, which come before the message.
const HEADER: usize = 3;
/// The bytes of the CRC, which comes after it.
const TRAILER: usize = 4;
/// The longest message: a chunk, with room for its tag and fields.
pub const MAX_MESSAGE: usize = CHUNK + 48;
/// The longest frame before it is COBS-encoded.
const MAX_PLAIN: usize = HEADER + MAX_MESSAGE + TRAILER;
/// The longest frame on the wire.
pub const MAX_FRAME: usize = cobs::max_encoding_length(MAX_PLAIN) + 1;

/// What is wrong with a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Error {
    /// It is longer than any message.
    TooLong,
    /// Its encoding or its CRC is wrong.
    Damaged,
    /// It is undamaged, but of this other version of the protocol.
    Version(u8),
    /// It is undamaged, but holds no known message.
    Unknown,
}

/// Writes `message` to `out` as frame `number`, and returns the frame's length.
pub fn encode<T: Serialize>(
    number: u16,
    message: &T,
    out: &mut [u8; MAX_FRAME],
) -> Result<usize, Error> {
    let mut plain = [0; MAX_PLAIN];
    plain[0] = VERSION;
    plain[1..HEADER].copy_from_slice(&number.to_le_bytes());
    let body = &mut plain[HEADER..HEADER + MAX_MESSAGE];
    let encoded = postcard::to_slice(message, body).map_err(|_| Error::TooLong)?;
    let end = HEADER + encoded.len();
    let crc = CRC.checksum(&plain[..end]);
    plain[end..end + TRAILER].copy_from_slice(&crc.to_le_bytes());
    let len = cobs::encode(&plain[..end + TRAILER], out);
    out[len] = 0;
    Ok(len + 1)
}

/// Gathers bytes into frames.
pub struct Decoder {
    buffer: [u8; MAX_FRAME],
    /// The bytes of the frame so far. Those that do not fit the buffer are counted, but not kept.
    len: usize,
    complete: bool,
}

impl Decoder {
    /// A decoder between frames.
    pub const fn new() -> Self {
        Self { buffer: [0; MAX_FRAME], len: 0, complete: false }
    }

    /// Takes bytes up to the end of a frame, and returns how many it took.
    pub fn push(&mut self, bytes: &[u8]) -> usize {
        if self.complete {
            return 0;
        }
        let end = bytes.iter().position(|&byte| byte == 0);
        let body = &bytes[..end.unwrap_or(bytes.len())];
        let len = self.len.saturating_add(body.len());
        if let Some(room) = self.buffer.get_mut(self.len..len) {
            room.copy_from_slice(body);
        }
        self.len = len;
        let Some(end) = end else { return bytes.len() };
        // A zero byte with nothing before it is not a frame.
        self.complete = len > 0;
        end + 1
    }

    /// Whether a whole frame waits for [`Self::take`].
    pub fn is_complete(&self) -> bool {
        self.complete
    }

    /// The length on the wire of the frame that waits for [`Self::take`], with its zero byte.
    pub fn frame_len(&self) -> usize {
        self.len.saturating_add(1)
    }

    /// Takes the frame just completed, and returns its number and its message. Any bytes after the
    /// message are ignored.
    pub fn take<'a, T: Deserialize<'a>>(&'a mut self) -> Result<(u16, T), Error> {
        let (number, body) = self.take_body()?;
        let message = postcard::from_bytes(body).map_err(|_| Error::Unknown)?;
        Ok((number, message))
    }

    /// Does the same as [`Self::take`], and also returns the bytes after the message. Those after a
    /// hello are a [`crate::HelloExtension`].
    pub fn take_extended<'a, T: Deserialize<'a>>(
        &'a mut self,
    ) -> Result<(u16, T, &'a [u8]), Error> {
        let (number, body) = self.take_body()?;
        let (message, rest) = postcard::take_from_bytes(body).map_err(|_| Error::Unknown)?;
        Ok((number, message, rest))
    }

    /// Checks the frame, and returns its number and the bytes between its header and its CRC.
    fn take_body(&mut self) -> Result<(u16, &[u8]), Error> {
        self.complete = false;
        let encoded_len = core::mem::take(&mut self.len);
        let frame = self.buffer.get_mut(..encoded_len).ok_or(Error::TooLong)?;
        let len = cobs::decode_in_place(frame).map_err(|_| Error::Damaged)?;
        let (plain, crc) = frame[..len].split_last_chunk().ok_or(Error::Damaged)?;
        if CRC.checksum(plain) != u32::from_le_bytes(*crc) {
            return Err(Error::Damaged);
        }
        match *plain {
            [VERSION, low, high, ref body @ ..] => Ok((u16::from_le_bytes([low, high]), body)),
            [version, ..] if version != VERSION => Err(Error::Version(version)),
            _ => Err(Error::Damaged),
        }
    }
}

impl Default for Decoder {
    fn default() -> Self {
        Self::new()
    }
}

#[cfg(test)]
mod tests {
    extern crate std;
    use std::vec::Vec;

    use proptest::prelude::*;

    use super::*;
    use crate::{Kind, ProbeStep, Region, Reply, Request};

    fn frame(number: u16, message: &impl Serialize) -> Vec<u8> {
        let mut out = [0; MAX_FRAME];
        let len = encode(number, message, &mut out).unwrap();
        out[..len].to_vec()
    }

    #[test]
    fn the_hello_frame_is_fixed() {
        let hello = frame(0, &Request::Hello { nonce: 5 });
        let plain = [VERSION, 0, 0, 0, 5];
        assert_eq!(hello[..6], [2, VERSION, 1, 1, 6, 5]);
        assert_eq!(hello[6..10], CRC.checksum(&plain).to_le_bytes());
    }

    #[test]
    fn the_largest_messages_fit() {
        let region = Region { first: 0xFFFF, last: 0xFFFF, kind: Kind::Other };
        let step = ProbeStep { levels: !0, outputs: !0, clocks: !0 };
        for request in [
            Request::Map(core::iter::repeat_n(region, 64).collect()),
            Request::Probe(core::iter::repeat_n(step, ProbeStep::MAX).collect()),
            Request::Expect { forecast: !0, first: !0, crcs: &[1; CHUNK] },
        ] {
            assert!(encode(0, &request, &mut [0; MAX_FRAME]).is_ok());
        }
    }

    #[test]
    fn another_version_is_told_from_noise() {
        let mut plain = std::vec![VERSION + 1, 9, 9];
        plain.extend(CRC.checksum(&plain).to_le_bytes());
        let mut wire = [0; 16];
        cobs::encode(&plain, &mut wire);
        let mut decoder = Decoder::new();
        decoder.push(&wire);
        assert_eq!(decoder.take::<Reply>(), Err(Error::Version(VERSION + 1)));
    }

    #[test]
    fn an_endless_frame_is_refused_and_the_next_is_read() {
        let mut decoder = Decoder::new();
        decoder.push(&[1; 5000]);
        decoder.push(&[0]);
        assert_eq!(decoder.take::<Request>(), Err(Error::TooLong));
        decoder.push(&frame(7, &Request::Ping));
        assert_eq!(decoder.take(), Ok((7, Request::Ping)));
    }

    proptest! {
        #[test]
        fn frames_survive_any_split(
            bytes in prop::collection::vec(any::<u8>(), 0..=CHUNK),
            number: u16,
            piece in 1..100usize,
        ) {
            let mut decoder = Decoder::new();
            for piece in frame(number, &Reply::Records(&bytes)).chunks(piece) {
                prop_assert_eq!(decoder.push(piece), piece.len());
            }
            prop_assert!(decoder.is_complete());
            prop_assert_eq!(decoder.take(), Ok((number, Reply::Records(&bytes))));
        }

        #[test]
        fn a_changed_byte_is_never_accepted(
            bytes in prop::collection::vec(any::<u8>(), 0..=CHUNK),
            place: prop::sample::Index,
            flip in 1..=255u8,
        ) {
            let mut wire = frame(0, &Reply::Records(&bytes));
            let place = place.index(wire.len() - 1);
            wire[place] ^= flip;
            let mut decoder = Decoder::new();
            decoder.push(&wire);
            prop_assert!(decoder.take::<Reply>().is_err());
        }
    }
}
