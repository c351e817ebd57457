//! The ROM image that `phi0 rom --save` left in a board's flash.

use std::fs::File;
use std::io;

use flate2::read::GzDecoder;
use phi0_engine::saved::{self, PAGE};
use phi0_protocol::{Kind, Program, Region};

/// Where the release put its two slots. A board keeps them when it gets new firmware.
const SLOTS: [usize; 2] = [0x10_0000, 0x12_0000];
const FLASH_BYTES: usize = 2 << 20;
/// The delays of the ROM program, for a W65C02S on the reference board.
const DELAYS: [u8; 32] = [
    0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 2, 0, 3, 0, 0, 2, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0,
];

struct Flash(Vec<u8>);

impl saved::Flash for Flash {
    fn read(&self, offset: u32, len: usize) -> &[u8] {
        &self.0[offset as usize..][..len]
    }

    fn erase(&mut self, _offset: u32, _len: usize) {
        panic!("finding an image erases nothing");
    }

    fn program(&mut self, _offset: u32, _page: &[u8; PAGE]) {
        panic!("finding an image writes nothing");
    }
}

#[test]
fn a_saved_image_is_found_whole_in_either_slot() {
    let sieve = std::fs::read(super::path("sieve.bin")).unwrap();
    for slot in SLOTS {
        let mut flash = Flash(vec![0xFF; FLASH_BYTES]);
        let mut stored = GzDecoder::new(File::open(super::path("flash-slot-v1.bin.gz")).unwrap());
        io::copy(&mut stored, &mut &mut flash.0[slot..]).unwrap();

        let image = saved::find(&flash).unwrap();
        let rom = Region { first: 0xFE00, last: 0xFFFF, kind: Kind::Rom };
        let ram = Region { first: 0x0000, last: 0x02FF, kind: Kind::Ram };
        assert_eq!(image.regions[..], [rom, ram]);
        assert_eq!(image.contents(&flash)[0xFE00..], sieve);
        assert_eq!(image.setup.timing.program, Program::Rom);
        assert_eq!(image.setup.timing.divider, 1);
        assert_eq!(image.setup.timing.delays, DELAYS);
        assert_eq!(image.setup.max_hz, 3_054_367);
    }
}
