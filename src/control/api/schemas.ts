// What the API takes and gives, for validation and for the OpenAPI document.
import { type Static, type TSchema, t } from "elysia";
import { REFUSAL_CODES } from "../../device/access/refusal.ts";
import { COMMAND_KINDS } from "../../device/commands/command.ts";
import type { LogEntry } from "../../device/status/event.ts";
import type { History } from "../../device/status/history.ts";
import type { Status } from "../../device/status/status.ts";
import type { Setting } from "../../settings/definition.ts";
import { MAX_TEXT_LENGTH } from "../../settings/parse.ts";
import { SETTING_NAMES, SETTINGS } from "../../settings/table.ts";
import { WAITS } from "../../sources/stream/connection.ts";

type Frozen<T> = T extends object ? { readonly [Key in keyof T]: Frozen<T[Key]> } : T;

/** Fails to compile unless the schema has every field of the type, and allows all that the type does. */
function describing<T>(): <S extends TSchema>(
  schema: S & ([T, keyof T] extends [Frozen<Static<S>>, keyof Static<S>] ? unknown : never),
) => S {
  return (schema) => schema;
}

const number = t.Number();
const text = t.String();
const flag = t.Boolean();
const oneOf = (words: readonly string[]): TSchema & { static: string } => t.String({ enum: words });
const orNull = <S extends TSchema>(schema: S) => t.Union([schema, t.Null()]);
const all = <const Name extends string, S extends TSchema>(schema: S, ...names: Name[]): Record<Name, S> =>
  Object.fromEntries(names.map((name) => [name, schema])) as Record<Name, S>;

const problem = t.Object({ code: number, message: text });
const format = orNull(t.Object({ codec: text, ...all(number, "rateHz", "channels", "bitrateKbps") }));
const report = {
  condition: oneOf(["off", "starting", "sound", "trouble", "ended"]),
  title: text,
  format,
  fault: orNull(problem),
  ...all(number, "bufferMs", "driftPpm", "reconnects", "receivedBytes"),
  cover: t.Optional(orNull(t.Object(all(number, "coveredMs", "wantedMs")))),
  loudness: t.Optional(orNull(t.Object({ lufs: orNull(number), gainDb: number, problem: orNull(text) }))),
  isInStep: t.Optional(flag),
  check: t.Optional(
    orNull(
      t.Object({ ...all(number, "timeMs", "ageMs", "errorCode"), ...all(orNull(number), "firstAudioMs", "burstMs") }),
    ),
  ),
  standbyReason: t.Optional(
    orNull(oneOf(["trouble", "hot-standby", "short-buffer", "slow-to-start", "pause", "check"])),
  ),
  track: t.Optional(
    orNull(t.Object({ serial: number, location: text, ...all(flag, "isLocal", "isCutIn"), endsInMs: orNull(number) })),
  ),
  connection: t.Optional(orNull(t.Object({ state: oneOf(WAITS), remainingMs: number }))),
  srt: t.Optional(
    t.Object({ peer: text, ...all(number, "roundTripMs", "latencyMs", "lost", "resent", "dropped", "refused") }),
  ),
  programmes: t.Optional(
    t.Array(
      t.Object({
        number,
        name: text,
        audio: t.Array(t.Object({ pid: number, codec: text, language: text, isPlaying: t.Boolean() })),
      }),
    ),
  ),
  packets: orNull(
    t.Object({
      ...all(number, "received", "lost", "late", "duplicate", "rejected", "dropouts", "continuityGaps", "meanBufferMs"),
      paths: t.Array(t.Object({ address: text, received: number, lost: number })),
    }),
  ),
};

