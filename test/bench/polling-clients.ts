// 50 clients that poll five times a second, and wrong passwords, against RTP with a 20 ms buffer:
// `npx bun test/bench/polling-clients.ts [SECONDS]`. A second box hears the same packets and is left in peace, so that
// clicks which the machine itself causes can be told apart.
import { get } from "node:http";
import { takeRealTimePriority } from "../../native/libc.ts";
import { Background } from "../support/background.ts";
import { freePort } from "../support/free-port.ts";
import { MAIN_HZ, programme, RATE } from "../support/programme.ts";
import { startServe } from "../support/serve.ts";
import { basic } from "../support/test-box.ts";
import { VirtualCard } from "../support/virtual-card.ts";
import { cpuSeconds, residentMb } from "./process-cost.ts";

const CLIENTS = 50;
const POLL_MS = 200;
const PATHS = ["/realtime_status.txt", "/api/status", "/status2", "/rc.cgi?L=volume.ack"];
const GUESS_MS = 20;
/** 5 ms of 16-bit stereo, payload type 10. */
const PACKET_FRAMES = 220;

/** In a process of its own, so that the clients cannot make it late. */
async function send(ports: number[], seconds: number) {
  const samples = Buffer.from(programme(MAIN_HZ, seconds).buffer).swap16();
  const socket = await Bun.udpSocket({ hostname: "127.0.0.1" });
  const packet = Buffer.concat([Buffer.of(0x80, 10, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1), Buffer.alloc(PACKET_FRAMES * 4)]);
  takeRealTimePriority(30);
  const startMs = performance.now();
  for (let frame = 0; (frame + PACKET_FRAMES) * 4 <= samples.length; frame += PACKET_FRAMES) {
    Bun.sleepSync(Math.max(0, startMs + (frame / RATE) * 1000 - performance.now()));
    packet.writeUInt16BE((frame / PACKET_FRAMES) & 0xffff, 2);
    packet.writeUInt32BE(frame, 4);
    samples.copy(packet, 12, frame * 4);
    for (const port of ports) socket.send(packet, port, "127.0.0.1");
  }
}

async function startBox(port: number) {
  const card = new VirtualCard();
  const settings = { url1: `rtp://127.0.0.1:${port}`, buffer_ms: 20, output_device: "card", volume: 100 };
  return { card, ...(await startServe(settings, { card })) };
}

async function repeat(periodMs: number, endMs: number, act: () => Promise<unknown>) {
  for (let dueMs = performance.now() + Math.random() * periodMs; dueMs < endMs; dueMs += periodMs) {
    await Bun.sleep(Math.max(0, dueMs - performance.now()));
    await act();
  }
}

/** Each from a loopback address of its own, so that the throttle lets as many as it can reach the password check. */
async function guess(url: string, count: number) {
  const options = { localAddress: `127.0.1.${1 + (count % 250)}`, headers: basic(`guess ${count}`), agent: false };
  await new Promise((resolve, reject) =>
    get(`${url}/rc.cgi?c=2`, options, (answer) => answer.resume().on("end", resolve)).on("error", reject),
  );
}

async function measure(seconds: number) {
  const ports = [freePort(), freePort()];
  const [polled, quiet] = [await startBox(ports[0]), await startBox(ports[1])];
  new Background([process.execPath, import.meta.path, "send", `${seconds + 30}`, ...ports.map(String)]);
  await Promise.all([polled, quiet].map(({ card }) => card.untilPitch(MAIN_HZ)));
  await Bun.sleep(3000);
  const boxes = Object.entries({ polled, quiet }).map(([name, box]) => ({
    name,
    ...box,
    start: box.card.now(),
    cpu: cpuSeconds(box.process.pid),
  }));
  const endMs = performance.now() + seconds * 1000;
  const answerMs: number[] = [];
  let [refused, guesses] = [0, 0];
  const poll = async (path: string) => {
    const askedMs = performance.now();
    const answer = await fetch(polled.url + path, { headers: basic() });
    await answer.text();
    answerMs.push(performance.now() - askedMs);
    if (!answer.ok) refused++;
  };
  const clients = Array.from({ length: CLIENTS }, (_, index) =>
    repeat(POLL_MS, endMs, () => poll(PATHS[index % PATHS.length])),
  );
  await Promise.all([...clients, repeat(GUESS_MS, endMs, () => guess(polled.url, guesses++))]);
  const rows = boxes.map(({ name, card, start, cpu, process: { pid } }) => {
    const heard = card.heard(start, card.now() - 0.1);
    const cpuPercent = Number(((100 * (cpuSeconds(pid) - cpu)) / seconds).toFixed(1));
    const sound = {
      clicks: heard.clicks(MAIN_HZ),
      silenceMs: Math.ceil(heard.longestSilenceMs()),
      underruns: card.underruns(start),
    };
    // Clicks in the same second on both boxes come from the machine.
    const inSeconds = Array.from({ length: seconds }, (_, second) => second)
      .filter((second) => heard.between(second, second + 1.001).clicks(MAIN_HZ) > 0)
      .join(" ");
    return { name, ...sound, inSeconds, cpuPercent, mb: Math.round(residentMb(pid)) };
  });
  answerMs.sort((a, b) => a - b);
  const percentile = (share: number) => answerMs[Math.floor(share * answerMs.length)].toFixed(1);
  console.table(rows);
  console.log(
    `${answerMs.length} polls, ${refused} refused, median ${percentile(0.5)} ms, 99% ${percentile(0.99)} ms; ${guesses} wrong passwords`,
  );
  return rows[0].clicks + rows[0].silenceMs + refused === 0;
}

const [first = "60", seconds, ...ports] = process.argv.slice(2);
if (first === "send") await send(ports.map(Number), Number(seconds));
process.exit(first === "send" || (await measure(Number(first))) ? 0 : 1);
