// SRT from ffmpeg through 5% loss each way and a round trip of 100 ms: `npx bun test/bench/srt-loss.ts [SECONDS [LATENCY…]]`.
import { freePort } from "../support/free-port.ts";
import { lossyRelay } from "../support/lossy-relay.ts";
import { MAIN_HZ } from "../support/programme.ts";
import { startServe } from "../support/serve.ts";
import { srtSender, srtUrls } from "../support/srt-senders.ts";
import { VirtualCard } from "../support/virtual-card.ts";
import { markdownTable } from "./figures.ts";

const [seconds = 600, ...latencies] = process.argv.slice(2).map(Number);

async function measure(latencyMs?: number) {
  const [port, card] = [freePort(), new VirtualCard()];
  using relay = await lossyRelay(port, { loss: 0.05, roundTripMs: 100 });
  const [url1] = srtUrls("caller", relay.port, latencyMs ? `latency=${latencyMs}` : "");
  using box = await startServe({ url1, url3: "", output_device: "card", volume: 100 }, { card });
  // The programme holds whole cycles of its tone, so it loops without a click.
  using _sender = srtSender(srtUrls("caller", port)[1], MAIN_HZ, { payload: "ADTS in TS" });
  await card.untilPitch(MAIN_HZ);
  const began = card.now();
  await Bun.sleep(seconds * 1000);
  const { srt, packets } = (await box.status()).sources[0];
  const ended = card.now();
  // Listening takes seconds, in which no relay of this process would run.
  await Bun.sleep(5000);
  const heard = card.heard(began, ended);
  const counts = [packets.received, srt.lost, srt.resent, srt.dropped, packets.continuityGaps];
  return [
    srt.latencyMs,
    srt.roundTripMs,
    ...counts,
    heard.clicks(MAIN_HZ),
    Math.round(heard.longestSilenceMs()),
    card.underruns(began) - card.underruns(ended),
  ];
}

const rows = await Promise.all(latencies.length > 0 ? latencies.map(measure) : [measure()]);
const head = [
  "Latency",
  "Round trip",
  "Packets",
  "Lost",
  "Resent",
  "Dropped",
  "Gaps",
  "Clicks",
  "Hole, ms",
  "Underruns",
];
console.log(markdownTable(head, rows));
process.exit(rows.every((row) => row.slice(5, 9).every((count) => count === 0)) ? 0 : 1);
