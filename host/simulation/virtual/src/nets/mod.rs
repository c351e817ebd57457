//! A board's logic, evaluated on demand and a bus at a time.
//!
//! A *source* is a group of outputs that the caller sets, such as the host's GPIOs or the chip's
//! address bus. A *cell* is a buffer, latch or gate. A *port* is a group of inputs.
//!
//! Nothing propagates forwards. Each source keeps a short timeline. Reading a port over a window of
//! time asks its drivers about an earlier, wider window, back through each cell to the sources.
//! Whatever a line may do in that time is in the answer, so worst-case delays, setup and hold all
//! come to one question: is the level known?

mod change;
mod compile;
mod contention;
mod latch;
mod level;
mod pairs;
mod port;
mod read;
mod state;
mod timeline;

pub use compile::{Compiler, SourceSpec};
pub use level::Level;
pub use port::{Influence, Port, SourceId};
pub use state::{Edge, Nets};
