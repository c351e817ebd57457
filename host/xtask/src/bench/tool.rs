//! Running the tool and its peers, and measuring them.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use wait4::Wait4;

/// A release build of `phi0`, and a folder for its files.
pub struct Tool {
    executable: PathBuf,
    scratch: tempfile::TempDir,
    /// What `cargo metadata` says of the workspace.
    metadata: Value,
}

/// What one run of a program cost.
#[derive(Clone, Copy)]
pub struct Cost {
    /// The time from its start to its end.
    pub wall: Duration,
    /// User and system time together, which other work on the machine disturbs least.
    pub cpu: Duration,
    /// The most memory that it held at once.
    pub peak_bytes: u64,
}

impl Cost {
    /// Runs a command with its output thrown away. It has to succeed.
    pub fn of(command: &mut Command) -> Result<Self> {
        let start = Instant::now();
        let child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn();
        let ended = child.with_context(|| format!("cannot run {command:?}"))?.wait4()?;
        ensure!(ended.status.success(), "{command:?} gave {}", ended.status);
        let usage = ended.rusage;
        Ok(Self { wall: start.elapsed(), cpu: usage.utime + usage.stime, peak_bytes: usage.maxrss })
    }

    /// The speed of a run that handled `cycles`, in millions a second of processor time.
    pub fn megacycles_per_second(self, cycles: u64) -> f64 {
        cycles as f64 / self.cpu.as_secs_f64() / 1e6
    }

    pub fn megabytes(self) -> f64 {
        self.peak_bytes as f64 / 1e6
    }
}

/// Runs the commands by turns, so that the machine's other work slows them alike. Returns the best
/// speed of each, in millions of cycles a second of processor time.
pub fn best_speeds(commands: &mut [Command], cycles: u64, turns: usize) -> Result<Vec<f64>> {
    let mut speeds = vec![0.0_f64; commands.len()];
    for _ in 0..turns {
        for (command, best) in commands.iter_mut().zip(&mut speeds) {
            *best = best.max(Cost::of(command)?.megacycles_per_second(cycles));
        }
    }
    Ok(speeds)
}

/// The JSON result of a `phi0` command. It has to exit with 0.
pub fn json_of(mut command: Command) -> Result<Value> {
    let output =
        command.arg("--json").output().with_context(|| format!("cannot run {command:?}"))?;
    let text = String::from_utf8_lossy(&output.stdout);
    ensure!(output.status.success(), "{command:?} gave {text}");
    Ok(serde_json::from_str(&text)?)
}

impl Tool {
    /// Uses the executable that is given, or else makes a release build.
    pub fn new(given: Option<&Path>) -> Result<Self> {
        if given.is_none() {
            crate::run(crate::cargo().args(["build", "--release", "--package", "phi0"]))?;
        }
        let arguments = ["metadata", "--format-version=1", "--filter-platform=host-tuple"];
        let output = crate::cargo().args(arguments).output()?;
        let metadata: Value = serde_json::from_slice(&output.stdout)?;
        let target = Path::new(metadata["target_directory"].as_str().context("no target folder")?);
        let executable = match given {
            Some(path) => fs::canonicalize(path)?,
            None => target.join("release/phi0").with_extension(std::env::consts::EXE_EXTENSION),
        };
        Ok(Self { executable, scratch: tempfile::tempdir_in(target)?, metadata })
    }

    /// `phi0` with these space-separated arguments, to be run in the scratch folder.
    pub fn phi0(&self, arguments: &str) -> Command {
        let mut command = Command::new(&self.executable);
        command.current_dir(self.scratch.path()).args(arguments.split_whitespace());
        command
    }

    /// The JSON result of `phi0` with these arguments. It has to exit with 0.
    pub fn json(&self, arguments: &str) -> Result<Value> {
        json_of(self.phi0(arguments))
    }

    /// The path of a file in the scratch folder.
    pub fn path(&self, name: &str) -> PathBuf {
        self.scratch.path().join(name)
    }

    /// Writes Klaus Dormann's 6502 test to the scratch folder as `dormann.bin`, changed to start
    /// again when it has passed. It starts at $0400.
    pub fn write_endless_dormann(&self) -> Result<()> {
        const PASSES_AT: usize = 0x331C;
        const JUMP_TO_START: [u8; 3] = [0x4C, 0x00, 0x04];
        let original =
            self.package_folder("mos6502")?.join("tests/assets/6502_functional_test.bin");
        let mut image = fs::read(original)?;
        image[PASSES_AT..][..JUMP_TO_START.len()].copy_from_slice(&JUMP_TO_START);
        Ok(fs::write(self.path("dormann.bin"), image)?)
    }

    /// Writes a trace of this many cycles of Dormann's test to the scratch folder.
    pub fn record_dormann(&self, cycles: u64, name: &str) -> Result<()> {
        self.write_endless_dormann()?;
        let options = format!("--start 0x400 --rig model --cycles {cycles} --trace {name}");
        let run = self.json(&format!("run dormann.bin {options}"))?;
        ensure!(run["cycles"] == cycles, "the run ended after {} cycles", run["cycles"]);
        Ok(())
    }

    /// The folder that holds the sources of one of the workspace's dependencies.
    fn package_folder(&self, name: &str) -> Result<&Path> {
        let mut packages = self.metadata["packages"].as_array().into_iter().flatten();
        let package = packages.find(|package| package["name"] == name);
        let manifest = package.and_then(|package| package["manifest_path"].as_str());
        let folder = manifest.and_then(|manifest| Path::new(manifest).parent());
        folder.with_context(|| format!("no {name} crate"))
    }
}
