//! Running the engine's streamer on core 1, where it searches and packs a computer's cycles.

use core::mem::MaybeUninit;
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use heapless::spsc::{Consumer, Producer, Queue};
use phi0_engine::{Message, Streamer};
use phi0_predict::Predictor;
use phi0_protocol::Stream;

use crate::hardware::capture::Ring;
use crate::hardware::system;

type Messages = Queue<Message, 8>;

#[unsafe(link_section = ".uninit.predictor")]
static mut PREDICTOR: MaybeUninit<Predictor> = MaybeUninit::uninit();
#[unsafe(link_section = ".core1.messages")]
static mut MESSAGES: MaybeUninit<Messages> = MaybeUninit::uninit();
/// Core 0 sets this to have the stream end with what has been captured.
static STOP: AtomicBool = AtomicBool::new(false);

/// Core 1, with a streamer that is ready to start or is running. Dropping this stops the core.
pub struct StreamerCore {
    /// What core 1 will be given when it is started.
    unstarted: Option<(Streamer<'static>, Producer<'static, Message>)>,
    pub messages: Consumer<'static, Message>,
}

impl StreamerCore {
    /// Gets a stream ready.
    ///
    /// # Safety
    /// No other `StreamerCore` may exist.
    pub unsafe fn new(stream: Stream) -> Self {
        // The predictor is copied from flash, since it is too large to be made on the stack.
        static NEW: Predictor = Predictor::new();
        STOP.store(false, Relaxed);
        let predictor = (&raw mut PREDICTOR).cast::<Predictor>();
        let queue = (&raw mut MESSAGES).cast::<Messages>();
        // SAFETY: only a stream uses these, and the last one stopped core 1 when it was dropped.
        let (predictor, queue) = unsafe {
            predictor.copy_from_nonoverlapping(&NEW, 1);
            queue.write(Queue::new());
            (&mut *predictor, &mut *queue)
        };
        let (producer, messages) = queue.split();
        Self { unstarted: Some((Streamer::new(stream, predictor), producer)), messages }
    }

    /// Starts core 1 on a ring that has just been restarted.
    pub fn start(&mut self) {
        if let Some((streamer, producer)) = self.unstarted.take() {
            system::start_core_1(move || run(streamer, producer));
        }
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

/// Core 1's loop. It is in SRAM, with the predictor inlined, to keep up with the bus.
#[unsafe(link_section = ".fast.stream")]
#[inline(never)]
fn run(mut streamer: Streamer, mut producer: Producer<Message>) {
    let mut stopping = false;
    loop {
        streamer.tend(&Ring);
        if STOP.load(Relaxed) && !stopping {
            stopping = true;
            streamer.stop();
        }
        // Keeping many cycles from before the trigger leaves the ring little room, so the search
        // never sleeps while records are coming. After it, records gather until the next tick,
        // because they then pack better.
        let search_is_behind = streamer.is_searching() && streamer.is_behind();
        if producer.ready()
            && let Some(message) = streamer.next(&Ring)
        {
            let is_last = matches!(message, Message::Ended(_));
            let queued = producer.enqueue(message);
            if queued.is_err() || is_last {
                return;
            }
        }
        let can_go_on = producer.ready() && (search_is_behind || streamer.is_behind());
        if !can_go_on {
            cortex_m::asm::wfe();
        }
    }
}
