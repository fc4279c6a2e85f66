import type { KeyPress } from "./keypad.ts";

/** Every NEC time is a multiple of this. */
const UNIT_US = 562.5;
/** A held button repeats every 108 ms; this lets one repeat be missed. */
const HOLD_US = 250_000;
const CODE_BITS = 32;

/** Receivers stretch pulses and shorten spaces by up to about 200 µs. */
function isAbout(durationUs: number, units: number): boolean {
  return Math.abs(durationUs - units * UNIT_US) <= Math.max(300, units * UNIT_US * 0.25);
}

/** Decodes NEC frames from the lengths of pulses and spaces. Codes come out first bit highest, as lircd gives them. */
export function necDecoder(onKey: (press: KeyPress) => void): (isPulse: boolean, durationUs: number) => void {
  let pulseUs = 0;
  let bits: string | null = null;
  let lastCode: string | null = null;
  let sinceLastUs = 0;
  const report = (code: string, isRepeat: boolean): void => {
    lastCode = code;
    sinceLastUs = 0;
    onKey({ code, isRepeat });
  };
  const takeBit = (sofar: string, spaceUs: number): string | null => {
    if (!isAbout(pulseUs, 1) || !(isAbout(spaceUs, 1) || isAbout(spaceUs, 3))) return null;
    const all = sofar + (isAbout(spaceUs, 3) ? "1" : "0");
    if (all.length < CODE_BITS) return all;
    report(Number.parseInt(all, 2).toString(16).toUpperCase().padStart(8, "0"), false);
    return null;
  };
  return (isPulse, durationUs) => {
    sinceLastUs += durationUs;
    if (sinceLastUs > HOLD_US) lastCode = null;
    if (isPulse) {
      pulseUs = durationUs;
      return;
    }
    const isLeader = isAbout(pulseUs, 16);
    if (isLeader && isAbout(durationUs, 8)) [bits, lastCode] = ["", null];
    else if (isLeader && isAbout(durationUs, 4) && lastCode !== null) report(lastCode, true);
    else if (bits !== null) bits = takeBit(bits, durationUs);
    pulseUs = 0;
  };
}
