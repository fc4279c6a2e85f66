import { watch } from "node:fs";
import { messageOf } from "../common/fault.ts";
import { CommandError } from "../device/commands/command.ts";
import type { FeatureContext } from "../device/features/feature.ts";
import { readText, TextError } from "../text/encoding.ts";
import type { Problems } from "./problems.ts";

/** An editor saves in several steps. */
const SETTLE_MS = 200;

export interface OwnerFileSpec<Content> {
  readonly name: string;
  readonly builtIn: string;
  /** Throws a TextError. */
  parse(bytes: Uint8Array): Content;
  onChange?(): unknown;
}

export function describeFileFault(name: string, thrown: unknown): string {
  return thrown instanceof TextError ? thrown.at(name) : `${name}: ${messageOf(thrown)}`;
}

/** Calls back a moment after one of these files of the state folder was saved or deleted. */
export function watchStateFiles(
  context: FeatureContext,
  isWatched: (name: string) => boolean,
  reload: () => Promise<void>,
): void {
  const { clock, files } = context.device;
  let cancel: (() => void) | undefined;
  try {
    const watcher = watch(files.directory, { persistent: false }, (_, name) => {
      if (!name || !isWatched(name)) return;
      cancel?.();
      cancel = clock.after(SETTLE_MS, () => reload().catch((thrown) => context.fail(thrown)));
    });
    watcher.on("error", () => watcher.close());
    context.onStop(() => {
      watcher.close();
      cancel?.();
    });
  } catch {
    // With no folder to watch, the files are still read at each start and each upload.
  }
}

/** A file that the owner can put in the state folder. While it is missing or broken, the built-in one is in use. */
export class OwnerFile<Content> {
  /** The file in use. */
  bytes: Uint8Array;
  content: Content;
  isOwn = false;
  problem: string | null = null;
  private readonly builtIn: Uint8Array;

  private constructor(
    private readonly context: FeatureContext,
    private readonly problems: Problems,
    private readonly spec: OwnerFileSpec<Content>,
  ) {
    this.builtIn = new TextEncoder().encode(spec.builtIn);
    this.bytes = this.builtIn;
    this.content = spec.parse(this.builtIn);
  }

  /** Reads it, follows changes to it, and serves it at `/api/panel/NAME`. */
  static async open<Content>(
    context: FeatureContext,
    problems: Problems,
    spec: OwnerFileSpec<Content>,
  ): Promise<OwnerFile<Content>> {
    const file = new OwnerFile(context, problems, spec);
    await file.load();
    watchStateFiles(
      context,
      (name) => name === spec.name,
      () => file.reload(),
    );
    file.addRoutes();
    return file;
  }

  /** Throws a CommandError, and stores nothing, if the content is broken. */
  async save(bytes: Uint8Array, origin: string): Promise<void> {
    try {
      this.spec.parse(bytes);
    } catch (thrown) {
      throw new CommandError(describeFileFault(this.spec.name, thrown));
    }
    await this.context.device.files.write(this.spec.name, bytes);
    await this.changedBy(origin);
  }

  private async changedBy(origin: string): Promise<void> {
    this.context.device.emit({ type: "notice", severity: "info", text: `${this.spec.name} was changed by ${origin}` });
    await this.reload();
  }

  private async reload(): Promise<void> {
    const { bytes, problem } = this;
    await this.load();
    const isSame = problem === this.problem && Buffer.compare(bytes, this.bytes) === 0;
    if (!isSame && !this.context.signal.aborted) await this.spec.onChange?.();
  }

  private async load(): Promise<void> {
    const { name } = this.spec;
    try {
      this.use(await this.context.device.files.read(name));
      this.problem = null;
    } catch (thrown) {
      this.use(null);
      this.problem = `${describeFileFault(name, thrown)} (the built-in file is in use)`;
    }
    this.problems.set(name, this.problem);
  }

  private use(own: Uint8Array | null): void {
    this.content = this.spec.parse(own ?? this.builtIn);
    this.bytes = own ?? this.builtIn;
    this.isOwn = own !== null;
  }

  private addRoutes(): void {
    const { name } = this.spec;
    const { files } = this.context.device;
    const route = { path: `/api/panel/${name}`, needs: "settings" } as const;
    this.context.route({
      ...route,
      method: "GET",
      summary: `The owner's ${name}, even if it is broken, or else the built-in one`,
      handle: async () =>
        new Response(readText((await files.read(name)) ?? this.builtIn), {
          headers: { "content-type": "text/plain; charset=utf-8", "x-content-type-options": "nosniff" },
        }),
    });
    this.context.route({
      ...route,
      method: "PUT",
      summary: `Checks the body, and stores it as ${name}`,
      handle: async (request, origin) => {
        await this.save(new Uint8Array(await request.arrayBuffer()), origin);
        return new Response(null, { status: 204 });
      },
    });
    this.context.route({
      ...route,
      method: "DELETE",
      summary: `Goes back to the built-in ${name}`,
      handle: async (_, origin) => {
        await files.remove(name);
        await this.changedBy(origin);
        return new Response(null, { status: 204 });
      },
    });
  }
}
