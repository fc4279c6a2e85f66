import { every } from "../../device/features/every.ts";
import type { FeatureContext } from "../../device/features/feature.ts";
import type { Route } from "../../device/features/route.ts";
import { describeChoice } from "../dill/dialect.ts";
import { DisplayEvent, type Program } from "../dill/language.ts";
import { readChannelNames } from "../file-kinds.ts";
import lcdProgram from "../files/ex110.ddf" with { type: "text" };
import serialProgram from "../files/vsc.ddf" with { type: "text" };
import { OwnerFile, ownerFileRoutes } from "../owner-file.ts";
import { Problems } from "../problems.ts";
import { Display } from "./display.ts";
import { announcements, eventsBetween, type Snapshot, snapshotOf } from "./display-events.ts";
import { variablesOf } from "./variables.ts";

/** For the bit rate, and for what changes with no event, such as the address. */
const LOOK_MS = 5_000;
/** The player acts on a command a moment after its event. */
const SECOND_LOOK_MS = 400;

/** The grid of the LCD, which the web UI shows whether or not there is an LCD. */
async function openFront(
  context: FeatureContext,
  problems: Problems,
  look: () => Snapshot,
  onRead: () => void,
): Promise<Display> {
  const settings = context.device.settings();
  let publish = (): void => {};
  let isAttached = false;
  const display = await Display.open(context, problems, {
    fileName: "ex110.ddf",
    builtIn: lcdProgram,
    size: settings.lcd_size,
    variables: look,
    onDrawn: () => publish(),
  });
  // Getters, so that a scrolling title costs nothing until somebody asks for the status.
  const section = {
    get rows() {
      onRead();
      return display.grid.frame().lines;
    },
    get backlight() {
      return display.grid.frame().backlight;
    },
    get isAttached() {
      return isAttached;
    },
  };
  publish = () => context.publish("display", section);
  publish();
  if (settings.lcd_backlight !== "") {
    const openDimmer = async () => (await import("./dimmer.ts")).openDimmer(settings.lcd_backlight);
    display.attach(openDimmer, (problem) => problems.setDevice("backlight", problem && `lcd_backlight: ${problem}`));
  }
  if (settings.lcd === "off") return display;
  const open = async () => (await import("./open-lcd.ts")).openLcd(settings, display.grid.size);
  display.attach(open, (problem) => {
    isAttached = problem === null;
    if (settings.lcd !== "auto") problems.setDevice("LCD", problem && `LCD: ${problem}`);
  });
  return display;
}

async function openSerial(context: FeatureContext, problems: Problems, look: () => Snapshot): Promise<Display> {
  const settings = context.device.settings();
  const spec = { fileName: "vsc.ddf", builtIn: serialProgram, size: settings.serial_display_size, variables: look };
  const display = await Display.open(context, problems, spec);
  if (settings.serial_display === "") return display;
  const open = async () => (await import("./serial-screen.ts")).openSerialScreen(settings);
  display.attach(open, (problem) => problems.setDevice("serial", problem && `serial display: ${problem}`));
  return display;
}

function describe({ device }: FeatureContext): string {
  const { lcd, lcd_size, serial_display } = device.settings();
  const front = `${lcd_size} in the web UI${lcd === "off" ? "" : ` and the LCD (${lcd})`}`;
  return serial_display ? `${front}, and a second on ${serial_display}` : front;
}

const FILE_NAMES = ["channels.ini", "ex110.ddf", "vsc.ddf"] as const;
const PROGRAM_NAMES = ["ex110.ddf", "vsc.ddf"] as const;

type DisplayFiles = Record<"channels.ini", OwnerFile<unknown>> &
  Record<(typeof PROGRAM_NAMES)[number], OwnerFile<Program>>;

function describeProgram({ content, isOwn, problem }: OwnerFile<Program>): string {
  return problem ?? (isOwn ? `Yours, read in ${describeChoice(content)}` : "Built in");
}

export const DISPLAY_ROUTES: readonly Route<DisplayFiles>[] = [
  ...FILE_NAMES.flatMap(ownerFileRoutes),
  {
    method: "GET",
    path: "/api/panel/dialects",
    summary: "For each display file, the dialect in which it is read, and why",
    handle: (_, files) => Object.fromEntries(PROGRAM_NAMES.map((name) => [name, describeProgram(files[name])])),
  },
];

export async function startDisplays(context: FeatureContext): Promise<DisplayFiles> {
  const { device } = context;
  const problems = new Problems(context, describe(context));
  const channels = await OwnerFile.open(context, problems, {
    name: "channels.ini",
    builtIn: "",
    parse: (bytes) => readChannelNames(bytes, device.settings().title_charset),
  });
  const look = (): Snapshot => {
    const status = device.status();
    return snapshotOf(variablesOf(status, device.settings(), channels.content), status);
  };
  let before = look();
  let onRead = (): void => {};
  const displays = await Promise.all([
    openFront(context, problems, look, () => onRead()),
    openSerial(context, problems, look),
  ]);
  const raise = (event: number): void => displays.forEach((display) => void display.raise(event));

  const announced: number[] = [];
  const catchUp = (): void => {
    const now = look();
    const hasNewAddress = now.address !== before.address && now.address !== "";
    const events = [
      ...eventsBetween(before, now).filter((event) => !announced.includes(event)),
      ...announced.splice(0),
    ];
    before = now;
    for (const event of hasNewAddress ? [DisplayEvent.address, ...events] : events) raise(event);
  };
  const refresh = (): void => {
    catchUp();
    if (before.bitrateKbps > 0) raise(DisplayEvent.bitrate);
  };
  const { lcd, lcd_backlight, serial_display } = device.settings();
  const hasScreen = lcd !== "off" || lcd_backlight !== "" || serial_display !== "";
  let readMs = device.clock.nowMs();
  const isWatched = (): boolean => hasScreen || device.clock.nowMs() - readMs < LOOK_MS;
  const keepRefreshing = every(context, LOOK_MS, refresh, isWatched);
  onRead = () => {
    const wasWatched = isWatched();
    readMs = device.clock.nowMs();
    if (!wasWatched) refresh();
    keepRefreshing();
  };
  const announce = announcements();
  let lastEventMs = device.clock.nowMs();
  const lookAgain = every(context, SECOND_LOOK_MS, catchUp, () => device.clock.nowMs() - lastEventMs < SECOND_LOOK_MS);
  let isDue = false;
  context.subscribe(async (event) => {
    const announcement = announce(event);
    if (announcement !== null) announced.push(announcement);
    if (isDue || event.type === "section") return;
    // One command sends several events: look once, when it has finished.
    isDue = true;
    await Promise.resolve();
    isDue = false;
    catchUp();
    lastEventMs = device.clock.nowMs();
    lookAgain();
  });
  return { "channels.ini": channels, "ex110.ddf": displays[0].file, "vsc.ddf": displays[1].file };
}
