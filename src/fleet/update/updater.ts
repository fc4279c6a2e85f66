import { messageOf } from "../../common/fault.ts";
import type { Command } from "../../device/commands/command.ts";
import type { Device } from "../../device/device.ts";
import type { FeatureContext } from "../../device/features/feature.ts";
import { readOwnerFile } from "../../device/store/owner-files.ts";
import { expandVariables } from "../../sources/url-variables.ts";
import { TextError } from "../../text/encoding.ts";
import { BackOff } from "../timing.ts";
import { readUpdateFile, type UpdateFile } from "./assignments.ts";
import { isBarixFirmware } from "./barix-firmware.ts";
import { confirmWhole, downloadUpdate, type UpdateDownload } from "./download.ts";
import { type Firmware, isRunningVersion } from "./firmware-lines.ts";
import { readJournal, writeJournal } from "./journal.ts";
import { type Plan, planUpdate } from "./plan.ts";
import { ORIGIN, tryOut, undoTrial } from "./trial.ts";
import { type FieldNames, parseUpdateIni, UPDATE_INI } from "./update-ini.ts";

/** A bundle is hundreds of megabytes, so one that fails is not fetched again at every poll. */
const FIRST_FIRMWARE_RETRY_MS = 60_000;
const LONGEST_FIRMWARE_RETRY_MS = 24 * 3_600_000;
/** A Barix file can carry a hundred names that we lack. */
const MAX_SHOWN_WARNINGS = 10;

/** The file arrived, and asking again soon would not help. */
export class UpdateRefused extends Error {}

async function readFieldNames(device: Device): Promise<FieldNames> {
  try {
    return parseUpdateIni((await readOwnerFile(device.files, UPDATE_INI)) ?? new Uint8Array());
  } catch (error) {
    throw new UpdateRefused(error instanceof TextError ? error.at(UPDATE_INI) : messageOf(error));
  }
}

function isReboot(command: Command): boolean {
  return command.type === "reboot";
}

/** Fetches the update file and runs it if it is new. */
export class Updater {
  private readonly device: Device;
  private readonly firmwareBackOff = new BackOff(FIRST_FIRMWARE_RETRY_MS);
  private failedFirmware: { readonly digest: string; readonly retryAtMs: number; readonly error: Error } | null = null;
  private warnings: readonly string[] = [];

  constructor(private readonly context: FeatureContext) {
    this.device = context.device;
  }

  /** Returns the line for the status. Rejects with an UpdateRefused, a TextError, or whatever stopped the download. */
  async poll(): Promise<string> {
    const journal = await readJournal(this.device.files);
    if (journal?.step === "trial") {
      // A restart cut it short. The file runs again from the settings that are known to work.
      await undoTrial(this.device, journal);
      await writeJournal(this.device.files, null);
    }
    const download = await downloadUpdate(this.context);
    const file = readUpdateFile(download.bytes);
    if (file.version > this.device.settings().update_version) await this.run(file, download);
    const stored = this.device.settings().update_version;
    const older = file.version < stored ? [`the server's file has the lower VERSION ${file.version}`] : [];
    return [`at VERSION ${stored}`, ...older, ...this.warnings].join("; ");
  }

  private async run(file: UpdateFile, download: UpdateDownload): Promise<void> {
    const { device } = this;
    const digest = Bun.SHA256.hash(download.bytes, "hex");
    const journal = await readJournal(device.files);
    const isSameFile = journal !== null && "digest" in journal && journal.digest === digest;
    if (isSameFile && journal.step === "rolled-back") throw new UpdateRefused(journal.reason);
    await confirmWhole(this.context, download);
    const plan = planUpdate(file, device.settings(), await readFieldNames(device));
    if (!isSameFile) await this.apply(plan, digest);
    let needsReboot = !isSameFile && plan.commands.some(isReboot);
    try {
      if (plan.firmware && !isRunningVersion(plan.firmware.version, device.status().version)) {
        if (!isSameFile) await writeJournal(device.files, { step: "firmware", digest });
        if (await this.install(plan.firmware, digest)) needsReboot = true;
      }
      await device.changeSettings({ update_version: plan.version }, ORIGIN);
      await writeJournal(device.files, null);
    } catch (error) {
      // With nothing on disk to say that the file has run, its reboot would come round for ever.
      needsReboot &&= error instanceof UpdateRefused;
      throw error;
    } finally {
      if (needsReboot) device.run([{ type: "reboot" }], ORIGIN);
    }
  }

  private async apply({ version, change, commands, warnings }: Plan, digest: string): Promise<void> {
    const { device } = this;
    const event = { type: "update", kind: "settings", detail: `VERSION ${version}` } as const;
    device.emit({ ...event, phase: "begins" });
    try {
      await tryOut(this.context, change, digest);
      await device.changeSettings(change, ORIGIN);
    } catch (error) {
      device.emit({ ...event, phase: "failed", detail: `${event.detail}: ${messageOf(error)}` });
      throw new UpdateRefused(messageOf(error));
    }
    const all = [...warnings, ...commands.filter((it) => !isReboot(it)).flatMap((it) => this.runCommand(it))];
    const more = all.length - MAX_SHOWN_WARNINGS;
    this.warnings = [...all.slice(0, MAX_SHOWN_WARNINGS), ...(more > 0 ? [`${more} more warnings`] : [])];
    for (const text of this.warnings) device.emit({ type: "notice", severity: "warning", text: `${ORIGIN}, ${text}` });
    device.emit({ ...event, phase: "succeeded" });
  }

  /** Returns a warning if the moment is wrong for it, as for a message while another one plays. */
  private runCommand(command: Command): string[] {
    try {
      this.device.run([command], ORIGIN);
      return [];
    } catch (error) {
      return [messageOf(error)];
    }
  }

  /** False if it is for Barix units, and so was passed over. */
  private async install(firmware: Firmware, digest: string): Promise<boolean> {
    const { version, url } = firmware;
    const { device, failedFirmware: failed } = this;
    if (failed?.digest !== digest) this.firmwareBackOff.reset();
    else if (device.clock.nowMs() < failed.retryAtMs) throw failed.error;
    if (await isBarixFirmware(this.context, firmware)) {
      const text = `firmware ${version} is for Barix units, and is passed over`;
      this.warnings = [...this.warnings, text];
      device.emit({ type: "notice", severity: "info", text: `${ORIGIN}: ${text}` });
      return false;
    }
    try {
      await device.host.installFirmware(expandVariables(url, device.settings()));
      return true;
    } catch (cause) {
      const error = new UpdateRefused(`the settings apply, but firmware ${version} does not: ${messageOf(cause)}`);
      const retryAtMs = device.clock.nowMs() + this.firmwareBackOff.nextMs(LONGEST_FIRMWARE_RETRY_MS);
      this.failedFirmware = { digest, retryAtMs, error };
      throw error;
    }
  }
}
