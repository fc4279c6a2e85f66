import { expect } from "bun:test";
import { type Clock, systemClock } from "../../../src/common/clock.ts";
import { ErrorCode, Fault } from "../../../src/common/fault.ts";
import { DEFAULT_SETTINGS } from "../../../src/settings/table.ts";
import { parseLocation } from "../../../src/sources/location.ts";
import { createProgramme } from "../../../src/sources/playlists/programme.ts";
import { sourceOptions } from "../../../src/sources/source-options.ts";
import { tempFolder } from "../../support/temp-folder.ts";

const SYNC = Buffer.from([0xff, 0xfb, 0x90, 0, 0, 0, 0, 0]);

/** Bytes that are not text, and that say which song they are. */
export const song = (label: string) => Buffer.concat([SYNC, Buffer.from(label.padEnd(100))]);

/** A folder of songs, each labelled with its path, and of other files. */
export const stick = (songs: string[], others = {}) =>
  tempFolder({ ...Object.fromEntries(songs.map((path) => [path, song(path)])), ...others });

/** Plays a programme as a source does, and tells which songs were heard. */
export function listenTo(url: string, given = {}, clock: Clock = systemClock, context = {}) {
  const settings = { ...DEFAULT_SETTINGS, ...given };
  const warnings: string[] = [];
  const warn = (fault: Fault) => warnings.push(fault.message);
  let seed = 1;
  const random = () => {
    seed = (seed * 48_271) % 2_147_483_647;
    return seed / 2_147_483_647;
  };
  const programme = createProgramme(parseLocation(url), {
    clock,
    random,
    warn,
    options: () => sourceOptions(settings),
    ...context,
  });
  const tracks = [];
  const open = (signal = new AbortController().signal) => programme.open(signal);

  /** Null at the end of the list. What holds no song is passed over, as what does not decode would be. */
  async function next() {
    const track = await open();
    if (track === null) return null;
    const bytes = Buffer.from((await track.reader.read()) ?? []);
    track.reader.close();
    const hadAudio = SYNC.equals(bytes.subarray(0, SYNC.length));
    programme.finished(track, { hadAudio, fault: hadAudio ? null : new Fault(ErrorCode.format, "not audio") });
    if (!hadAudio) return next();
    tracks.push(track);
    return bytes.subarray(SYNC.length).toString().trim();
  }

  async function take(count: number) {
    const heard = [];
    while (heard.length < count) heard.push(await next());
    return heard;
  }

  const fault = () =>
    next().then(
      (heard) => ({ heard }),
      ({ code, message }) => ({ code, message }),
    );
  return { programme, settings, warnings, tracks, open, next, take, fault };
}

export const faultWith = (code: number, words: string) => ({ code, message: expect.stringContaining(words) });
