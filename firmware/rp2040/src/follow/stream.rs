//! Running the engine's streamer on core 1, where it searches and packs a computer's cycles.

use core::mem::MaybeUninit;
use core::sync::atomic::AtomicBool;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use heapless::spsc::{Consumer, Producer, Queue};
use phi0_engine::Message;
use phi0_predict::Predictor;
use phi0_protocol::Stream;

use crate::family::STREAM_SLOTS;
use crate::hardware::capture::StreamRing;
use crate::hardware::system;

type Streamer<'a> = phi0_engine::Streamer<'a, STREAM_SLOTS>;
/// This holds three messages. When they are full, they last the link for several of core 1's sleeps.
type Messages = Queue<Message, 4>;

#[unsafe(link_section = ".uninit.predictor")]
static mut PREDICTOR: MaybeUninit<Predictor> = MaybeUninit::uninit();
#[unsafe(link_section = ".core1.messages")]
static mut MESSAGES: MaybeUninit<Messages> = MaybeUninit::uninit();
/// Core 1 sets this once it has made its streamer.
static IS_READY: AtomicBool = AtomicBool::new(false);
/// Core 0 sets this once capture has begun.
static START: AtomicBool = AtomicBool::new(false);
/// Core 0 sets this to have the stream end with what has been captured.
static STOP: AtomicBool = AtomicBool::new(false);

/// Core 1, with a streamer that is ready to start or is running. Dropping this stops the core.
pub struct StreamerCore {
    pub messages: Consumer<'static, Message>,
}

impl StreamerCore {
    /// Gets a stream ready. That takes about a millisecond, which the ring could not spare later.
    ///
    /// # Safety
    /// No other `StreamerCore` may exist.
    pub unsafe fn new(stream: Stream) -> Self {
        // The predictor is copied from flash, since it is too large to be made on the stack.
        static NEW: Predictor = Predictor::new();
        for flag in [&IS_READY, &START, &STOP] {
            flag.store(false, Relaxed);
        }
        let predictor = (&raw mut PREDICTOR).cast::<Predictor>();
        let queue = (&raw mut MESSAGES).cast::<Messages>();
        // SAFETY: only a stream uses these, and the last one stopped core 1 when it was dropped.
        let (predictor, queue) = unsafe {
            predictor.copy_from_nonoverlapping(&NEW, 1);
            queue.write(Queue::new());
            (&mut *predictor, &mut *queue)
        };
        let (producer, messages) = queue.split();
        // Core 1 makes the streamer itself, since that is too large for core 0's stack.
        system::start_core_1(move || {
            let mut streamer = Streamer::for_any_ring(stream, predictor);
            IS_READY.store(true, Relaxed);
            while !START.load(Acquire) {
                cortex_m::asm::wfe();
            }
            run(&mut streamer, producer);
        });
        while !IS_READY.load(Relaxed) {
            core::hint::spin_loop();
        }
        Self { messages }
    }

    /// Starts core 1 on a ring that has just been restarted. It wakes at the next tick.
    pub fn start(&mut self) {
        START.store(true, Release);
    }

    /// Ends the stream with what has been captured.
    pub fn finish(&mut self) {
        STOP.store(true, Relaxed);
    }
}

impl Drop for StreamerCore {
    fn drop(&mut self) {
        system::stop_core_1();
    }
}

/// Core 1's loop. It is in SRAM, as is most of what it calls, to keep up with the bus.
#[unsafe(link_section = ".fast.stream")]
#[inline(never)]
fn run(streamer: &mut Streamer, mut producer: Producer<Message>) {
    let mut stopping = false;
    loop {
        streamer.tend(&StreamRing);
        if STOP.load(Relaxed) && !stopping {
            stopping = true;
            streamer.stop();
        }
        // Keeping many cycles from before the trigger leaves the ring little room, so the search
        // never sleeps while records are coming. After it, records gather until the next tick,
        // because they then pack better.
        let search_is_behind = streamer.is_searching() && streamer.is_behind();
        let can_go_on = if producer.ready() {
            if let Some(message) = streamer.next(&StreamRing) {
                let is_last = matches!(message, Message::Ended(_));
                let queued = producer.enqueue(message);
                if queued.is_err() || is_last {
                    return;
                }
            }
            search_is_behind || streamer.is_behind()
        } else {
            streamer.pack_ahead(&StreamRing)
        };
        if !can_go_on {
            cortex_m::asm::wfe();
        }
    }
}
