//! Each command still gives the JSON and the exit status that each release gave.

use phi0_tests::executable;

use crate::invocation::Setting;
use crate::released::{self, Snapshot};
use crate::{compare, flags};

/// Runs the snapshot's command, and says how the outcome differs from the released one.
fn breaks(snapshot: &Snapshot) -> Vec<String> {
    let released = &snapshot.outcome;
    let present = snapshot.invocation.run(&executable());
    let mut breaks = compare::breaks(&snapshot.name, &released.json, &present.json);
    if present.exit != released.exit {
        breaks.push(format!("the exit status was {}, and is {}", released.exit, present.exit));
    }
    let missing = released.created.difference(&present.created);
    breaks.extend(missing.map(|name| format!("{name} is no longer written")));
    breaks
}

/// Holds the tool to every snapshot whose setting is among these, and reports all breaks at once.
fn hold_to_snapshots(settings: &[Setting]) {
    let mut snapshots = released::snapshots();
    snapshots.retain(|snapshot| settings.contains(&snapshot.invocation.setting));
    assert!(!snapshots.is_empty());
    let mut report = String::new();
    for snapshot in &snapshots {
        let found = breaks(snapshot);
        if !found.is_empty() {
            let heading = format!("{}: phi0 {} --json", snapshot.name, snapshot.invocation.command);
            report += &format!("\n{heading}\n  {}\n", found.join("\n  "));
        }
    }
    assert!(
        report.is_empty(),
        "{report}\nThe commands run in a copy of tests/tests/release/files."
    );
}

#[test]
fn commands_give_what_was_released() {
    hold_to_snapshots(&[Setting::Alone]);
}

#[test]
#[cfg(unix)]
fn commands_through_a_port_give_what_was_released() {
    hold_to_snapshots(&[Setting::BesideServedRom, Setting::StoppedOnceServing]);
}

#[test]
#[ignore = "slow"]
fn slow_commands_give_what_was_released() {
    hold_to_snapshots(&[Setting::Slow]);
}

#[test]
fn every_command_has_a_snapshot_of_its_success() {
    let successes: Vec<_> = released::snapshots()
        .into_iter()
        .filter(|snapshot| snapshot.outcome.exit == 0)
        .map(|snapshot| format!("phi0 {} ", snapshot.invocation.command))
        .collect();
    let mut commands: Vec<_> = flags::of_every_command(phi0::command()).into_keys().collect();
    // A snapshot is of JSON, and this command refuses `--json`. Its own tests hold it to its protocol.
    commands.retain(|command| command != "phi0 dap");
    commands.retain(|command| !successes.iter().any(|it| it.starts_with(&format!("{command} "))));
    assert!(commands.is_empty(), "{commands:?} have none: see docs/compatibility.md");
}
