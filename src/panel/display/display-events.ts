import type { DeviceEvent } from "../../device/status/event.ts";
import type { Status } from "../../device/status/status.ts";
import { DisplayEvent, type Variables } from "../dill/language.ts";

/** All whose change is an event for the display. */
export type Snapshot = Variables & Readonly<Record<"shuffle" | "repeat" | "isSleepSet" | "isTyping", boolean>>;

export function snapshotOf(variables: Variables, status: Status): Snapshot {
  const { shuffle, repeat, sleepRemainingSeconds, typedDigits } = status;
  return { ...variables, shuffle, repeat, isSleepSet: sleepRemainingSeconds !== null, isTyping: typedDigits !== "" };
}

/** The events between two moments. What a person has just done comes last, so that it stays on the display. */
export function eventsBetween(before: Snapshot, now: Snapshot): number[] {
  const changed = (...names: (keyof Snapshot)[]): boolean => names.some((name) => before[name] !== now[name]);
  const isEntryBegun = now.isTyping && !before.isTyping;
  // The sources stop a moment after standby begins, and their news must not wipe its screen.
  const isAsleep = before.isStandby === 1 && now.isStandby === 1;
  const hasWoken = before.isStandby > now.isStandby;
  const hasNewState = !isAsleep && changed("state", "urlNumber", "errorCode", "isPaused");
  const candidates: [boolean, number][] = [
    [hasNewState || changed("isMessage"), DisplayEvent.status],
    [hasWoken || (!isAsleep && changed("title")), DisplayEvent.title],
    [changed("notice"), DisplayEvent.notice],
    [changed("volume", "isMuted"), DisplayEvent.volume],
    [changed("repeat"), now.repeat ? DisplayEvent.repeatOn : DisplayEvent.repeatOff],
    [changed("shuffle"), now.shuffle ? DisplayEvent.shuffleOn : DisplayEvent.shuffleOff],
    [changed("isSleepSet"), now.isSleepSet ? DisplayEvent.sleepOn : DisplayEvent.sleepOff],
    [changed("selectedChannel", "playingChannel"), DisplayEvent.channel],
    [isEntryBegun, DisplayEvent.channelEntry],
    [changed("isStandby"), now.isStandby ? DisplayEvent.standbyBegins : DisplayEvent.standbyEnds],
  ];
  return candidates.filter(([hasHappened]) => hasHappened).map(([, event]) => event);
}

const UPDATE_EVENTS = {
  settings: { begins: DisplayEvent.updateBegins, succeeded: DisplayEvent.updateEnds, failed: DisplayEvent.updateEnds },
  firmware: {
    begins: DisplayEvent.firmwareBegins,
    succeeded: DisplayEvent.firmwareSucceeded,
    failed: DisplayEvent.firmwareFailed,
  },
} as const;

/** Returns a function that tells the display's event for what no comparison of two moments shows. */
export function announcements(): (event: DeviceEvent) => number | null {
  let hasNewFirmware = false;
  return (event) => {
    if (event.type === "update") {
      if (event.kind === "firmware") hasNewFirmware = event.phase === "succeeded";
      return UPDATE_EVENTS[event.kind][event.phase];
    }
    if (event.type !== "command") return null;
    switch (event.command.type) {
      // Also at the end of the range, where the volume stays as it was.
      case "volume-step":
        return DisplayEvent.volume;
      case "speak-address":
        return DisplayEvent.address;
      case "factory-defaults":
        return DisplayEvent.factoryDefaults;
      case "reboot":
        return hasNewFirmware ? DisplayEvent.bootloader : DisplayEvent.reset;
      default:
        return null;
    }
  };
}
