//! Fuzzing what arrives over USB, at the host and at the firmware.

use std::time::Duration;

use phi0_boards::Board;
use phi0_parts::Part;
use phi0_predict::{PACKET, Predictor};
use phi0_protocol::frame::{self, Decoder, MAX_FRAME};
use phi0_protocol::{HelloExtension, Reply, Request, Start, words};
use phi0_rig::{Client, Link, Setup, plan};
use phi0_trigger::Matcher;
use phi0_virtual::{Assembly, Limit, VirtualLink, World};

/// The most requests that one input makes of the emulated firmware, which is slow.
const MOST_REQUESTS: usize = 12;

/// Reads the input as a stream of frames, as a message of either side, and as a packet of cycles.
/// None of those may panic.
pub fn frames(input: &[u8]) {
    decode_frames(input);
    let _ = postcard::from_bytes::<Reply>(input);
    let _ = HelloExtension::from_bytes(input);
    let packet = &input[..input.len().min(PACKET)];
    let _ = phi0_predict::unpack(&mut Predictor::new(), packet, |_| {});

    let Ok((request, rest)) = postcard::take_from_bytes::<Request>(input) else { return };
    assert_survives_a_frame(&request);
    if let Request::Stream(phi0_protocol::Stream { trigger: Some(trigger), .. }) = request {
        let mut matcher = Matcher::new(trigger);
        let records: Vec<u32> = words(rest).collect();
        for batch in records.chunks(3) {
            // A trigger fires within the batch, or on the record just before it.
            assert!(matcher.scan(batch).is_none_or(|index| (-1..3).contains(&index)));
        }
    }
}

fn decode_frames(mut bytes: &[u8]) {
    let mut decoder = Decoder::new();
    while !bytes.is_empty() {
        let taken = decoder.push(bytes);
        bytes = &bytes[taken..];
        if decoder.is_complete() {
            let _ = decoder.take::<Reply>();
        }
    }
}

/// A request that fits a frame has to come out of it unchanged.
fn assert_survives_a_frame(request: &Request) {
    const NUMBER: u16 = 7;
    let mut wire = [0; MAX_FRAME];
    let Ok(length) = frame::encode(NUMBER, request, &mut wire) else { return };
    let mut decoder = Decoder::new();
    decoder.push(&wire[..length]);
    assert_eq!(decoder.take(), Ok((NUMBER, request.clone())));
}

/// Sends the input to the shipped firmware on the emulated RP2040. Its first byte chooses whether
/// the firmware starts idle, on the bench, or in a run. As much of the rest as parses is sent as
/// requests, and what is left is sent raw.
///
/// The firmware must not crash, must never hold Φ0 low too long, and must then answer a hello.
pub fn firmware(input: &[u8]) {
    let Some((&choice, mut rest)) = input.split_first() else { return };
    let board = Board::reference();
    let part = Part::R65C02;
    let (_, setup) = plan::bench(&board, &Setup::new(part, Some(1_000_000))).unwrap();
    let world = World::bench(&Assembly::new(board, part)).unwrap();
    // Nothing reads the replies, so the host must have room for them all.
    let mut options = phi0_mcu::Options::default();
    options.host_buffer = usize::MAX;
    let link = VirtualLink::shipped(world, &options).unwrap();
    let mut client = Client::connect(link).unwrap();
    let opening = [Request::Bench(setup), Request::Start(Start { cycles: 500, repeat_from: None })];
    let opening_len = usize::from(choice) % (opening.len() + 1);
    for request in &opening[..opening_len] {
        client.send(request);
    }
    for _ in 0..MOST_REQUESTS {
        let Ok((request, after)) = postcard::take_from_bytes::<Request>(rest) else { break };
        if frame::encode(0, &request, &mut [0; MAX_FRAME]).is_ok() {
            client.send(&request);
        }
        rest = after;
    }
    client.flush().unwrap();
    let mut link = client.into_link();
    link.write(rest).unwrap();
    link.run(Duration::from_millis(4)).unwrap();
    let mut client = Client::connect(link).expect("the firmware answers");
    assert_eq!(client.identity().crash, None);
    let violations = client.link_mut().world().violations();
    assert!(violations.iter().all(|it| it.limit != Limit::ClockLowMax), "{violations:?}");
}
