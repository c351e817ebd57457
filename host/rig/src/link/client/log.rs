//! How messages appear in the log.

use phi0_protocol::{Reply, Request};
use tracing::{debug, trace};

/// Logs a request, which is frame `number` and `len` bytes long on the wire.
pub(super) fn request(number: u16, request: &Request, len: usize) {
    let kind = request_kind(request);
    trace!(number, kind, len, "frame queued");
    // A payload is logged by its length, since it may be hundreds of bytes.
    match *request {
        Request::Write { addr, bytes } => {
            debug!(number, kind, addr = format!("${addr:04X}"), bytes = bytes.len(), "request");
        }
        Request::Expect { forecast, first, crcs } => {
            debug!(number, kind, forecast, first, bytes = crcs.len(), "request");
        }
        Request::Schedule(bytes) | Request::Feed(bytes) | Request::Type(bytes) => {
            debug!(number, kind, bytes = bytes.len(), "request");
        }
        _ => debug!(number, ?request, "request"),
    }
}

/// Logs a reply, which is frame `number` and `len` bytes long on the wire.
pub(super) fn reply(number: u16, reply: &Reply, len: usize) {
    let kind = reply_kind(reply);
    trace!(number, kind, len, "frame received");
    match *reply {
        Reply::Memory(bytes)
        | Reply::Records(bytes)
        | Reply::Packed(bytes)
        | Reply::Samples(bytes) => debug!(number, kind, bytes = bytes.len(), "reply"),
        _ => debug!(number, ?reply, "reply"),
    }
}

fn request_kind(request: &Request) -> &'static str {
    match request {
        Request::Hello { .. } => "Hello",
        Request::Ping => "Ping",
        Request::Status => "Status",
        Request::Bench(_) => "Bench",
        Request::Follow(_) => "Follow",
        Request::Release => "Release",
        Request::Map(_) => "Map",
        Request::Devices(_) => "Devices",
        Request::Fill { .. } => "Fill",
        Request::Write { .. } => "Write",
        Request::Read { .. } => "Read",
        Request::ReadMap => "ReadMap",
        Request::Stops { .. } => "Stops",
        Request::Schedule(_) => "Schedule",
        Request::Feed(_) => "Feed",
        Request::Start(_) => "Start",
        Request::Stream(_) => "Stream",
        Request::Stop { .. } => "Stop",
        Request::Expect { .. } => "Expect",
        Request::Type(_) => "Type",
        Request::Save(_) => "Save",
        Request::Probe(_) => "Probe",
    }
}

fn reply_kind(reply: &Reply) -> &'static str {
    match reply {
        Reply::Hello(_) => "Hello",
        Reply::Refused(_) => "Refused",
        Reply::Progress(_) => "Progress",
        Reply::Memory(_) => "Memory",
        Reply::Map(_) => "Map",
        Reply::Records(_) => "Records",
        Reply::Verified { .. } => "Verified",
        Reply::Mismatch(_) => "Mismatch",
        Reply::Typed(_) => "Typed",
        Reply::Packed(_) => "Packed",
        Reply::Gap(_) => "Gap",
        Reply::Triggered(_) => "Triggered",
        Reply::Ended(..) => "Ended",
        Reply::Saved => "Saved",
        Reply::Samples(_) => "Samples",
    }
}
