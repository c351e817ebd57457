//! `phi0 check` and `phi0 parts`, and the core against real chips.

mod digests;
mod silicon;

use phi0_tests::{Scratch, phi0, phi0_with_stdin};

/// A loop of INC $10 as an NMOS chip makes it, with no SYNC: the old byte is written back first.
fn nmos_log() -> String {
    let pass = |value: u8| {
        format!(
            "0400,E6,R,1\n0401,10,R,1\n0010,{value:02X},R,1\n0010,{value:02X},W,1\n0010,{:02X},W,1\n0402,4C,R,1\n0403,00,R,1\n0404,04,R,1\n",
            value + 1
        )
    };
    format!("addr,data,rw,res\n{}", (0..5).map(pass).collect::<String>())
}

#[test]
fn a_divergence_names_its_line_and_the_part_that_would_match() {
    let json = phi0_with_stdin(["check", "-", "--json"], nmos_log().as_bytes()).exits(1).json();
    let divergence = &json["divergence"];
    assert_eq!(
        (&json["verdict"], &json["candidates"][0]),
        (&"diverged".into(), &"nmos6502".into())
    );
    assert_eq!(divergence["line"].as_u64(), divergence["cycle"].as_u64().map(|cycle| cycle + 2));
    phi0_with_stdin(["check", "-", "--chip", "NMOS6502"], nmos_log().as_bytes())
        .exits(0)
        .prints("40 of 40 cycles compared, on addr, data, rw");
}

#[test]
fn a_file_with_nothing_to_check_says_why() {
    let scratch = Scratch::default();
    for (table, why) in [
        ("addr,rw\n0400,R\n0401,R\n", "the whole data bus is needed"),
        ("addr,data,rw,res\nFFFC,00,R,0\nFFFC,00,R,0\n", "RES is low throughout"),
        ("data\nEA\nEA\nEA\nEA\n", "no output of the chip could be predicted"),
        ("addr,data,sync\n0400,EA,0\n0401,EA,0\n", "SYNC is never high"),
    ] {
        phi0(["check", &scratch.file("t.csv", table)]).exits(2).says(why);
    }
}

#[test]
fn every_part_is_listed_and_described() {
    let listed = phi0(["parts", "--json"]).exits(0).json();
    assert_eq!(listed["parts"].as_array().map(Vec::len), Some(19));
    phi0(["parts"]).exits(0).prints("mps65c15");
    phi0(["parts", "R65C102P3"]).exits(0).prints("XTLI").prints("tDSU").prints("Assumed");
    phi0(["parts", "z80"]).exits(2).says("the parts are r65c02");
}
