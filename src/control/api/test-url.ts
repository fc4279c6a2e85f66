import { ErrorCode, Fault } from "../../common/fault.ts";
import { Refusal } from "../../device/access/refusal.ts";
import type { Device } from "../../device/device.ts";
import { shownValue, unhiddenValue } from "../../device/store/shown-settings.ts";
import { parseSetting } from "../../settings/parse.ts";
import { activeUrlNames, PRESET_URL_NAMES } from "../../settings/presets.ts";
import type { Settings } from "../../settings/table.ts";
import { URL_NAMES } from "../../settings/urls.ts";
import { schemeOf } from "../../sources/location.ts";
import type { UrlTest } from "./answer-types.ts";

/** Each decodes on the thread that also feeds the programme. */
const MAX_TESTS = 3;
const DEADLINE_MS = 30_000;

/** The form shows a stored URL without its password, and sends it back that way. */
function withPassword(given: string, settings: Settings): string {
  const { url1: url = "" } = parseSetting("url1", given);
  const name = [...URL_NAMES, ...PRESET_URL_NAMES].find(
    (candidate) => shownValue(candidate, settings[candidate]) === url,
  );
  return unhiddenValue(name ?? "url1", url, settings);
}

/** A port or a capture device cannot be opened twice, so one that the player holds is judged by what the player gets. */
function asReceivedNow(url: string, device: Device): UrlTest | null {
  const settings = device.settings();
  const isThatUrl = (number: number): boolean => settings[activeUrlNames(settings)[number - 1] ?? "url1"] === url;
  const source = device.status().sources.find(({ number, condition }) => condition !== "off" && isThatUrl(number));
  if (!source || schemeOf(url)?.timing !== "fixed-delay") return null;
  const nothingYet = source.format ? null : { code: ErrorCode.timedOut, message: "no audio has arrived yet" };
  return { format: source.format, title: source.title, problem: source.fault ?? nothingYet };
}

export function urlTester(device: Device): (url: string, cancelled: AbortSignal) => Promise<UrlTest> {
  let running = 0;
  return async (given, cancelled) => {
    if (running >= MAX_TESTS) throw new Refusal("busy", `at most ${MAX_TESTS} URLs are tried at once`);
    const url = withPassword(given, device.settings());
    const received = asReceivedNow(url, device);
    if (received) return received;
    const late = new AbortController();
    const reason = new Fault(ErrorCode.timedOut, `no audio came within ${DEADLINE_MS / 1000} s`);
    const cancelDeadline = device.clock.after(DEADLINE_MS, () => late.abort(reason));
    running++;
    try {
      const { testUrl } = await import("../../sources/probe/probe.ts");
      return await testUrl(url, device.settings(), AbortSignal.any([cancelled, late.signal]));
    } finally {
      running--;
      cancelDeadline();
    }
  };
}
