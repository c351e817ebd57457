//! The oldest test of a 6502: answer every read with NOP, and watch the address count up.
//!
//! Run it on a Raspberry Pi that is wired to the `pi` board, with an R65C02 in the socket.

use phi0_boards::Board;
use phi0_rig::feed::NOP;
use phi0_rig::{Bench, Run, Setup};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut bench = Bench::new(phi0_pi::open(Board::open("pi")?)?);
    bench.setup(&Setup::default())?;
    for cycle in bench.run(&Run::fed(true, vec![NOP; 32]))? {
        println!("{:04X} {:02X} {:?}", cycle.addr, cycle.data, cycle.pins);
    }
    Ok(())
}
