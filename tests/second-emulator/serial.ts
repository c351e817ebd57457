// Carries bytes between the emulator's USB host and the parent process.

import assert from "node:assert/strict";

import { ask } from "./parent.js";

const POLL_NANOS = 1e6;
const ENUMERATION_NANOS = 2e8;

/** What the USB hosts of both emulators have. */
interface Cdc {
  readonly txFIFO: { readonly full: boolean };
  onSerialData?: (bytes: Uint8Array) => void;
  onDeviceConnected?: () => void;
  sendSerialByte(byte: number): void;
}

interface Clock {
  createAlarm(callback: () => void): { schedule(nanos: number): void; cancel(): void };
}

/** Exchanges bytes once a frame, from when the device has enumerated. `onConnected` is called then. */
export function connectSerial(cdc: Cdc, clock: Clock, onConnected: () => void): void {
  let fromDevice: Uint8Array[] = [];
  let toDevice = Buffer.alloc(0);
  const poll = clock.createAlarm(() => {
    const answer = ask(`usb ${Buffer.concat(fromDevice).toString("hex")}`);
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
