import { Fault, messageOf } from "../common/fault.ts";
import type { Player } from "../player/player.ts";
import { startPlayer } from "../player/start-player.ts";
import { checkTogether, SettingError } from "../settings/parse.ts";
import { DEFAULT_SETTINGS, type Settings } from "../settings/table.ts";
import { parseForwardUrl } from "../sources/rtp/forward-url.ts";
import { checkZones } from "../sources/rtp/zone-list.ts";
import { parseArguments, settingArgument, UsageError } from "./arguments.ts";
import { checkUrls } from "./check-urls.ts";
import { logLine, onStopSignal, surviveErrors } from "./process.ts";
import { showPlayer } from "./terminal.ts";

const END_CHECK_MS = 200;

async function writeSdp(path: string, { forward_to }: Settings): Promise<void> {
  if (forward_to === "") throw new UsageError("--sdp describes what is forwarded, so it needs --set forward_to=URL");
  const { forwardSdp } = await import("../sources/rtp/forward-sdp.ts");
  try {
    await Bun.write(path, await forwardSdp(forward_to));
  } catch (error) {
    throw new UsageError(`cannot write the SDP file: ${messageOf(error)}`);
  }
}

async function readArguments(args: readonly string[]): Promise<{ urls: readonly string[]; settings: Settings }> {
  const { positionals: urls, options, settings: given } = parseArguments(args, ["device", "buffer", "sdp"]);
  if (urls.length === 0) throw new UsageError("play needs a URL, a file or a folder, as in: steadycast play music/");
  const settings: Settings = {
    ...DEFAULT_SETTINGS,
    volume: 100,
    priority_volume: 100,
    ...given,
    ...(options.device === undefined ? {} : settingArgument("output_device", options.device, "--device")),
    ...(options.buffer === undefined ? {} : settingArgument("buffer_ms", options.buffer, "--buffer")),
  };
  try {
    checkTogether(settings);
    checkZones(settings);
    if (settings.forward_to !== "") parseForwardUrl(settings.forward_to);
    await checkUrls(urls, settings);
  } catch (error) {
    throw error instanceof Fault || error instanceof SettingError ? new UsageError(error.message) : error;
  }
  if (options.sdp !== undefined) await writeSdp(options.sdp, settings);
  return { urls, settings };
}

function untilStopped(player: Player, { repeat }: Settings): Promise<void> {
  return new Promise((resolve) => {
    onStopSignal(() => resolve());
    // Only with repeat off can every list play out. A short clip may do so without any event.
    if (repeat) return;
    setInterval(() => {
      const { state, message } = player.status();
      if (state === "idle" && message === null) resolve();
    }, END_CHECK_MS).unref();
  });
}

export async function runPlay(args: readonly string[]): Promise<number> {
  const { urls, settings } = await readArguments(args);
  const player = await startPlayer({ urls, settings, transport: "play", isMuted: false });
  const hide = showPlayer(player);
  surviveErrors(logLine);
  await untilStopped(player, settings);
  hide();
  await player.close();
  return 0;
}
