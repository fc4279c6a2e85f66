import { type FSWatcher, watch } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../common/fault.ts";
import { CommandError } from "../device/commands/command.ts";
import type { FeatureContext } from "../device/features/feature.ts";
import type { Route } from "../device/features/route.ts";
import { placesOf, readOwnerFile, WEB_FOLDER } from "../device/store/owner-files.ts";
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

/** Null with no folder to watch. The files are still read at each start and each upload. */
function watchFolder(path: string, onChange: (name: string) => void): FSWatcher | null {
  try {
    const watcher = watch(path, { persistent: false }, (_, name) => name && onChange(name));
    return watcher.on("error", () => watcher.close());
  } catch {
    return null;
  }
}

/** Calls back a moment after one of these files of the state folder or its skin was saved or deleted. */
export function watchStateFiles(
  context: FeatureContext,
  isWatched: (name: string) => boolean,
  reload: () => Promise<void>,
): void {
  const { clock, files } = context.device;
  let cancel: (() => void) | undefined;
  const reloadSoon = (): void => {
    cancel?.();
    cancel = clock.after(SETTLE_MS, () => reload().catch((thrown) => context.fail(thrown)));
  };
  const watchSkin = (): FSWatcher | null =>
    watchFolder(join(files.directory, WEB_FOLDER), (name) => isWatched(name) && reloadSoon());
  let skin = watchSkin();
  const state = watchFolder(files.directory, (name) => {
    if (name === WEB_FOLDER) {
      skin?.close();
      skin = watchSkin();
    }
    if (name === WEB_FOLDER || isWatched(name)) reloadSoon();
  });
  context.onStop(() => {
    state?.close();
    skin?.close();
    cancel?.();
  });
}

/** A file that the owner can put in the state folder or its skin. While it is missing or broken, the built-in one is in use. */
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

  /** Reads it, and follows changes to it. */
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

  /** The owner's, even if it is broken, or else the built-in one. */
  async text(): Promise<string> {
    return readText((await readOwnerFile(this.context.device.files, this.spec.name)) ?? this.builtIn);
  }

  async remove(origin: string): Promise<void> {
    for (const place of placesOf(this.spec.name)) await this.context.device.files.remove(place);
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
      this.use(await readOwnerFile(this.context.device.files, name));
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
}

/** For a feature whose `start` resolves with the file under its name. */
export function ownerFileRoutes<Name extends string>(name: Name): Route<Record<Name, OwnerFile<unknown>>>[] {
  const route = { path: `/api/panel/${name}`, needs: "settings" } as const;
  const headers = { "content-type": "text/plain; charset=utf-8" };
  return [
    {
      ...route,
      method: "GET",
      summary: `The owner's ${name}, even if it is broken, or else the built-in one`,
      handle: async (_, files) => new Response(await files[name].text(), { headers }),
    },
    {
      ...route,
      method: "PUT",
      summary: `Checks the body, and stores it as ${name}`,
      handle: ({ bytes, who }, files) => files[name].save(bytes, who),
    },
    {
      ...route,
      method: "DELETE",
      summary: `Goes back to the built-in ${name}`,
      handle: ({ who }, files) => files[name].remove(who),
    },
  ];
}
