//! Listings, by instruction or by cycle.
//!
//! A [`Lister`] turns a stream into [`Row`]s and passes those that a [`Selection`] picks to a
//! [`Sink`]. A [`Printer`] is the sink that writes text.

mod lister;
mod printer;
mod render;
mod rows;
mod source;

pub use lister::{Lister, Selection, Sink, Tally};
pub use printer::Printer;
pub use render::Renderer;
pub(crate) use rows::Rows;
pub use rows::{Access, By, Row};
