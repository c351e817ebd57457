//! Building the committed firmware images.

use std::path::{Path, PathBuf};
use std::{env, fs};

use anyhow::{Context, Result};
use phi0_sources::{PACKAGE, root, source_hash};

const RP2040_TARGET: &str = "thumbv6m-none-eabi";
const RP2350_TARGET: &str = "thumbv8m.main-none-eabihf";
const PROFILE: &str = "firmware";
/// What goes between the flags in `CARGO_ENCODED_RUSTFLAGS`.
const FLAG_SEPARATOR: &str = "\x1F";

#[derive(clap::Args)]
pub struct Args {
    /// Write the RP2040's ELF file here, and the RP2350's beside it with `-rp2350` in its name, and
    /// leave the committed images alone
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let hash = format!("{:016x}", source_hash());
        let committed = root().join("firmware/image/phi0.elf");
        let rp2040_path = self.output.as_ref().unwrap_or(&committed);
        let rp2040 = build(RP2040_TARGET, &hash)?;
        let rp2350 = build(RP2350_TARGET, &hash)?;
        fs::write(rp2040_path, &rp2040)?;
        fs::write(rp2350_path(rp2040_path), &rp2350)?;
        if self.output.is_none() {
            fs::write(committed.with_extension("hash"), format!("{hash}\n"))?;
        }
        let (rp2040_bytes, rp2350_bytes) = (rp2040.len(), rp2350.len());
        println!(
            "firmware {hash}: {rp2040_bytes} bytes for the RP2040, {rp2350_bytes} for the RP2350"
        );
        Ok(())
    }
}

fn rp2350_path(rp2040_path: &Path) -> PathBuf {
    let mut name = rp2040_path.file_stem().unwrap_or_default().to_owned();
    name.push("-rp2350.elf");
    rp2040_path.with_file_name(name)
}

/// Builds firmware that gives `hash` in its handshake, and returns its ELF file.
fn build(target: &str, hash: &str) -> Result<Vec<u8>> {
    let target_dir = root().join("target");
    let mut cargo = crate::cargo();
    cargo.args(["build", "--package", PACKAGE, "--target", target, "--profile", PROFILE]);
    cargo.env("CARGO_TARGET_DIR", &target_dir);
    cargo.env("CARGO_ENCODED_RUSTFLAGS", path_remappings().join(FLAG_SEPARATOR));
    cargo.env("PHI0_FIRMWARE_HASH", hash);
    cargo.env("DEFMT_LOG", "info");
    crate::run(&mut cargo).with_context(|| {
        format!("the firmware needs the ARM target: rustup target add {target}")
    })?;
    Ok(fs::read(target_dir.join(target).join(PROFILE).join(PACKAGE))?)
}

/// The compiler flags that keep the builder's own paths out of the panic messages.
fn path_remappings() -> Vec<String> {
    let mut flags = Vec::new();
    for registry in registry_folders() {
        flags.push(format!("--remap-path-prefix={}=crates", registry.display()));
    }
    flags.push(format!("--remap-path-prefix={}=phi0", root().display()));
    flags
}

/// The folders in which Cargo keeps the sources from each registry.
fn registry_folders() -> Vec<PathBuf> {
    let cargo_home = env::var_os("CARGO_HOME")
        .map(PathBuf::from)
        .or_else(|| Some(env::home_dir()?.join(".cargo")));
    let Some(cargo_home) = cargo_home else { return Vec::new() };
    let Ok(entries) = fs::read_dir(cargo_home.join("registry/src")) else { return Vec::new() };
    entries.flatten().map(|entry| entry.path()).collect()
}
