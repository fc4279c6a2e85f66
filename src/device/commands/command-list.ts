// Every command. Its type, its checks, its Barix text and its part of the OpenAPI document derive from its entry here.
import { existsSync } from "node:fs";
import { clampVolume } from "../../settings/audio.ts";
import { LAST_CHANNEL } from "../../settings/sources.ts";
import { LIBRARY_PREFIX, libraryHome, libraryPath, libraryPathProblem } from "../../sources/files/library-path.ts";
import { type Controls, RELAY_COUNT } from "./controls.ts";
import { steppedChannel } from "./step-channel.ts";
import { TONE_RATE_HZ, testTone } from "./test-tone.ts";

/** A range of whole numbers, the words that may stand in its place, or both. The word `undefined` makes it optional. */
export interface FieldRule {
  readonly range?: readonly [min: number, max: number];
  readonly words?: readonly unknown[];
  /** It is text instead. */
  readonly maxLength?: number;
}

type Rules = Readonly<Record<string, FieldRule>>;
type ValueOf<Rule> =
  | (Rule extends { range: unknown } ? number : never)
  | (Rule extends { maxLength: unknown } ? string : never)
  | (Rule extends { words: readonly (infer Word)[] } ? Word : never);
type OptionalIn<R> = { [Name in keyof R]: undefined extends ValueOf<R[Name]> ? Name : never }[keyof R];
export type ValuesOf<R> = { readonly [Name in Exclude<keyof R, OptionalIn<R>>]: ValueOf<R[Name]> } & {
  readonly [Name in OptionalIn<R>]?: ValueOf<R[Name]>;
};

/** A Barix command such as `V=60`. */
export interface Letter<Values = object> {
  readonly meaning: string;
  readonly range: readonly [min: number, max: number];
  values(number: number): Values;
}

export interface CommandKind<R extends Rules = Rules, Values = object> {
  readonly help: string;
  readonly fields: R;
  /** More than a trusted host may do. */
  readonly needs?: "settings";
  /** The numbers of Barix's `c=`. */
  readonly codes?: Readonly<Record<number, Values>>;
  readonly letters?: Readonly<Record<string, Letter<Values>>>;
  /** Why it cannot run now. */
  refusal?(controls: Controls, values: Values): string | undefined;
  run(controls: Controls, values: Values, origin: string): void;
}

/** Gives an entry's functions the types of its fields. */
function command<const R extends Rules>(kind: CommandKind<R, NoInfer<ValuesOf<R>>>): CommandKind<R, ValuesOf<R>> {
  return kind;
}

const SWITCH = { to: { words: [true, false, "toggle"] } } as const;
const [ON, OFF, TOGGLE] = [{ to: true }, { to: false }, { to: "toggle" }] as const;

function switched(to: boolean | "toggle", isOn: boolean): boolean {
  return to === "toggle" ? !isOn : to;
}

function storedSwitch(name: "shuffle" | "repeat", codes: Record<number, ValuesOf<typeof SWITCH>>) {
  return command({
    help: `Sets ${name}, which is stored`,
    fields: SWITCH,
    codes,
    run: ({ target }, { to }, origin) => target.set({ [name]: switched(to, target.settings()[name]) }, origin),
  });
}

function tone(name: "balance" | "bass" | "treble", letter: string) {
  const range = [-10, 10] as const;
  return command({
    help: `Sets the ${name}, which is stored`,
    fields: { value: { range } },
    letters: { [letter]: { meaning: name, range, values: (value) => ({ value }) } },
    run: ({ target }, { value }, origin) => target.set({ [name]: value }, origin),
  });
}

function setVolume(controls: Controls, wanted: number, origin: string): void {
  const before = controls.target.settings();
  controls.target.set({ volume: clampVolume(wanted, before) }, origin);
  if (wanted > before.volume) controls.setMuted(false);
}

function whileMessagePlays({ target }: Controls, type: string): string | undefined {
  if (target.player.status().message !== null) return `${type} must wait until the message that is playing has ended`;
}

function whyNotInLibrary(path: string): string | undefined {
  const problem =
    libraryPathProblem(path) ?? (existsSync(`${libraryHome.folder}/${path}`) ? null : "is not in the library");
  if (problem) return `announce: path ${problem}`;
}

