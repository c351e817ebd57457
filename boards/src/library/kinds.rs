//! Each type of component, with its pins in the order of its package.

use super::families::{AHCT, AHCT_GATE, AHCT_SCHMITT, HC, HCT, HCT_GATE, LVC, LVC_SCHMITT};
use super::{Family, Gate, Kind, Model};
use crate::Span;

/// The greatest delays are the datasheet's.
const RP2040: Model =
    Model::Host { output: Span::ns(1.7, 5.6), input: Span::ns(0.0, 5.5), real_time: true };

/// The greatest delay out is the datasheet's, and the least is assumed. No delay in is published,
/// so that is the RP2040's.
const RP2350: Model =
    Model::Host { output: Span::ns(1.0, 4.1), input: Span::ns(0.0, 5.5), real_time: true };
/// An NPN transistor is slow to leave saturation.
const NPN: Model = Model::Fet(Span::ns(1.0, 250.0));

const CPU_PINS: &str = "VP RDY PHI1 IRQ ML NMI SYNC VCC A0 A1 A2 A3 A4 A5 A6 A7 A8 A9 A10 A11 \
    VSS A12 A13 A14 A15 D7 D6 D5 D4 D3 D2 D1 D0 RW XTLO BE PHI0 SO PHI2 RES";
const PICO_PINS: &str = "GP0 GP1 GND GP2 GP3 GP4 GP5 GND GP6 GP7 GP8 GP9 GND GP10 GP11 GP12 GP13 \
    GND GP14 GP15 GP16 GP17 GND GP18 GP19 GP20 GP21 GND GP22 RUN GP26 GP27 AGND GP28 ADC_VREF \
    3V3 3V3_EN GND VSYS VBUS";
/// Olimex's RP2040-PICO30 has a Pico's pins, with GPIOs in place of four of the grounds.
const PICO30_PINS: &str = "GP0 GP1 GND GP2 GP3 GP4 GP5 GND GP6 GP7 GP8 GP9 GP29 GP10 GP11 GP12 \
    GP13 GP25 GP14 GP15 GP16 GP17 GP24 GP18 GP19 GP20 GP21 GP23 GP22 RUN GP26 GP27 AGND GP28 \
    ADC_VREF 3V3 3V3_EN GND VSYS VBUS";
/// The purple clones of the Pico have every GPIO, in numerical order.
const PURPLE_PINS: &str = "GP0 GP1 GP2 GP3 GP4 GND GP5 GP6 GP7 GP8 GP9 GP10 GP11 GP12 GND GP13 \
    GP14 GP15 GP16 GP17 GP18 GP19 GP20 GP21 GP22 GP23 GP24 GP25 AGND GP26 GP27 GP28 GP29 RUN GND \
    3V3 3V3_EN GND VSYS VBUS";
/// Olimex's RP2350-PICO2-BB48, numbered like a Pico: down EXT1 from the USB socket, and back up EXT2.
const BB48_PINS: &str = "3V3 GND 3V3_EN GP0 GP1 GP2 GP3 GP4 GP5 GP6 GP7 GP8 GP9 GP10 GP11 GP12 \
    GP13 GP14 GP15 GP16 GP17 GP18 GP19 GP20 GP21 GP22 GP23 GP47 GP46 GP45 GP44 GP43 GP42 GP41 \
    GP40 GP39 GP38 GP37 GP36 GP35 GP34 GP33 GP32 GP31 GP30 GP29 GP28 GP27 GP26 GP25 GP24 GND VSYS \
    VBUS";
const RP2040_PINS: &str = "IOVDD GP0 GP1 GP2 GP3 GP4 GP5 GP6 GP7 IOVDD GP8 GP9 GP10 GP11 GP12 \
    GP13 GP14 GP15 TESTEN XIN XOUT IOVDD DVDD SWCLK SWDIO RUN GP16 GP17 GP18 GP19 GP20 GP21 IOVDD \
    GP22 GP23 GP24 GP25 GP26 GP27 GP28 GP29 IOVDD ADC_AVDD VREG_VIN VREG_VOUT USB_DM USB_DP \
    USB_VDD IOVDD DVDD QSPI_SD3 QSPI_SCLK QSPI_SD0 QSPI_SD2 QSPI_SD1 QSPI_SS GND";
