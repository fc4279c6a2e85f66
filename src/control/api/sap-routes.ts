import { t } from "elysia";
import type { Device } from "../../device/device.ts";
import type { Route } from "../../device/features/route.ts";
import type { SapListing } from "./answer-types.ts";

const LISTEN_MS = 10 * 60_000;

const [text, number] = [t.String(), t.Number()];
const problem = t.Union([text, t.Null()]);
const LISTING = t.Object({
  isListening: t.Boolean(),
  problem,
  streams: t.Array(
    t.Object({
      name: text,
      url: text,
      info: text,
      announcer: text,
      ageSeconds: number,
      address: text,
      format: text,
      channels: number,
      problem,
    }),
  ),
});

const loadListener = async (device: Device) =>
  (await import("../../sources/sap/listener.ts")).sapListener(device.clock);

async function listing(device: Device): Promise<SapListing> {
  const listener = await loadListener(device);
  const { describeSession } = await import("../../sources/sap/describe-session.ts");
  const streams = listener.sessions().map((session) => describeSession(session, device.clock.nowMs()));
  return {
    isListening: listener.isListening,
    problem: listener.fault?.message ?? null,
    streams: streams.sort((one, other) => (one.name.toLowerCase() < other.name.toLowerCase() ? -1 : 1)),
  };
}

export function sapRoutes(device: Device): Route[] {
  let stop = (): void => {};
  return [
    {
      method: "GET",
      path: "/api/sap",
      summary: "The streams that SAP announces, while the box listens for it",
      answer: LISTING,
      handle: () => listing(device),
    },
    {
      method: "POST",
      path: "/api/sap/listen",
      summary: "Listen for SAP for the next ten minutes",
      answer: LISTING,
      async handle() {
        const unsubscribe = (await loadListener(device)).subscribe(() => {});
        const cancel = device.clock.after(LISTEN_MS, unsubscribe);
        stop();
        stop = () => {
          cancel();
          unsubscribe();
        };
        return listing(device);
      },
    },
  ];
}
