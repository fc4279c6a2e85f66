// All that the staff's password opens. It gets no URL, no log and no other command.
import { readdir } from "node:fs/promises";
import { t } from "elysia";
import { Refusal } from "../../device/access/refusal.ts";
import type { Command } from "../../device/commands/command.ts";
import type { Device } from "../../device/device.ts";
import { jsonRoute, type Route } from "../../device/features/route.ts";
import { isOnBackup, type Status } from "../../device/status/status.ts";
import { STAFF_FOLDER } from "../../library/library-status.ts";
import { presetsOf } from "../../settings/presets.ts";
import { scheduleOf } from "../../settings/schedule.ts";
import type { Settings } from "../../settings/table.ts";
import { LIBRARY_PREFIX, libraryHome, libraryPath } from "../../sources/files/library-path.ts";
import type { StaffState } from "./answer-types.ts";

const MAX_ANNOUNCEMENTS = 100;

type Announcement = StaffState["announcements"][number];

const ACTION = t.Object({
  volume: t.Optional(t.Integer({ minimum: 0, maximum: 100, description: "must be a whole number from 0 to 100" })),
  channel: t.Optional(t.Integer({ description: "must be the channel of a preset" })),
  announce: t.Optional(t.String({ description: "must be the path of an announcement" })),
});

function nameOf(path: string): string {
  return path
    .replace(/\/$/, "")
    .replace(/^.*\//, "")
    .replace(/\.\w{2,4}$/, "");
}

/** Those of the schedule, and those in the staff's folder. */
async function announcementsOf(settings: Settings): Promise<Announcement[]> {
  const scheduled = scheduleOf(settings).rules.flatMap((rule) => {
    const url = "announce" in rule ? rule.announce : undefined;
    return url?.startsWith(LIBRARY_PREFIX) ? [{ path: libraryPath(url), name: rule.name || nameOf(url) }] : [];
  });
  const names = await readdir(`${libraryHome.folder}/${STAFF_FOLDER}`).catch(() => []);
  const stored = names
    .filter((name) => !name.startsWith("."))
    .sort((a, b) => a.localeCompare(b, undefined, { numeric: true }))
    .map((name) => ({ path: `${STAFF_FOLDER}/${name}`, name: nameOf(name) }));
  const byPath = new Map([...stored, ...scheduled].map((announcement) => [announcement.path, announcement]));
  return [...byPath.values()].slice(0, MAX_ANNOUNCEMENTS);
}

function conditionOf(status: Status): StaffState["condition"] {
  if (status.output.fault) return "fault";
  if (status.message !== null) return "message";
  if (status.state === "idle") return "off";
  if (status.state !== "playing") return status.sources.every(({ fault }) => fault) ? "fault" : "connecting";
  if (status.isMuted) return "muted";
  return isOnBackup(status) ? "backup" : "playing";
}

async function stateOf(device: Device): Promise<StaffState> {
  const settings = device.settings();
  const announcements = await announcementsOf(settings);
  const status = device.status();
  return {
    name: status.network.hostname,
    condition: conditionOf(status),
    title: status.title,
    volume: status.volume,
    lowestVolume: settings.volume_min,
    highestVolume: settings.volume_max,
    channel: status.preset,
    presets: presetsOf(settings),
    announcements,
  };
}

function commandsOf({ volume, channel, announce }: typeof ACTION.static, state: StaffState): Command[] {
  const commands: Command[] = [];
  if (volume !== undefined) commands.push({ type: "volume", value: volume });
  if (channel !== undefined) {
    if (!state.presets.some((preset) => preset.channel === channel))
      throw new Refusal("bad-request", "channel must be that of a preset", "channel");
    commands.push({ type: "play" }, { type: "channel", value: channel });
  }
  if (announce !== undefined) {
    if (!state.announcements.some(({ path }) => path === announce))
      throw new Refusal("bad-request", "announce must be one of the announcements that are listed", "announce");
    // An impatient finger must not queue it five times.
    if (state.condition === "message") throw new Refusal("conflict", "wait until this announcement has ended");
    commands.push({ type: "announce", path: announce });
  }
  if (commands.length === 0) throw new Refusal("bad-request", 'give "volume", "channel" or "announce"');
  return commands;
}

export function staffRoutes(device: Device): Route[] {
  return [
    {
      method: "GET",
      path: "/api/staff",
      needs: "staff",
      summary: "What the staff see: the volume and its limits, the presets and the announcements",
      handle: () => stateOf(device),
    },
    jsonRoute({
      method: "POST",
      path: "/api/staff",
      needs: "staff",
      summary: "Set the volume, or play a preset or an announcement",
      body: ACTION,
      async handle({ body, address }) {
        device.run(commandsOf(body, await stateOf(device)), `the staff's view at ${address}`);
        return stateOf(device);
      },
    }),
  ];
}