const PI_PINS: &str = "3V3 5V GP2 5V GP3 GND GP4 GP14 GND GP15 GP17 GP18 GP27 GND GP22 GP23 3V3 \
    GP24 GP10 GND GP9 GP25 GP11 GP8 GND GP7 ID_SD ID_SC GP5 GND GP6 GP12 GP13 GND GP19 GP16 GP26 \
    GP20 GND GP21";

const PICO_MODULE: &str = "Module:RaspberryPi_Pico_Common_THT";
const DIP_40: &str = "Package_DIP:DIP-40_W15.24mm";
const HEADER_40: &str = "Connector_PinHeader_2.54mm:PinHeader_2x20_P2.54mm_Vertical";
const HEADER_2: &str = "Connector_PinHeader_2.54mm:PinHeader_1x02_P2.54mm_Vertical";
const HEADER_3: &str = "Connector_PinHeader_2.54mm:PinHeader_1x03_P2.54mm_Vertical";
const DISC: &str = "Capacitor_THT:C_Disc_D5.0mm_W2.5mm_P5.00mm";
const TO_92: &str = "Package_TO_SOT_THT:TO-92_Inline";
const SOT_23: &str = "Package_TO_SOT_SMD:SOT-23";
const IDC_34_PINS: &str = "1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 \
    28 29 30 31 32 33 34";
const IDC_40_PINS: &str = "1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 \
    28 29 30 31 32 33 34 35 36 37 38 39 40";

const fn kind(
    name: &'static str,
    description: &'static str,
    footprint: &'static str,
    model: Model,
    pins: &'static str,
) -> Kind {
    Kind { name, description, footprint, model, pins }
}

const fn transceiver(name: &'static str, family: Family) -> Kind {
    let pins = "DIR A1 A2 A3 A4 A5 A6 A7 A8 GND B8 B7 B6 B5 B4 B3 B2 B1 OE VCC";
    let model = Model::Transceiver(family);
    kind(name, "octal bus transceiver", "Package_DIP:DIP-20_W7.62mm", model, pins)
}

const fn buffer(name: &'static str, footprint: &'static str, family: Family) -> Kind {
    let pins = "OE1 A1 A2 A3 A4 A5 A6 A7 A8 GND Y8 Y7 Y6 Y5 Y4 Y3 Y2 Y1 OE2 VCC";
    kind(name, "octal buffer", footprint, Model::Transceiver(family), pins)
}

const fn latch(name: &'static str, family: Family) -> Kind {
    let pins = "OE D0 D1 D2 D3 D4 D5 D6 D7 GND LE Q7 Q6 Q5 Q4 Q3 Q2 Q1 Q0 VCC";
    kind(name, "octal transparent latch", "Package_DIP:DIP-20_W7.62mm", Model::Latch(family), pins)
}

const fn gates(name: &'static str, gate: Gate, family: Family) -> Kind {
    let nand = "1A 1B 1Y 2A 2B 2Y GND 3Y 3A 3B 4Y 4A 4B VCC";
    let (description, pins) = match gate {
        Gate::Nand if family.schmitt => ("quad Schmitt NAND gate", nand),
        Gate::Nand => ("quad NAND gate", nand),
        Gate::Nor => ("quad NOR gate", "1Y 1A 1B 2Y 2A 2B GND 3A 3B 3Y 4A 4B 4Y VCC"),
    };
    kind(name, description, "Package_DIP:DIP-14_W7.62mm", Model::Gates(gate, family), pins)
}

const fn diode(name: &'static str, footprint: &'static str) -> Kind {
    kind(name, "Schottky diode", footprint, Model::Diode, "K A")
}

/// A Commodore 28-pin socket, from the pins before A0, those after A11, and the last two. As on
/// the 40-pin socket, `PHI0` is whichever input times the bus.
macro_rules! socket_28 {
    ($name:literal, $first:literal, $more:literal, $last:literal) => {{
        let pins = concat!(
            $first,
            " A0 A1 A2 A3 A4 A5 A6 A7 A8 A9 A10 A11 ",
            $more,
            " D7 D6 D5 D4 D3 D2 D1 D0 RW ",
            $last
        );
        kind($name, "28-pin socket", "Package_DIP:DIP-28_W15.24mm", Model::Socket, pins)
    }};
}

