// A correction to rp2350js's interrupt controller.

import { CortexM33Core } from "rp2350js";

/**
 * An interrupt stays pending until it is taken, and is pending again if its line is still high when
 * its handler returns. rp2350js forgets one whenever the line is low, even if software pended it.
 */
export function latchInterrupts(core: CortexM33Core): void {
  const highLines = new Set<number>();
  const pend = core.setInterrupt.bind(core);
  core.setInterrupt = (line: number, isHigh: boolean): void => {
    if (!isHigh) {
      highLines.delete(line);
    } else if (!highLines.has(line)) {
      highLines.add(line);
      pend(line, true);
    }
  };
  const leaveHandler = core.exceptionReturn.bind(core);
  core.exceptionReturn = (code: number): void => {
    leaveHandler(code);
    for (const line of highLines) pend(line, true);
  };
}
