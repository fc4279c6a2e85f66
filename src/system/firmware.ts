import type { ByteReader } from "../common/byte-reader.ts";
import { within } from "../common/deadline.ts";
import { messageOf } from "../common/fault.ts";
import { CommandError } from "../device/commands/command.ts";
import type { FeatureContext } from "../device/features/feature.ts";
import { fleetContext } from "../device/features/networking.ts";
import { Download } from "../net/http/download.ts";
import { httpGet } from "../net/http/http-get.ts";
import { type Admin, AdminRefusal } from "./admin.ts";
import { type FirmwareSection, type InstallUpload, MAX_BUNDLE_BYTES } from "./firmware-status.ts";
import { expectOfUpdate, untilHealthy } from "./health.ts";

/** A sender that is mute for this long has gone, and must not block the next update. */
const STALL_MS = 60_000;
/** Nor may one that trickles. A kilobyte a second is below the slowest mobile link. */
const SLOWEST = { bytesPerMs: 1, graceMs: 600_000 };

/** RAUC's own words follow, for whoever built the bundle. */
function explain(said: string): string {
  const reason = said.replace(/^LastError: /, "");
  if (/compatible mismatch/i.test(said)) return `the bundle is for another kind of box (${reason})`;
  if (/signature verification failed/i.test(said)) return `the bundle is not signed with this box's key (${reason})`;
  if (/signature|bundle format|identifier/i.test(said)) return `this is no whole, signed bundle (${reason})`;
  return reason;
}

/** Updates, reboots, and the verdict on this start. `kernelArguments` carry U-Boot's word on the slot. */
export async function startFirmware(
  context: FeatureContext,
  admin: Admin,
  kernelArguments: string,
): Promise<InstallUpload> {
  const { device, signal } = context;
  let section: FirmwareSection = {
    slot: kernelArguments.includes("rauc.slot=B") ? "B" : "A",
    phase: "idle",
    detail: "",
    isConfirmed: false,
    wentBack: kernelArguments.includes("steadycast.went_back=1"),
  };
  const show = (change: Partial<FirmwareSection>): void => {
    section = { ...section, ...change };
    context.publish("firmware", section);
  };

  const healthy = untilHealthy(device, section.slot, signal).then(async () => {
    await admin("healthy");
    show({ isConfirmed: true });
  });
  healthy.catch((error) => (signal.aborted ? undefined : context.fail(error)));

  async function* chunksOf(reader: Pick<ByteReader, "read">): AsyncGenerator<Uint8Array> {
    const { clock } = device;
    const startMs = clock.nowMs();
    const late = (): Error => new AdminRefusal("the bundle stopped arriving");
    for (let totalBytes = 0; ; ) {
      const chunk = await within(reader.read(), { clock, limitMs: STALL_MS, late });
      if (chunk === null) return show({ phase: "installing" });
      totalBytes += chunk.length;
      if (totalBytes > MAX_BUNDLE_BYTES) throw new AdminRefusal(`the bundle is over ${MAX_BUNDLE_BYTES / 2 ** 20} MiB`);
      if (clock.nowMs() - startMs > SLOWEST.graceMs + totalBytes / SLOWEST.bytesPerMs) {
        throw new AdminRefusal("the bundle arrives at less than 1 kB/s");
      }
      yield chunk;
    }
  }

  async function install(open: () => Promise<Pick<ByteReader, "read" | "close">>): Promise<void> {
    if (["receiving", "installing"].includes(section.phase)) throw new CommandError("an update is already under way");
    show({ phase: "receiving", detail: "" });
    device.emit({ type: "update", kind: "firmware", phase: "begins" });
    try {
      // Until this slot has proved good, the other one is the way back.
      await healthy;
      const reader = await open();
      await admin("install", chunksOf(reader)).finally(() => reader.close());
      await expectOfUpdate(device, section.slot);
    } catch (error) {
      const detail = error instanceof AdminRefusal ? explain(error.message) : messageOf(error);
      show({ phase: "failed", detail });
      device.emit({ type: "update", kind: "firmware", phase: "failed", detail });
      throw error instanceof AdminRefusal ? new CommandError(detail) : error;
    }
    show({ phase: "installed" });
    device.emit({ type: "update", kind: "firmware", phase: "succeeded" });
  }

  async function download(url: string): Promise<ByteReader> {
    const source = fleetContext(device);
    const response = await httpGet(url, source, signal, { wantsTitles: false });
    return response.sizeBytes === undefined ? response.body : new Download(response, response.sizeBytes, source);
  }

  context.provideHost({
    reboot: async () => void (await admin("reboot")),
    installFirmware: (url) => install(() => download(url)),
  });
  show({});
  if (section.wentBack)
    context.reportProblem(`the newer firmware did not work, so the box went back to slot ${section.slot}`);
  else context.report(`running slot ${section.slot}`);
  return (body) => install(async () => ({ read: async () => (await body.read()).value ?? null, close: () => {} }));
}
