// Carries bytes between the emulator's USB host and the parent process.

import assert from "node:assert/strict";

import { ask } from "./parent.js";

const POLL_NANOS = 1e6;
const ENUMERATION_NANOS = 2e8;
const RESTART_NANOS = 5e7;
/** The CDC requests for 1200 baud, with 8 bits and no parity, and for DTR and RTS low (PSTN 1.2, 6.3). */
const SET_LINE_CODING = Uint8Array.of(0x21, 0x20, 0, 0, 0, 0, 7, 0);
const LINE_CODING = Uint8Array.of(1200 & 0xff, 1200 >> 8, 0, 0, 0, 0, 8);
const DROP_CONTROL_LINES = Uint8Array.of(0x21, 0x22, 0, 0, 0, 0, 0, 0);
const CONTROL_ENDPOINT = 0;

/** What the USB hosts of both emulators have. */
interface Cdc {
  readonly usb: {
    sendSetupPacket(packet: Uint8Array): void;
    endpointReadDone(endpoint: number, bytes: Uint8Array): void;
  };
  readonly txFIFO: { readonly full: boolean };
  onSerialData?: (bytes: Uint8Array) => void;
  onDeviceConnected?: () => void;
  sendSerialByte(byte: number): void;
}

interface Clock {
  createAlarm(callback: () => void): { schedule(nanos: number): void; cancel(): void };
}

/** Closes the port at 1200 baud, with a frame for each step. */
function touchAt1200Baud({ usb }: Cdc, clock: Clock): void {
  usb.sendSetupPacket(SET_LINE_CODING);
  clock.createAlarm(() => usb.endpointReadDone(CONTROL_ENDPOINT, LINE_CODING)).schedule(POLL_NANOS);
  clock.createAlarm(() => usb.sendSetupPacket(DROP_CONTROL_LINES)).schedule(2 * POLL_NANOS);
  clock.createAlarm(() => assert.fail("the firmware did not restart")).schedule(RESTART_NANOS);
}

/** Exchanges bytes once a frame, from when the device has enumerated. `onConnected` is called then. */
export function connectSerial(cdc: Cdc, clock: Clock, onConnected: () => void): void {
  let fromDevice: Uint8Array[] = [];
  let toDevice = Buffer.alloc(0);
  const poll = clock.createAlarm(() => {
    const answer = ask(`usb ${Buffer.concat(fromDevice).toString("hex")}`);
    if (answer === "touch") return touchAt1200Baud(cdc, clock);
    const bytes = Buffer.concat([toDevice, Buffer.from(answer, "hex")]);
    let sent = 0;
    while (sent < bytes.length && !cdc.txFIFO.full) cdc.sendSerialByte(bytes[sent++]);
    fromDevice = [];
    toDevice = bytes.subarray(sent);
    poll.schedule(POLL_NANOS);
  });
  const deadline = clock.createAlarm(() => assert.fail("the firmware did not enumerate"));
  deadline.schedule(ENUMERATION_NANOS);
  cdc.onSerialData = (bytes: Uint8Array): void => void fromDevice.push(bytes.slice());
  cdc.onDeviceConnected = (): void => {
    deadline.cancel();
    onConnected();
    poll.schedule(POLL_NANOS);
  };
}
