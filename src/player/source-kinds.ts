import { ErrorCode, Fault } from "../common/fault.ts";
import { decodeTrack } from "../sources/decode-track.ts";
import { parseBufferedLocation, parseLocation, schemeOf } from "../sources/location.ts";
import { createProgramme } from "../sources/playlists/programme.ts";
import type { Source, SourceHost } from "../sources/source.ts";
import { StreamSource } from "../sources/stream/stream-source.ts";
import { createTrial } from "../sources/stream/trial.ts";
import type { Programme, SourceContext } from "../sources/track.ts";
import { expandVariables } from "../sources/url-variables.ts";
import type { Forward } from "./forward/forward.ts";
import type { Zones } from "./paging/zones.ts";
import type { PlayerConfig, PlayerEvent } from "./player.ts";

/** How URLs become sources. The `create` functions throw a Fault for a bad URL. */
export interface SourceKinds {
  readonly decode: ConstructorParameters<typeof StreamSource>[1];
  /** Null if all the code that this configuration needs is loaded already. */
  load(config: PlayerConfig): Promise<void> | null;
  createSource(url: string, host: SourceHost): Source;
  createPriority(host: SourceHost): Source;
  createZones(host: SourceHost, emit: (event: PlayerEvent) => void): Zones;
  createForward(url: string, host: SourceHost, emit: (event: PlayerEvent) => void): Forward;
  createProgramme(url: string, host: SourceHost): Programme;
}

interface Loadable<Code> {
  load(): Promise<Code>;
}

const PRIORITY_PORT = { load: () => import("../sources/rtp/open-rtp.ts") };
const FORWARD = { load: () => import("./forward/forward.ts") };
const ZONES = { load: () => import("./paging/zones.ts") };

/** Sources are made without waiting, so their code is loaded beforehand. A programme loads its own as it opens. */
const loaded = new Map<Loadable<unknown>, unknown>();

function load({ urls, settings }: PlayerConfig): Promise<void> | null {
  const schemes = urls.flatMap((url) => schemeOf(expandVariables(url, settings)) ?? []);
  const needed: Loadable<unknown>[] = schemes.filter(({ timing }) => timing === "fixed-delay");
  if (settings.priority_port !== 0) needed.push(PRIORITY_PORT);
  if (settings.paging_zones !== "") needed.push(ZONES);
  if (settings.forward_to !== "") needed.push(FORWARD);
  const missing = needed.filter((part) => !loaded.has(part));
  if (missing.length === 0) return null;
  return Promise.all(missing.map(async (part) => loaded.set(part, await part.load()))).then(() => {});
}

function codeOf<Code>(part: Loadable<Code>): Code {
  if (!loaded.has(part)) throw new Fault(ErrorCode.internal, "the code for this source is not loaded");
  return loaded.get(part) as Code;
}

function createSource(url: string, host: SourceHost): Source {
  const location = parseLocation(url);
  const { scheme } = location;
  if (scheme.timing === "fixed-delay") return codeOf(scheme).createSource(location, host);
  const create = (context: SourceContext): Programme => createProgramme({ ...location, scheme }, context);
  return new StreamSource(create(host), decodeTrack, host, createTrial(create, decodeTrack, host));
}

export const SOURCE_KINDS: SourceKinds = {
  decode: decodeTrack,
  load,
  createSource,
  createPriority: (host) => codeOf(PRIORITY_PORT).createPrioritySource(host),
  createZones: (host, emit) => new (codeOf(ZONES).Zones)(decodeTrack, host, emit),
  createForward: (url, host, emit) => new (codeOf(FORWARD).Forward)(url, host, emit),
  createProgramme: (url, host) => createProgramme(parseBufferedLocation(url), host),
};
