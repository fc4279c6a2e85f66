import { ErrorCode, Fault } from "../common/fault.ts";
import { printable } from "../common/printable.ts";
import type { Secrecy } from "../common/redact.ts";
import type { Opened } from "./playlists/listing.ts";
import type { Source, SourceHost } from "./source.ts";
import type { SourceContext } from "./track.ts";

export interface WrittenUrl {
  /** As given, trimmed, with its prefix in lower case. It may hold a password. */
  readonly text: string;
  /** For logs and status: holds no password. */
  readonly shown: string;
}

/** A URL or a path, with what its scheme has read in it. */
export interface Location<Target = unknown, Of extends Scheme = Scheme> extends WrittenUrl {
  readonly scheme: Of;
  readonly target: Target;
}

export type BufferedLocation = Location<unknown, BufferedScheme>;

interface Syntax<Target> extends Secrecy {
  /** What stands before `://`. A bare path counts as `file`. */
  readonly prefixes: readonly string[];
  /** Where schemes share a prefix: whether this URL is this one's. The first in the list to say so has it. */
  claims?(text: string): boolean;
  /** For the help and the web UI, as is `summary`. */
  readonly example: string;
  readonly summary: string;
  /** Throws a Fault for a URL that can never play. It does no I/O. */
  parse(url: WrittenUrl): Target;
}

/** Where an entry of a list points. Throws a Fault for what a list cannot hold. */
export type LocateEntry = (target: string) => BufferedLocation;

export interface Opener<Target> {
  /** Rejects with a Fault, and waits for nothing without a deadline. */
  open(location: Location<Target>, context: SourceContext, signal: AbortSignal, locate: LocateEntry): Promise<Opened>;
}

export interface SourceMaker<Target> {
  createSource(location: Location<Target>, host: SourceHost): Source;
}

/** Yields tracks of encoded audio, which the control thread decodes into a deep buffer. A playlist may name it. */
export interface BufferedScheme<Target = unknown> extends Syntax<Target> {
  readonly timing: "buffered";
  load(): Promise<Opener<Target>>;
}

/** Is played a set time behind its sender, and so makes a source of its own. */
export interface FixedDelayScheme<Target = unknown> extends Syntax<Target> {
  readonly timing: "fixed-delay";
  /** How long `probe` waits for audio, where that is longer than usual. */
  readonly probeWaitMs?: number;
  load(): Promise<SourceMaker<Target>>;
}

/** One kind of URL. Its file holds the syntax alone: the code that plays it comes by `load`, on first use. */
export type Scheme = BufferedScheme | FixedDelayScheme;

export function isBuffered(location: Location): location is BufferedLocation {
  return location.scheme.timing === "buffered";
}

export async function openLocation(
  location: BufferedLocation,
  context: SourceContext,
  signal: AbortSignal,
  locate: LocateEntry,
): Promise<Opened> {
  return (await location.scheme.load()).open(location, context, signal, locate);
}

export function urlFault({ shown }: Pick<WrittenUrl, "shown">, reason: string, code: number = ErrorCode.badUrl): Fault {
  return new Fault(code, `${shown} ${printable(reason)}`);
}
