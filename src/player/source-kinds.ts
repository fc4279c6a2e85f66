import { ErrorCode, Fault } from "../common/fault.ts";
import { mayBeLive } from "../common/may-be-live.ts";
import { decodeStream } from "../media/decode-stream.ts";
import { parseLocation } from "../sources/location.ts";
import { createProgramme } from "../sources/playlists/programme.ts";
import type { Source, SourceHost } from "../sources/source.ts";
import type { Decode } from "../sources/stream/receiver.ts";
import { StreamSource } from "../sources/stream/stream-source.ts";
import type { Programme } from "../sources/track.ts";
import type { PlayerConfig } from "./player.ts";

/** How URLs become sources. The `create` functions throw a Fault for a bad URL. */
export interface SourceKinds {
  readonly decode: Decode;
  /** Null if all the code that this configuration needs is loaded already. */
  load(config: PlayerConfig): Promise<void> | null;
  createSource(url: string, host: SourceHost): Source;
  createPriority(host: SourceHost): Source;
  createProgramme(url: string, host: SourceHost): Programme;
}

function programmeAt(url: string, host: SourceHost): Programme {
  const location = parseLocation(url);
  if (location.kind === "http" || location.kind === "file") return createProgramme(location, host);
  throw new Fault(ErrorCode.badUrl, `${location.shown} is not a playlist, a folder or a file`);
}

type LiveSources = typeof import("../sources/live-sources.ts");

let liveSources: LiveSources | undefined;

function loadLiveSources({ urls, settings }: PlayerConfig): Promise<void> | null {
  const isNeeded = settings.priority_port !== 0 || urls.some(mayBeLive);
  if (!isNeeded || liveSources) return null;
  return import("../sources/live-sources.ts").then((loaded) => {
    liveSources = loaded;
  });
}

function live(): LiveSources {
  if (liveSources === undefined) throw new Fault(ErrorCode.internal, "the code for live sources is not loaded");
  return liveSources;
}

function createSource(url: string, host: SourceHost): Source {
  const location = parseLocation(url);
  if (location.kind !== "http" && location.kind !== "file") return live().createLiveSource(location, host);
  return new StreamSource(createProgramme(location, host), decodeStream, host);
}

export const SOURCE_KINDS: SourceKinds = {
  decode: decodeStream,
  load: loadLiveSources,
  createSource,
  createPriority: (host) => live().createPrioritySource(host),
  createProgramme: programmeAt,
};