export const COMMANDS = {
  play: command({
    help: "Ends standby, takes typed digits as the channel, and retries failed sources",
    fields: {},
    codes: { 1: {} },
    run(controls, _, origin) {
      if (controls.typedDigits !== "") controls.target.set({ channel: Number(controls.typedDigits) }, origin);
      controls.play();
      controls.target.player.retryNow();
    },
  }),
  stop: command({
    help: "Stops, and drops typed digits",
    fields: {},
    codes: { 2: {} },
    run(controls) {
      controls.setDigits("");
      controls.setTransport("stop");
    },
  }),
  pause: command({
    help: "Pauses or resumes",
    fields: {},
    codes: { 3: {} },
    run(controls) {
      if (controls.transport !== "stop") controls.setTransport(controls.transport === "play" ? "pause" : "play");
    },
  }),
  next: command({ help: "The next track", fields: {}, codes: { 4: {} }, run: ({ target }) => target.player.step(1) }),
  previous: command({
    help: "The previous track",
    fields: {},
    codes: { 5: {} },
    run: ({ target }) => target.player.step(-1),
  }),
  mute: command({
    help: "Mutes or unmutes",
    fields: SWITCH,
    codes: { 8: TOGGLE, 40: ON, 41: OFF },
    run: (controls, { to }) => controls.setMuted(switched(to, controls.isMuted)),
  }),
  shuffle: storedSwitch("shuffle", { 6: ON, 7: OFF, 30: TOGGLE }),
  repeat: storedSwitch("repeat", { 77: TOGGLE }),
  standby: command({
    help: "Begins or ends standby",
    fields: SWITCH,
    codes: { 101: TOGGLE, 102: ON, 103: OFF },
    run: (controls, { to }) => controls.setStandby(switched(to, controls.isStandby)),
  }),
  sleep: command({
    help: "Goes to standby after sleep_minutes",
    fields: SWITCH,
    codes: { 104: TOGGLE },
    run: (controls, { to }) => controls.setSleep(switched(to, controls.sleepRemainingSeconds !== null)),
  }),
  volume: command({
    help: "Sets the volume in percent, within volume_min and volume_max. Raising it unmutes",
    fields: { value: { range: [0, 100] } },
    letters: {
      v: { meaning: "volume in 5% steps", range: [0, 20], values: (steps) => ({ value: steps * 5 }) },
      V: { meaning: "volume", range: [0, 100], values: (value) => ({ value }) },
    },
    run: (controls, { value }, origin) => setVolume(controls, value, origin),
  }),
  balance: tone("balance", "b"),
  bass: tone("bass", "B"),
  treble: tone("treble", "t"),
  channel: command({
    help: "Sets the channel, which picks a preset and is $NUM$ in a URL",
    fields: { value: { range: [0, LAST_CHANNEL] } },
    run: ({ target }, { value }, origin) => target.set({ channel: value }, origin),
  }),
  digit: command({
    help: "Types a digit of the channel. The last three count",
    fields: { value: { range: [0, 9] } },
    letters: { r: { meaning: "channel digit", range: [0, 9], values: (value) => ({ value }) } },
    run: (controls, { value }) => controls.setDigits(`${controls.typedDigits}${value}`.slice(-3)),
  }),
  "volume-step": command({
    help: "Raises or lowers the volume",
    fields: { by: { range: [-100, 100] } },
    codes: { 19: { by: 2 }, 20: { by: -2 } },
    run: (controls, { by }, origin) => setVolume(controls, controls.target.settings().volume + by, origin),
  }),
  "channel-step": command({
    help: "Steps the channel, and wraps round within 0 to last. With presets, it steps among those",
    fields: { by: { range: [-LAST_CHANNEL, LAST_CHANNEL] }, last: { range: [1, LAST_CHANNEL], words: [undefined] } },
    codes: { 15: { by: 1 }, 16: { by: -1 }, 71: { by: 1, last: 99 }, 72: { by: -1, last: 99 } },
    run(controls, { by, last = LAST_CHANNEL }, origin) {
      controls.setDigits("");
      controls.target.set({ channel: steppedChannel(controls.target.settings(), by, last) }, origin);
    },
  }),
  relay: command({
    help: "Switches a relay that is set to follow commands",
    fields: { relay: { range: [1, RELAY_COUNT] }, ...SWITCH },
    letters: { R: { meaning: "relay 1", range: [0, 1], values: (value) => ({ relay: 1, to: value === 1 }) } },
    run(controls, { relay, to }) {
      controls.relays = controls.relays.map((isOn, index) => (index + 1 === relay ? switched(to, isOn) : isOn));
    },
  }),
  message: command({
    help: "Plays an entry of triggered_playlist",
    fields: { entry: { range: [1, 65_535], words: ["next"] } },
    letters: { m: { meaning: "message", range: [1, 65_535], values: (entry) => ({ entry }) } },
    refusal: (controls) =>
      controls.target.settings().triggered_playlist === ""
        ? "m (message) needs the setting triggered_playlist"
        : whileMessagePlays(controls, "message"),
    run: ({ target }, { entry }) => target.player.playMessage(entry),
  }),
  announce: command({
    help: "Plays a file of the library, or the next one of a folder, after any message that is playing",
    fields: { path: { maxLength: 1024 } },
    refusal: (_, { path }) => whyNotInLibrary(libraryPath(path)),
    run: ({ target }, { path }) => target.player.announce({ url: LIBRARY_PREFIX + libraryPath(path) }),
  }),
  "test-tone": command({
    help: "1 kHz at -18 dBFS, before the volume of messages: left, right, then both",
    fields: {},
    codes: { 106: {} },
    refusal: (controls) => whileMessagePlays(controls, "test-tone"),
    run: ({ target }) => target.player.playClip(testTone(), TONE_RATE_HZ),
  }),
  // The front panel has the voice, and acts on the event.
  "speak-address": command({ help: "Speaks the IP address", fields: {}, codes: { 105: {} }, run() {} }),
  reboot: command({
    help: "Restarts the box, after the answer",
    fields: {},
    codes: { 99: {} },
    run: ({ target }) => target.reboot(),
  }),
  "factory-defaults": command({
    help: "Removes every setting and the password, and keeps the owner's files",
    fields: {},
    needs: "settings",
    codes: { 94: {} },
    run(controls, _, origin) {
      controls.relays = controls.relays.map(() => false);
      controls.target.restoreDefaults(origin);
      controls.setMuted(false);
      controls.setSleep(false);
      controls.play();
    },
  }),
};
