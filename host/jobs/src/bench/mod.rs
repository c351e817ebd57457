//! Jobs that test the chip in the socket.