export const STATUS: TSchema = describing<Status>()(
  t.Object({
    state: oneOf(["idle", "buffering", "playing"]),
    transport: oneOf(["play", "pause", "stop"]),
    onAir: t.Number({ description: "The number of the source on air, or 0." }),
    sources: t.Array(t.Object({ number, url: text, ...report })),
    message: orNull(oneOf(["priority", "triggered", "clip", "announcement"])),
    priority: orNull(t.Object(report)),
    zones: t.Array(
      t.Object({
        ...report,
        ...all(text, "name", "url"),
        ...all(number, "number", "relay", "calls"),
        ...all(orNull(number), "volume", "duckDb"),
        ...all(flag, "isEmergency", "isOnAir"),
      }),
    ),
    forward: orNull(
      t.Object({
        url: text,
        isSending: flag,
        fault: orNull(problem),
        ...all(number, "delayMs", "sentPackets", "failedPackets"),
      }),
    ),
    streamContacts: t.Number({ description: "The contacts that the source on air closes. Bit 0 is for relay 1." }),
    peaksDbfs: t.Array(number, { minItems: 2, maxItems: 2 }),
    output: t.Object({
      device: orNull(text),
      name: text,
      sampleFormat: text,
      warning: orNull(text),
      fault: orNull(problem),
      ...all(number, "rateHz", "underruns", "playedMs", "positionSpreadMs"),
    }),
    format,
    lastError: orNull(t.Object({ ...problem.properties, uptimeSeconds: number })),
    ...all(text, "url", "title", "typedDigits", "version"),
    ...all(
      number,
      "silentMs",
      "bufferMs",
      "reconnects",
      "volume",
      "balance",
      "bass",
      "treble",
      "channel",
      "uptimeSeconds",
    ),
    ...all(flag, "isMuted", "shuffle", "repeat", "isStandby", "hasPassword", "canUpdateFirmware"),
    preset: orNull(number),
    sleepRemainingSeconds: orNull(number),
    commandedRelays: t.Array(flag),
    network: t.Object(all(text, "hostname", "mac", "address", "netmask", "gateway", "dns")),
    features: t.Array(t.Object({ name: text, state: oneOf(["starting", "running", "failed"]), detail: text })),
    sections: t.Any({
      type: "object",
      description: "What optional parts publish, such as the display and the relays.",
    }),
  }),
);

export const LOG: TSchema = t.Array(
  describing<LogEntry>()(
    t.Object({ id: number, timeMs: number, severity: oneOf(["info", "warning", "error"]), type: text, text }),
  ),
);

export const HISTORY: TSchema = describing<History>()(
  t.Object({
    stepSeconds: number,
    ...all(t.Array(number), "source", "bufferMs", "silentSeconds"),
    gaps: t.Array(t.Object(all(number, "start", "length", "lastSource"))),
  }),
);

export const SESSION: TSchema = t.Object(all(flag, "hasPassword", "isSignedIn", "isStaff", "canSetPassword", "isDemo"));

export const SOUND_CARDS: TSchema = t.Array(t.Object(all(text, "device", "description")));

export const URL_TEST: TSchema = t.Object({ format, title: text, problem: orNull(problem) });

export const ERROR: TSchema = t.Object({ error: text, code: oneOf(REFUSAL_CODES), field: t.Optional(text) });

// These two are checked by the device, whose errors name the field and its range. Here they are only described.

export const COMMAND: TSchema = t.Any({
  oneOf: Object.entries(COMMAND_KINDS).map(([type, { fields, help }]) => {
    const properties = Object.entries(fields).map(([name, { range, words = [], maxLength }]) => {
      const literals = words.filter((word) => word !== undefined).map((word) => ({ const: word }));
      const schema = t.Unsafe({
        anyOf: [
          ...(range ? [{ type: "integer", minimum: range[0], maximum: range[1] }] : []),
          ...(maxLength ? [{ type: "string", maxLength }] : []),
          ...literals,
        ],
      });
      return [name, words.includes(undefined) ? t.Optional(schema) : schema];
    });
    return t.Object({ type: t.Literal(type), ...Object.fromEntries(properties) }, { description: help });
  }),
});

function settingSchema(setting: Setting): object {
  // Not as `default`, which Elysia would fill in for every setting that a change leaves out.
  const common = { description: setting.help, examples: [setting.default] };
  switch (setting.type) {
    case "switch":
      return { type: "boolean", ...common };
    case "choice":
      return { type: "string", enum: setting.choices, ...common };
    case "text":
      return { type: "string", ...(!setting.isJson && { maxLength: MAX_TEXT_LENGTH }), ...common };
    default:
      return {
        type: setting.type === "integer" ? "integer" : "number",
        minimum: setting.min,
        maximum: setting.max,
        ...common,
      };
  }
}

export const SETTING_VALUES: TSchema & { static: Record<string, unknown> } = t.Object(
  Object.fromEntries(SETTING_NAMES.map((name) => [name, t.Optional(t.Any(settingSchema(SETTINGS[name])))])),
  { additionalProperties: true },
);
