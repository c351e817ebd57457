//! What the USB specification and the RP2040's errata ask of the firmware.

use phi0_boards::Mode;
use phi0_mcu::UsbHost;

use crate::job::Job;
use crate::undisturbed;

#[test]
fn no_packet_is_offered_at_the_end_of_a_frame() {
    for (mode, hz, cycles) in [(Mode::Bench, 80_000, 1500), (Mode::Listen, 1_000_000, 30_000)] {
        let job = Job { board: "pico", mode, hz, cycles, seed: 0 };
        let cable = job.plug_in();
        let (_, position, _) = undisturbed(job, &cable);
        assert!(position.received > 1000, "there were too few packets to tell");
        assert_eq!(cable.get().rig.mcu().usb().late_packets(), 0, "{mode:?}");
    }
}

/// The emulated host stops at a packet with the wrong toggle. Jobs of several lengths leave the
/// toggles in each state.
#[test]
fn the_data_toggles_start_again_when_the_hosts_do() {
    let job = Job { board: "pico", mode: Mode::Listen, hz: 500_000, cycles: 0, seed: 0 };
    let cable = job.plug_in();
    for restart in [UsbHost::clear_halts, UsbHost::reconfigure] {
        for cycles in (100..700).step_by(100) {
            undisturbed(Job { cycles, ..job }, &cable);
            restart(cable.get().rig.mcu().usb());
        }
    }
    undisturbed(Job { cycles: 100, ..job }, &cable);
}
