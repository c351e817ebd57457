//! Where the USB host is in its frame, for erratum RP2040-E15.
//!
//! Some hosts cut off a packet that is still on the wire as a frame ends, and that hangs the
//! RP2040's controller until it is reset. So no packet may be offered in a frame's last 200 µs.
//!
//! The time comes from looking at the frame number now and then. The frame interrupt would be
//! exact, but would hold up the cycles that core 0 has to answer.

/// The least and most microseconds in a frame, which is 1 ms ± 500 ns (USB 2.0, 7.1.12).
const SHORTEST: u32 = 999;
const LONGEST: u32 = 1001;
/// How far into a frame a packet may be begun. That leaves 20 µs to copy it to the controller.
const OPEN_FOR: u32 = 780;
/// A frame's number has 11 bits.
const NUMBER_MASK: u16 = 0x7FF;

/// What is known of when the present frame began. Times are microseconds, and may wrap.
#[derive(Clone, Copy, Debug, Default)]
pub struct FrameClock {
    /// The frame number that was last seen, and when.
    number: u16,
    last_seen: u32,
    /// That frame began between these two times.
    earliest_start: u32,
    latest_start: u32,
}

impl FrameClock {
    /// Notes the frame's `number`, read just after `now`, and says whether a packet may be offered.
    pub fn allows_packet(&mut self, number: u16, now: u32) -> bool {
        let since = |time: u32| now.wrapping_sub(time);
        let frames = u32::from(number.wrapping_sub(self.number) & NUMBER_MASK);
        if frames != 0 {
            // The frame is no older than the last look, nor than a frame can be, nor than the count
            // of frames allows. That count means nothing if the host has begun to count afresh.
            let age_by_count = since(self.earliest_start).checked_sub(frames * SHORTEST);
            let most_age = since(self.last_seen).min(LONGEST).min(age_by_count.unwrap_or(LONGEST));
            self.earliest_start = now.wrapping_sub(most_age);
            self.latest_start = now;
        }
        self.number = number;
        self.last_seen = now;
        let is_early_in_frame = since(self.earliest_start) < OPEN_FOR;
        // A host that sends no frames has none to end.
        let frames_have_stopped = since(self.latest_start) > LONGEST + 1;
        is_early_in_frame || frames_have_stopped
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Looks at a host's frames after each of `gaps`, and returns the share of looks that allow a
    /// packet. Times are nanoseconds.
    fn share_allowed(period: u64, start: u64, gaps: impl Iterator<Item = u64>) -> f64 {
        let mut clock = FrameClock::default();
        let mut time = start;
        let mut allowed = 0;
        let mut looks = 0;
        for gap in gaps.take(20_000) {
            time += gap;
            // The firmware's timer and the host's frames start at unrelated times.
            let host = time + 123_456_789;
            let now = (time / 1000) as u32;
            let allows = clock.allows_packet((host / period) as u16 & NUMBER_MASK, now);
            assert!(!allows || host % period < 785_000, "{} ns into a frame", host % period);
            allowed += u32::from(allows);
            looks += 1;
        }
        f64::from(allowed) / f64::from(looks)
    }

    #[test]
    fn the_end_of_a_frame_is_avoided_and_most_of_the_rest_is_used() {
        let after_enumeration = 100_000_000;
        let before_the_timer_wraps = (1 << 32) * 1000 - 50_000_000;
        for period in [999_500, 1_000_000, 1_000_500] {
            for (gap, least) in [(7_000, 0.76), (250_000, 0.45), (1_310_000, 0.6)] {
                for start in [after_enumeration, before_the_timer_wraps] {
                    let share = share_allowed(period, start, core::iter::repeat(gap));
                    assert!(share > least, "{share} when looking every {gap} ns");
                }
            }
        }
    }

    #[test]
    fn a_host_that_sends_no_frames_is_not_waited_for() {
        let mut clock = FrameClock::default();
        assert!(!clock.allows_packet(5, 900_000));
        assert!(clock.allows_packet(5, 901_100));
    }
}
