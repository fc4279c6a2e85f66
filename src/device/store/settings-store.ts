import type { Clock } from "../../common/clock.ts";
import { messageOf } from "../../common/fault.ts";
import { Mutex } from "../../common/mutex.ts";
import { TokenBucket } from "../../common/token-bucket.ts";
import { clampVolume } from "../../settings/audio.ts";
import { checkTogether } from "../../settings/parse.ts";
import { DEFAULT_SETTINGS, type SettingName, type Settings } from "../../settings/table.ts";
import { EARLIEST_TIME_MS } from "../../sources/source-options.ts";
import type { StateFiles } from "../device.ts";
import { type LoadedSettings, SETTINGS_FILE, SPARE_FILE } from "./load-settings.ts";
import { formatSettingsFile, type SettingsFile } from "./settings-file.ts";

/** Longer than the gap between presses of a key, so that a run of them makes one write. */
const QUIET_MS = 2_000;
/** A controller that never rests still gets its volume stored this often. */
const LONGEST_WAIT_MS = 60_000;
/** After a burst of 20, one such write in five minutes: a flash card outlasts the box at that rate. */
const LAZY_WRITES = { burst: 20, perSecond: 1 / 300 };
/** A disk that was full may have room again. */
const RETRY_MS = 60_000;
/** A stored time this far ahead of a clock that looks set came from a clock that had gone wrong. */
const MAX_TIME_AHEAD_MS = 5 * 365 * 86_400_000;

function without(values: Partial<Settings>, names: Partial<Settings>): Partial<Settings> {
  return Object.fromEntries(Object.entries(values).filter(([name]) => !(name in names)));
}

export interface StoreOptions {
  readonly files: StateFiles;
  readonly loaded: LoadedSettings;
  /** Factory defaults that differ on this machine. */
  readonly defaults: Partial<Settings>;
  /** In force for this run and never stored. A later change of the same setting takes its place. */
  readonly overrides: Partial<Settings>;
  /** The overrides whose place a change took before a reboot. */
  readonly outranked?: readonly string[] | undefined;
  readonly clock: Clock;
  /** Called with what is wrong with the disk, and with null once a write works again. */
  onProblem(problem: string | null): void;
}

/** The settings in force, and their two copies on disk. */
export class SettingsStore {
  current: Settings;
  private file: SettingsFile;
  private overrides: Partial<Settings>;
  private readonly mutex = new Mutex();
  private unsavedSinceMs: number | null = null;
  private cancelLazySave = (): void => {};
  private readonly lazyWrites: TokenBucket;

  constructor(private readonly options: StoreOptions) {
    this.file = options.loaded.file;
    const { outranked = [] } = options;
    this.overrides = Object.fromEntries(
      Object.entries(options.overrides).filter(([name]) => !outranked.includes(name)),
    );
    this.current = this.combine(this.file.settings, this.overrides);
    this.lazyWrites = new TokenBucket(options.clock, LAZY_WRITES);
  }

  /** It rides along with writes that happen anyway, and causes none. */
  get lastKnownTimeMs(): number | undefined {
    const { savedAtMs } = this.file;
    const isAbsurd = Date.now() >= EARLIEST_TIME_MS && (savedAtMs ?? 0) > Date.now() + MAX_TIME_AHEAD_MS;
    return isAbsurd ? undefined : savedAtMs;
  }

  get outranked(): SettingName[] {
    return Object.keys(without(this.options.overrides, this.overrides)) as SettingName[];
  }

  /** In force at once, and stored once things have been quiet for a while. */
  setLazily(change: Partial<Settings>): void {
    const isNews = Object.entries(change).some(([name, value]) => this.file.settings[name as keyof Settings] !== value);
    this.adopt({ ...this.file.settings, ...change }, without(this.overrides, change));
    if (!isNews) return;
    const nowMs = this.options.clock.nowMs();
    this.unsavedSinceMs ??= nowMs;
    this.saveAfter(Math.min(QUIET_MS, this.unsavedSinceMs + LONGEST_WAIT_MS - nowMs));
  }

  /** On disk first, and only then in force. Rejects with a SettingError or a StorageError. */
  set(change: Partial<Settings>): Promise<void> {
    return this.mutex.runExclusive(async () => {
      checkTogether({ ...this.current, ...change });
      // The file must also load in a run without the overrides.
      checkTogether(this.combine(this.file.settings, change));
      await this.write({ ...this.file, settings: { ...this.file.settings, ...change } });
      this.adopt({ ...this.file.settings, ...change }, without(this.overrides, change));
    });
  }

  /** In force at once, even if the disk refuses. */
  reset(): Promise<void> {
    this.file = { ...this.file, unknown: {} };
    this.adopt({}, this.options.overrides);
    return this.save();
  }

  /** Never rejects. */
  save(): Promise<void> {
    this.cancelLazySave();
    this.unsavedSinceMs = null;
    return this.mutex.runExclusive(() => this.write(this.file)).catch(() => this.retryLater());
  }

  /** Writes what is left, and tries no more. */
  async close(): Promise<void> {
    await this.flush();
    this.cancelLazySave();
  }

  /** Resolves once nothing is left to write. */
  async flush(): Promise<void> {
    await (this.unsavedSinceMs === null ? this.mutex.finished() : this.save());
  }

  private combine(stored: Partial<Settings>, overrides: Partial<Settings>): Settings {
    const settings = { ...DEFAULT_SETTINGS, ...this.options.defaults, ...stored, ...overrides };
    return { ...settings, volume: clampVolume(settings.volume, settings) };
  }

  private retryLater(): void {
    this.unsavedSinceMs ??= this.options.clock.nowMs();
    this.saveAfter(RETRY_MS);
  }

  private saveAfter(delayMs: number): void {
    this.cancelLazySave();
    this.cancelLazySave = this.options.clock.after(delayMs, () => {
      if (this.lazyWrites.take()) void this.save();
      else this.saveAfter(LONGEST_WAIT_MS);
    });
  }

  private adopt(settings: Partial<Settings>, overrides: Partial<Settings>): void {
    this.file = { ...this.file, settings };
    this.overrides = overrides;
    const next = this.combine(settings, overrides);
    if (!Bun.deepEquals(next, this.current)) this.current = next;
  }

  private async write(file: SettingsFile): Promise<void> {
    const { files, onProblem } = this.options;
    const savedAtMs = Date.now() >= EARLIEST_TIME_MS ? Date.now() : file.savedAtMs;
    const text = formatSettingsFile({ ...file, savedAtMs });
    try {
      await files.write(SETTINGS_FILE, text);
    } catch (error) {
      onProblem(messageOf(error));
      throw error;
    }
    this.file = { ...this.file, savedAtMs };
    await files.write(SPARE_FILE, text).then(
      () => onProblem(null),
      (error) => {
        onProblem(messageOf(error));
        // A spare that stayed behind would bring old settings back on the day that it is needed.
        this.retryLater();
      },
    );
  }
}
