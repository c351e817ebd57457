//! `peek`, `poke` and `capture`, through the command that has the board.

use phi0_tests::{RunningTool, Scratch, json, wait_until};

use crate::{example, peek, run};

/// A served computer, and `rom --watch` on it. The last is the port.
fn watch_timer() -> (RunningTool, RunningTool, String) {
    let (server, port) = RunningTool::serve("--mode rom --machine eater --window FE00..FFFF");
    let rom = format!("rom {} --watch --rig {port} --json", example("timer"));
    let mut watch = RunningTool::with_arguments(&rom);
    watch.says("watching");
    (server, watch, port)
}

#[test]
fn guests_read_change_and_record_a_computer_that_never_notices() {
    let scratch = Scratch::default();
    let (server, watch, port) = watch_timer();

    // The labels are the owner's, and nothing has touched $1000.
    wait_until(|| peek("ticks", &port)[0].is_u64(), || "`ticks` stays unknown".into());
    let earlier = peek("ticks 3", &port);
    wait_until(|| peek("ticks 3", &port) != earlier, || "`ticks` stands still".into());
    assert_eq!(peek("1000 2", &port), json!([null, null]));
    run(&format!("peek FDFF 2 --rig {port}"), &[]).exits(0).prints("FDFF  ?? A2");
    let file = scratch.path("ram.bin");
    run(&format!("peek 1000 -o {file} --rig {port}"), &[]).exits(2).says("$1000 is unknown");
    run(&format!("peek FFFF 2 --rig {port}"), &[]).exits(2).says("past $FFFF");
    run(&format!("peek tics --rig {port}"), &[]).exits(2).says("tics");
    run(&format!("poke ticks 0 --rig {port}"), &[]).exits(2).says("$0000 is not served");

    // This makes the operand of `EOR #$1D` in `random` another.
    run(&format!("poke random+6 2B --rig {port}"), &[]).exits(0);
    let trace = scratch.path("guest.phi0");
    let capture = format!("capture --rig {port} --cycles 3000 --before 100 --trace {trace} --json");
    let json = run(&capture, &["--trigger", "100th read random+6 = 2B"]).exits(0).json();
    assert_eq!([&json["cycles"], &json["gaps"], &json["trigger_cycle"]], [3000, 0, 100]);
    assert_eq!((&json["chip"], &json["simulated"]), (&json!("w65c02s"), &json!(true)));
    run("show", &[&trace]).exits(0).prints("EOR #$2B");

    let json = watch.interrupt().exits(0).json();
    assert_eq!([&json["gaps"], &json["reloads"], &json["reconnections"]], [0, 0, 0]);
    server.interrupt().exits(0);
}

#[test]
fn a_killed_owner_leaves_nothing_in_the_way() {
    let (_server, watch, port) = watch_timer();
    let mut guest = RunningTool::with_arguments(&format!("capture --rig {port} --cycles 1G -v"));
    guest.says("asking the command that has the board").says("locked on");
    drop(watch);
    guest.wait().exits(3).says("the phi0 that had the board ended");

    assert_eq!(peek("FE00", &port), json!([0xA2]));
    run(&format!("peek 0 --rig {port}"), &[]).exits(2).says("$0000 is not served");

    // A capture can be the owner too.
    let mut capture = RunningTool::with_arguments(&format!("capture --rig {port} -v"));
    capture.says("starting a recording");
    wait_until(|| peek("0", &port)[0].is_u64(), || "`ticks` stays unknown".into());
    run(&format!("poke FFF0 5A --rig {port}"), &[]).exits(0).prints("FFF0  5A");
}

#[test]
fn a_guest_that_is_suspended_costs_the_owner_nothing() {
    let (_server, watch, port) = watch_timer();
    let mut guest = RunningTool::with_arguments(&format!("capture --rig {port} --json -v"));
    guest.says("locked on").signal("STOP");
    run(&format!("capture --rig {port} --cycles 100k"), &[]).exits(0);
    guest.signal("CONT");
    assert_eq!(watch.interrupt().exits(0).json()["gaps"], 0);
    // It had no end, so the owner's is its own.
    assert_eq!(guest.wait().exits(0).json()["verdict"], "match");
}

#[test]
fn guests_find_a_watch_whose_port_has_come_back_under_another_name() {
    let scratch = Scratch::default();
    let link = scratch.path("port");
    let serve = || RunningTool::serve(&format!("--mode rom --machine eater --link {link}"));
    let (first_server, first_port) = serve();
    let rom = format!("rom {} --watch --rig {link}", example("timer"));
    let mut watch = RunningTool::with_arguments(&rom);
    watch.says("watching");

    // While the old port is held open, the system cannot give its name to the new one.
    let _held = std::fs::File::open(&first_port);
    first_server.interrupt();
    watch.says("reconnecting");
    let (_server, second_port) = serve();
    watch.says("reconnected");
    wait_until(|| peek("ticks", &second_port)[0].is_u64(), || "`ticks` stays unknown".into());
}
