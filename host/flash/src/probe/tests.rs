//! The probe, against probe-rs's fake one, whose memory reads as zero unless it is given a file.

use probe_rs::architecture::arm::DapError;
use probe_rs::integration::FakeProbe;

use super::*;

const IMAGES: [&[u8]; 2] = [phi0_image::ELF, phi0_image::RP2350_ELF];

fn blank_chip(elf: &[u8]) -> (Probe, Firmware) {
    let firmware = Firmware::from_elf(elf).unwrap();
    let probe = FakeProbe::with_mocked_core().into_probe();
    (Probe::attach(probe, firmware.family()).unwrap(), firmware)
}

#[test]
fn the_firmware_fits_the_flash_that_probe_rs_knows() {
    for (mut probe, firmware) in IMAGES.map(blank_chip) {
        let mut options = DownloadOptions::new();
        options.dry_run = true;
        probe.download(&firmware, options).unwrap();
    }
}

#[test]
fn a_blank_chip_neither_holds_the_firmware_nor_logs() {
    for (mut probe, firmware) in IMAGES.map(blank_chip) {
        assert!(!probe.holds(&firmware).unwrap());
        assert!(matches!(probe.read_log(&firmware), Err(Error::Probe(_))));
    }
}

#[test]
fn the_other_microcontrollers_firmware_is_refused() {
    let [(mut rp2040, for_rp2040), (mut rp2350, for_rp2350)] = IMAGES.map(blank_chip);
    assert!(matches!(rp2040.flash(&for_rp2350), Err(Error::WrongFamily { .. })));
    assert!(matches!(rp2350.flash(&for_rp2040), Err(Error::WrongFamily { .. })));
}

#[test]
fn an_rp2350_gets_the_sequence_that_has_the_rescue_reset() {
    let (probe, _) = blank_chip(phi0_image::RP2350_ELF);
    let sequence = format!("{:?}", probe.session.target().debug_sequence);
    assert!(sequence.contains("Rp235x"), "{sequence}");
}

#[test]
fn a_chip_without_the_boot_rom_is_not_taken_for_an_rp2350() {
    let (mut probe, _) = blank_chip(phi0_image::RP2350_ELF);
    assert!(probe.check_boot_rom().unwrap_err().to_string().contains("neither"));
}

#[test]
fn an_rp2350_is_called_only_if_no_rp2040_answers() {
    let silence =
        || ArmError::NoTargetResponse { source: Box::new(DapError::NoAcknowledge.into()) };
    let chip_found = |rp2040_error: Option<ArmError>| {
        let mut error = rp2040_error;
        attach_to_either(|family| error.take().map_or(Ok(family), |error| Err(error.into()))).ok()
    };
    assert_eq!(chip_found(None), Some(Family::Rp2040));
    assert_eq!(chip_found(Some(silence())), Some(Family::Rp2350));
    assert_eq!(chip_found(Some(DapError::FaultResponse.into())), None);
}
