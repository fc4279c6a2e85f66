// Each sender, mode and payload of SRT, with the sender killed and started again: `npx bun test/bench/srt-senders.ts [WORD]`.
import { readdirSync, readFileSync } from "node:fs";
import { eventually } from "../support/eventually.ts";
import { freePort } from "../support/free-port.ts";
import { MAIN_HZ } from "../support/programme.ts";
import { SRT_PAYLOADS, srtSender, srtUrls } from "../support/srt-senders.ts";
import { play } from "../support/steadycast.ts";
import { VirtualCard } from "../support/virtual-card.ts";
import { markdownTable } from "./figures.ts";

const [LISTEN_SECONDS, AWAY_MS, MAX_RETURN_SECONDS, AT_ONCE] = [8, 3000, 2, 4];

const hasSrtThreads = (pid: number) =>
  readdirSync(`/proc/${pid}/task`).some((id) =>
    readFileSync(`/proc/${pid}/task/${id}/comm`, "utf8").startsWith("SRT:"),
  );

async function measure(tool: string, mode: string, payload: string) {
  const [ours, theirs] = srtUrls(mode, freePort(), "passphrase=a-long-passphrase");
  const card = new VirtualCard();
  using _player = play(card, ours);
  await Bun.sleep(1000);
  const hear = async () => {
    using sender = srtSender(theirs, MAIN_HZ, { tool, payload });
    // It has returned once it is on the network, which on a busy machine is long after it was started.
    await eventually(() => hasSrtThreads(sender.pid), { intervalMs: 10 });
    const began = card.now();
    await card.untilPitch(MAIN_HZ, 15_000).catch(() => {});
    await Bun.sleep(LISTEN_SECONDS * 1000);
    const heard = card.heard(began);
    await sender.stop("SIGKILL");
    await Bun.sleep(AWAY_MS);
    return { wait: heard.firstSound() ?? Infinity, heard: heard.between((heard.firstSound() ?? 0) + 0.15) };
  };
  const runs = [await hear(), await hear()];
  const clicks = runs.reduce((sum, { heard }) => sum + heard.clicks(MAIN_HZ), 0);
  const holeMs = Math.max(...runs.map(({ heard }) => heard.longestSilenceMs()));
  return [tool, mode, payload, clicks, Math.round(holeMs), card.underruns(), Number(runs[1].wait.toFixed(2))];
}

const cases = ["ffmpeg", "srt-live-transmit"]
  .flatMap((tool) =>
    ["caller", "listener"].flatMap((mode) => Object.keys(SRT_PAYLOADS).map((name) => [tool, mode, name])),
  )
  .filter((names) => names.join(" ").match(process.argv[2] ?? ""));
const rows = [];
const work = async () => {
  for (let next = cases.shift(); next; next = cases.shift()) rows.push(await measure(...next));
};
await Promise.all(Array.from({ length: AT_ONCE }, work));
console.log(
  markdownTable(["Sender", "The box", "Payload", "Clicks", "Hole, ms", "Underruns", "Back after, s"], rows.sort()),
);
process.exit(rows.every((row) => row[3] === 0 && row[4] === 0 && row[6] <= MAX_RETURN_SECONDS) ? 0 : 1);
