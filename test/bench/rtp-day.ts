// A simulated day of 8 kHz audio in 20 ms packets, each way off by 1000 ppm: `npx bun test/bench/rtp-day.ts`.
import { simulateDay } from "../engine/rtp/day.ts";

const link = { cardPpm: 0, rateHz: 8000, packetMs: 20, bufferMs: 60 };
console.table([1000, -1000].map((senderPpm) => ({ senderPpm, ...simulateDay({ ...link, senderPpm }) })));
