//! The user's terminal as a machine's console.

mod display;
mod key_codes;
mod keys;
mod options;
mod screen;
mod stdin;
mod terminal;

pub use self::display::Display;
pub use self::key_codes::control;
pub use self::keys::Keys;
pub use self::options::ConsoleOptions;
pub use self::screen::FullScreen;
pub(crate) use self::stdin::INPUT_WAIT;
pub use self::stdin::Stdin;
pub use self::terminal::{RawMode, restore_terminal};
pub(crate) use self::terminal::{enable_escapes, has_keyboard};