/// Every kind of component.
pub static KINDS: &[Kind] = &[
    kind("pico", "Raspberry Pi Pico", PICO_MODULE, RP2040, PICO_PINS),
    kind("pico30", "RP2040 board with 30 GPIOs", PICO_MODULE, RP2040, PICO30_PINS),
    kind("pico-purple", "purple RP2040 board", PICO_MODULE, RP2040, PURPLE_PINS),
    kind(
        "rp2040",
        "RP2040",
        "Package_DFN_QFN:QFN-56-1EP_7x7mm_P0.4mm_EP3.2x3.2mm",
        RP2040,
        RP2040_PINS,
    ),
    kind("pico2", "Raspberry Pi Pico 2", PICO_MODULE, RP2350, PICO_PINS),
    // KiCad's library has no footprint for this module.
    kind("bb48", "Olimex RP2350-PICO2-BB48", "Olimex:RP2350-PICO2-BB48", RP2350, BB48_PINS),
    kind(
        "raspberry-pi",
        "Raspberry Pi with a 40-pin header",
        HEADER_40,
        Model::Host { output: Span::ns(1.0, 20.0), input: Span::ns(0.0, 10.0), real_time: false },
        PI_PINS,
    ),
    kind("socket-40", "40-pin socket", DIP_40, Model::Socket, CPU_PINS),
    kind("header-40", "40-pin header", DIP_40, Model::Header, CPU_PINS),
    kind("plug-40", "40-pin DIP plug", DIP_40, Model::Plug, CPU_PINS),
    socket_28!("socket-mps65c03", "RES VSS IRQ NMI VCC", "", "PHI0 PHI2"),
    socket_28!("socket-mps65c04", "RES VSS IRQ VCC", "A12", "PHI0 PHI2"),
    socket_28!("socket-mps65c05", "RES VSS RDY IRQ VCC", "", "PHI0 PHI2"),
    socket_28!("socket-mps65c06", "RES VSS PHI1 IRQ VCC", "", "PHI0 PHI2"),
    socket_28!("socket-mps65c07", "RES VSS RDY VCC", "A12", "PHI0 PHI2"),
    socket_28!("socket-mps65c13", "VSS PHI1 IRQ NMI VCC", "", "PHI0 RES"),
    socket_28!("socket-mps65c14", "VSS PHI1 IRQ VCC", "A12", "PHI0 RES"),
    socket_28!("socket-mps65c15", "VSS RDY PHI1 IRQ VCC", "", "PHI0 RES"),
    transceiver("74LVC245", LVC),
    transceiver("74AHCT245", AHCT),
    transceiver("74HCT245", HCT),
    transceiver("74HC245", HC),
    buffer("74LVC541", "Package_SO:TSSOP-20_4.4x6.5mm_P0.65mm", LVC),
    buffer("74AHCT541", "Package_DIP:DIP-20_W7.62mm", AHCT),
    latch("74AHCT573", AHCT),
    latch("74HCT573", HCT),
    latch("74HC573", HC),
    Kind {
        footprint: "Package_SO:TSSOP-14_4.4x5mm_P0.65mm",
        ..gates("74LVC132", Gate::Nand, LVC_SCHMITT)
    },
    gates("74AHCT00", Gate::Nand, AHCT_GATE),
    gates("74AHCT132", Gate::Nand, AHCT_SCHMITT),
    gates("74AHCT02", Gate::Nor, AHCT_GATE),
    gates("74HCT00", Gate::Nand, HCT_GATE),
    gates("74HC00", Gate::Nand, Family { input_high: 3.5, ..HCT_GATE }),
    kind("2N7000", "N-channel FET", TO_92, Model::Fet(Span::ns(1.0, 20.0)), "S G D"),
    kind("2N7002", "N-channel FET", SOT_23, Model::Fet(Span::ns(1.0, 20.0)), "G S D"),
    kind("MMBT3904", "NPN transistor", SOT_23, NPN, "B E C"),
    kind("2N3904", "NPN transistor", TO_92, NPN, "E B C"),
    kind("SS8550", "PNP transistor", TO_92, Model::Conductor, "E B C"),
    kind(
        "TPS63002",
        "5 V buck-boost converter",
        "Package_SON:Texas_DRC0010J",
        Model::Conductor,
        "VOUT L2 PGND L1 VIN EN PS VINA GND FB PAD",
    ),
    kind(
        "TPS2553-1",
        "current-limited power switch",
        "Package_TO_SOT_SMD:SOT-23-6",
        Model::Conductor,
        "IN GND EN FAULT ILIM OUT",
    ),
    diode("BAT54J", "Diode_SMD:D_SOD-323F"),
    diode("B5819W", "Diode_SMD:D_SOD-123"),
    diode("BAT85", "Diode_THT:D_DO-35_SOD27_P7.62mm_Horizontal"),
    diode("1N5817", "Diode_THT:D_DO-41_SOD81_P10.16mm_Horizontal"),
    kind("LED", "LED", "LED_SMD:LED_0805_2012Metric", Model::Diode, "K A"),
    kind(
        "resistor",
        "resistor",
        "Resistor_THT:R_Axial_DIN0207_L6.3mm_D2.5mm_P7.62mm_Horizontal",
        Model::Resistor,
        "1 2",
    ),
    kind("capacitor", "capacitor", DISC, Model::Capacitor, "1 2"),
    kind("inductor", "inductor", "Inductor_SMD:L_Sunlord_SWPA4018S", Model::Conductor, "1 2"),
    kind("fuse", "resettable fuse", DISC, Model::Conductor, "1 2"),
    kind("switch", "on/off switch", HEADER_2, Model::Conductor, "1 2"),
    kind(
        "ground-strip",
        "8-pin header with its pins joined",
        "Connector_PinHeader_2.54mm:PinHeader_1x08_P2.54mm_Vertical",
        Model::Conductor,
        "GND GND GND GND GND GND GND GND",
    ),
    kind("jumper", "2-pin header and shunt", HEADER_2, Model::Jumper, "1 2"),
    kind("selector", "3-pin header and shunt", HEADER_3, Model::Jumper, "1 2 3"),
    kind(
        "mode-switch",
        "3-position slide switch",
        "Connector_PinHeader_2.54mm:PinHeader_1x04_P2.54mm_Vertical",
        Model::Jumper,
        "1 2 3 4",
    ),
    kind(
        "idc-34",
        "34-way box header",
        "Connector_IDC:IDC-Header_2x17_P2.54mm_Vertical",
        Model::Conductor,
        IDC_34_PINS,
    ),
    kind(
        "idc-40",
        "40-way box header",
        "Connector_IDC:IDC-Header_2x20_P2.54mm_Vertical",
        Model::Conductor,
        IDC_40_PINS,
    ),
    kind(
        "test-point",
        "test point",
        "TestPoint:TestPoint_THTPad_D2.0mm_Drill1.0mm",
        Model::Conductor,
        "1",
    ),
];

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pins_are_numbered_as_on_the_package() {
        let number = |kind, pin| Kind::named(kind).unwrap().pin(pin).unwrap();
        assert_eq!(number("pico", "GP22"), 29);
        assert_eq!(number("pico", "VBUS"), 40);
        assert_eq!(
            ["GP29", "GP25", "GP24", "GP23"].map(|it| number("pico30", it)),
            [13, 18, 23, 28]
        );
        assert_eq!(
            ["GP0", "GP23", "GP47", "GP24", "VBUS"].map(|it| number("bb48", it)),
            [4, 27, 28, 51, 54]
        );
        assert_eq!(number("rp2040", "GP29"), 41);
        assert_eq!(number("rp2040", "GND"), 57);
        assert_eq!(number("raspberry-pi", "GP21"), 40);
        assert_eq!(number("socket-40", "A12"), 22);
        assert_eq!(number("socket-40", "D0"), 33);
        assert_eq!(number("socket-40", "RES"), 40);
        assert_eq!(number("74lvc245", "B1"), 18);
        assert_eq!(number("74AHCT573", "Q0"), 19);
        assert_eq!(["Y1", "OE2"].map(|it| number("74LVC541", it)), [18, 19]);
        assert_eq!(["2N7000", "2N7002"].map(|it| number(it, "G")), [2, 1]);
    }
}
