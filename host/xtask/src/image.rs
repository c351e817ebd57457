//! Building the committed firmware image.

use std::path::PathBuf;
use std::{env, fs};

use anyhow::{Context, Result};
use phi0_sources::{PACKAGE, root, source_hash};

const TARGET: &str = "thumbv6m-none-eabi";
const PROFILE: &str = "firmware";
/// What goes between the flags in `CARGO_ENCODED_RUSTFLAGS`.
const FLAG_SEPARATOR: &str = "\x1F";

#[derive(clap::Args)]
pub struct Args {
    /// Write the ELF file here, and leave the committed image alone
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let hash = format!("{:016x}", source_hash());
        let elf = build(&hash)?;
        match &self.output {
            Some(output) => fs::write(output, &elf)?,
            None => {
                let image = root().join("firmware/image");
                fs::write(image.join("phi0.elf"), &elf)?;
                fs::write(image.join("phi0.hash"), format!("{hash}\n"))?;
            }
        }
        println!("firmware {hash}: {} bytes", elf.len());
        Ok(())
    }
}

/// Builds firmware that gives `hash` in its handshake, and returns its ELF file.
fn build(hash: &str) -> Result<Vec<u8>> {
    let target_dir = root().join("target");
    let mut cargo = crate::cargo();
    cargo.args(["build", "--package", PACKAGE, "--target", TARGET, "--profile", PROFILE]);
    cargo.env("CARGO_TARGET_DIR", &target_dir);
    cargo.env("CARGO_ENCODED_RUSTFLAGS", path_remappings().join(FLAG_SEPARATOR));
    cargo.env("PHI0_FIRMWARE_HASH", hash);
    cargo.env("DEFMT_LOG", "info");
    crate::run(&mut cargo).with_context(|| {
        format!("the firmware needs the ARM target: rustup target add {TARGET}")
    })?;
    Ok(fs::read(target_dir.join(TARGET).join(PROFILE).join(PACKAGE))?)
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
