import { scheduleFeature } from "../../src/schedule/features.ts";
import { startTestDevice, type TestDeviceOptions } from "../support/test-device.ts";
import { VirtualClock } from "../support/virtual-clock.ts";

export const SHOP = {
  timeZone: "Europe/Berlin",
  otherwise: "standby",
  rules: [
    { name: "Holidays", dates: ["12-25", "2027-03-29"], standby: true },
    {
      name: "Late bar",
      days: ["fri", "sat"],
      from: "20:00",
      to: "02:00",
      play: { urls: ["library://late"], volume: 70 },
    },
    { name: "Open", from: "08:00", to: "20:00", play: {} },
    { name: "Offers", from: "09:00", to: "18:00", everyMinutes: 15, announce: "library://offers" },
    { name: "Closing", at: ["19:45"], announce: "library://closing.mp3" },
  ],
};

/** A wall clock that runs with a virtual one, and can be stepped. */
export function virtualTime(start: string) {
  const clock = new VirtualClock();
  const wall = {
    aheadMs: Date.parse(start),
    known: true,
    nowMs: () => clock.nowMs() + wall.aheadMs,
    isKnown: () => wall.known,
    set(time: string) {
      wall.aheadMs = Date.parse(time) - clock.nowMs();
    },
  };
  return { clock, wall, runTo: (time: string) => clock.advance(Date.parse(time) - wall.nowMs()) };
}

/** The real device with its schedule, at that time. */
export async function startShop(
  start: string,
  schedule: object | null = SHOP,
  options: TestDeviceOptions & { isKnown?: boolean } = {},
) {
  const time = virtualTime(start);
  time.wall.known = options.isKnown ?? true;
  const settings = { url1: "http://radio.test/", url3: "", ...(schedule && { schedule: JSON.stringify(schedule) }) };
  const files = options.stateDirectory ? {} : { "settings.json": JSON.stringify({ version: 1, settings }) };
  const box = await startTestDevice({ files, ...options, clock: time.clock, features: [scheduleFeature(time.wall)] });
  return { ...box, ...time };
}
