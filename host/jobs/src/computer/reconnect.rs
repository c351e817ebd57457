//! How long `rom` and `capture` wait for a link that has failed, and what the user is told of it.
//!
//! The follower does the reconnecting, inside [`phi0_rig::Follower::next`].

use std::time::Duration;

use phi0_rig::LinkNews;

use super::request::{ENDLESS, RecordRequest};
use super::target::AnyFollower;
use crate::{Context, Failure};

/// How long a recording that has an end waits for its link. One that has none waits for ever.
const PATIENCE: Duration = Duration::from_secs(30);

/// Has the follower outlast its link for the rest of the job, and does `set_up` until that has got
/// through.
pub fn set_up<T>(
    follower: &mut AnyFollower,
    request: &RecordRequest,
    context: &Context,
    mut set_up: impl FnMut(&mut AnyFollower) -> Result<T, Failure>,
) -> Result<T, Failure> {
    let has_end = request.recording.cycles != ENDLESS || request.timeout.is_some();
    follower.outlast_link(has_end.then_some(PATIENCE));
    loop {
        let outcome = set_up(follower);
        if !follower.is_link_down() {
            return outcome;
        }
        while follower.is_link_down() && !context.is_cancelled() {
            tell_news(follower, context);
            follower.wait_for_link()?;
        }
        require_link(follower, context)?;
        if outcome.is_ok() {
            return outcome;
        }
    }
}

/// Fails if the link is down, and does not come back at once.
pub fn require_link(follower: &mut AnyFollower, context: &Context) -> Result<(), Failure> {
    let required = follower.require_link();
    tell_news(follower, context);
    Ok(required?)
}

/// Tells the user of each time that the link has gone or come back since the last call.
pub fn tell_news(follower: &mut AnyFollower, context: &Context) {
    while let Some(news) = follower.take_link_news() {
        match news {
            LinkNews::Lost(why) => context.warn(format_args!("{why}; reconnecting")),
            LinkNews::Back { crash, was_reloaded, .. } => {
                if let Some(crash) = crash {
                    context.warn(format_args!("the firmware restarted after a crash: {crash}"));
                }
                let mut message = "reconnected".to_owned();
                if was_reloaded {
                    message += "; the board had lost the ROM, so loaded it and reset the computer";
                }
                if follower.is_armed() {
                    message += "; the trigger is armed again, and may have been missed meanwhile";
                }
                context.say(message);
            }
            _ => {}
        }
    }
}
