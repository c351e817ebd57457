//! The commands that test the chip in the socket.

mod agreement;
mod batch;
mod faults;
mod good_chips;
mod grade;
mod helpers;
mod identify;
mod replay;
mod report;
mod test;
mod vectors;
