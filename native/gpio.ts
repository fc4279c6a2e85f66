import { ptr } from "bun:ffi";
import { closeSync, constants } from "node:fs";
import { deviceError, errorCodeOf, ioctl, openDevice, readRecords } from "./device-file.ts";

/** From linux/gpio.h, version 2. Its structures have one layout on every little-endian machine. */
export const GPIO_ABI = {
  getLine: 0xc250_b407,
  getValues: 0xc010_b40e,
  setValues: 0xc010_b40f,
  requestBytes: 592,
  consumerAt: 256,
  flagsAt: 288,
  lineCountAt: 560,
  descriptorAt: 588,
  eventBytes: 48,
  eventIdAt: 8,
  risingEdgeId: 1,
  activeLow: 1 << 1,
  input: 1 << 2,
  output: 1 << 3,
  bothEdges: (1 << 4) | (1 << 5),
  pullUp: 1 << 8,
  pullDown: 1 << 9,
} as const;

export interface Pin {
  /** The line's offset on its chip: on a Raspberry Pi, the BCM number. */
  readonly line: number;
  readonly isActiveLow: boolean;
}

export interface OutputLines {
  /** Bit n makes the nth line active. Bits beyond the last line are ignored. */
  set(levels: number): void;
  close(): void;
}

function requestLines(chipPath: string, lines: readonly number[], flags: number): number {
  const request = Buffer.alloc(GPIO_ABI.requestBytes);
  for (const [index, line] of lines.entries()) request.writeUInt32LE(line, index * 4);
  request.write("steadycast", GPIO_ABI.consumerAt);
  request.writeUInt32LE(flags, GPIO_ABI.flagsAt);
  request.writeUInt32LE(lines.length, GPIO_ABI.lineCountAt);
  const chip = openDevice(chipPath, constants.O_RDWR);
  try {
    ioctl(chip, GPIO_ABI.getLine, ptr(request));
    return request.readInt32LE(GPIO_ABI.descriptorAt);
  } catch (thrown) {
    const code = errorCodeOf(thrown);
    if (code === "EINVAL") throw new Error(`${chipPath} has no such pin as ${lines.join(", ")}`);
    throw deviceError(code === "ENOTTY" ? chipPath : `pin ${lines.join(", ")} of ${chipPath}`, thrown);
  } finally {
    closeSync(chip);
  }
}

/** A struct gpio_v2_line_values: the bits, then their mask. */
const values = new BigUint64Array(2);

function exchangeValues(chipPath: string, descriptor: number, request: number, bits: number, mask: number): number {
  values[0] = BigInt(bits & mask);
  values[1] = BigInt(mask);
  try {
    ioctl(descriptor, request, ptr(values));
  } catch (thrown) {
    throw deviceError(chipPath, thrown);
  }
  return Number(values[0]);
}

/** The lines start inactive, so a relay does not click when it is claimed. */
export function openOutputs(chipPath: string, lines: readonly number[], isActiveLow: boolean): OutputLines {
  const descriptor = requestLines(chipPath, lines, GPIO_ABI.output | (isActiveLow ? GPIO_ABI.activeLow : 0));
  return {
    set(levels) {
      exchangeValues(chipPath, descriptor, GPIO_ABI.setValues, levels, 2 ** lines.length - 1);
    },
    close: () => closeSync(descriptor),
  };
}

/**
 * Reports the pin's level at once, and again at each edge, until the signal aborts. Rejects if the chip fails.
 * A resistor in the chip pulls the pin to its inactive level.
 */
export async function watchInput(
  chipPath: string,
  pin: Pin,
  signal: AbortSignal,
  onLevel: (isActive: boolean) => void,
): Promise<void> {
  const polarity = pin.isActiveLow ? GPIO_ABI.activeLow | GPIO_ABI.pullUp : GPIO_ABI.pullDown;
  const descriptor = requestLines(chipPath, [pin.line], GPIO_ABI.input | GPIO_ABI.bothEdges | polarity);
  try {
    onLevel(exchangeValues(chipPath, descriptor, GPIO_ABI.getValues, 0, 1) === 1);
  } catch (thrown) {
    closeSync(descriptor);
    throw thrown;
  }
  await readRecords(descriptor, GPIO_ABI.eventBytes, signal, (event) =>
    onLevel(event.getUint32(GPIO_ABI.eventIdAt, true) === GPIO_ABI.risingEdgeId),
  ).catch((thrown) => Promise.reject(deviceError(chipPath, thrown)));
}
