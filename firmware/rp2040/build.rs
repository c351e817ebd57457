//! Picks the microcontroller by the target, and gives the linker its scripts.

use std::env;

/// The RP2350's target, which is the only one that its HAL builds for.
const RP2350_TARGET: &str = "thumbv8m.main-none-eabihf";

fn main() {
    let is_rp2350 = env::var("TARGET").is_ok_and(|target| target == RP2350_TARGET);
    println!("cargo:rustc-check-cfg=cfg(rp2350)");
    if is_rp2350 {
        println!("cargo:rustc-cfg=rp2350");
    }

    let folder = env::var("CARGO_MANIFEST_DIR").expect("cargo sets this");
    let family = if is_rp2350 { "rp2350" } else { "rp2040" };
    println!("cargo:rustc-link-search={folder}/memory");
    println!("cargo:rustc-link-search={folder}/memory/{family}");
    println!("cargo:rerun-if-changed=memory");
    for argument in ["--nmagic", "-Tlink.x", "-Tdefmt.x"] {
        println!("cargo:rustc-link-arg-bins={argument}");
    }
}
