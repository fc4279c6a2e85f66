// The time of a relay's pin, against the time at which its audio leaves the card.
import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { rtpPacket } from "../engine/rtp/link.ts";
import { fakeKernel } from "../panel/support/fake-kernel.ts";
import { atEnd } from "../support/clean-up.ts";
import { eventually } from "../support/eventually.ts";
import { freePort } from "../support/free-port.ts";
import { Heard } from "../support/heard.ts";
import { Icecast } from "../support/icecast.ts";
import { MAIN_HZ, programme, RATE, TIMING_MARKS } from "../support/programme.ts";
import { startServe } from "../support/serve.ts";
import { VirtualCard } from "../support/virtual-card.ts";

const PINS = [22, 23, 24];

/** Relays 1 and 2 follow the stream, and relay 3 does not. */
async function startBox(url1: string) {
  const [card, kernel] = [new VirtualCard(), fakeKernel()];
  const relays = { relay_pins: PINS.join(), relay1: "remote", relay2: "remote", relay3: "command" };
  const settings = { ...kernel.settings, ...relays, url1, url3: "", output_device: "card", volume: 100 };
  const box = await startServe(settings, { card, env: kernel.env });
  const changes = (relay: number) =>
    readFileSync(`${kernel.folder}/out-${PINS[relay - 1]}`, "utf8")
      .trim()
      .split("\n")
      .map((line) => line.split(" ").map(Number));
  const states = () => [1, 2, 3].map((relay) => changes(relay).at(-1)[1]).join("");
  /** On the card's clock. */
  const switchedAt = (relay: number) => changes(relay).at(-1)[0] / 1e6 - card.zero;
  const until = (wanted: string) => eventually(() => expect(states()).toBe(wanted));
  return { ...box, card, switchedAt, until };
}

/** When a moment of the sent audio was heard, going by the uneven marks in both. */
async function heardAt(card: VirtualCard, around: number, sentSeconds: number, sentMarks: () => number[]) {
  await eventually(() => card.now() > around + 2.5);
  const from = around - 2.5;
  const [heard, sent] = [card.heard(from, from + 5).timingMarks(), sentMarks()];
  const misfit = (at: number) =>
    Math.max(...heard.map((time, n) => Math.abs(time - heard[0] - (sent[at + n] - sent[at]))));
  const at = sent.findIndex((_, index) => misfit(index) < 0.01);
  expect([heard.length > 3, at >= 0]).toEqual([true, true]);
  return from + heard[0] + sentSeconds - sent[at];
}

/** Passes one listener's connection on, and keeps what the server sent. */
async function startTap(serverPort: number) {
  const [chunks, port] = [[] as Buffer[], freePort()];
  const server = createServer((listener) => {
    const upstream = connect(serverPort, "127.0.0.1").on("data", (chunk: Buffer) => chunks.push(chunk));
    listener
      .on("error", () => {})
      .pipe(upstream.on("error", () => listener.destroy()))
      .pipe(listener);
  });
  await new Promise<void>((resolve) => server.listen(port, "127.0.0.1", resolve));
  atEnd(() => server.close());
  /** The audio, decoded by ffmpeg, up to the first block of metadata that holds this text. */
  const audioBefore = (text: string) => {
    const bytes = Buffer.concat(chunks);
    const interval = Number(/icy-metaint: ?(\d+)/i.exec(bytes.toString("latin1", 0, 2000))[1]);
    const audio = [];
    for (let at = bytes.indexOf("\r\n\r\n") + 4; at < bytes.length; ) {
      audio.push(bytes.subarray(at, at + interval));
      const block = bytes.subarray(at + interval, at + interval + 1 + 16 * (bytes[at + interval] ?? 0));
      if (block.includes(text)) break;
      at += interval + block.length;
    }
    const command = ["ffmpeg", "-v", "quiet", "-f", "mp3", "-i", "-", "-ac", "1", "-f", "f32le", "-"];
    return new Float32Array(Uint8Array.from(Bun.spawnSync(command, { stdin: Buffer.concat(audio) }).stdout).buffer);
  };
  return { port, audioBefore };
}

test("a title on a real Icecast switches relays within 50 ms of its audio, and they open when it is lost", async () => {
  using icecast = await new Icecast().start();
  const encoder = await icecast.feed("/live");
  const tap = await startTap(icecast.port);
  using box = await startBox(`http://127.0.0.1:${tap.port}/live`);
  await box.card.untilPitch(MAIN_HZ);
  await icecast.setTitle("/live", "';StreamUrl='B");
  await box.until("100");
  const [switchedAt, sentSeconds] = [box.switchedAt(1), tap.audioBefore("StreamUrl='B'").length / RATE];
  await icecast.setTitle("/live", "A song");
  const marks = () => new Heard(tap.audioBefore("never sent"), RATE).timingMarks();
  const lateMs = 1000 * (switchedAt - (await heardAt(box.card, switchedAt, sentSeconds, marks)));
  console.log(`the relay switched ${lateMs.toFixed(0)} ms after its audio from Icecast`);
  expect(Math.abs(lateMs)).toBeLessThan(50);
  await box.process.untilOutput(/title: A song/);
  await box.until("100");
  await icecast.setTitle("/live", "Next song';StreamUrl='P");
  await box.until("110");
  await box.process.untilOutput(/title: Next song\n/);
  expect((await box.status()).title).toBe("Next song");
  await encoder.stop("SIGKILL");
  await box.until("000");
}, 90_000);

test("a Barix encoder's contacts switch relays within 50 ms of their audio, and open when it stops", async () => {
  const [port, frames] = [freePort(), 294];
  using box = await startBox(`rtp://127.0.0.1:${port}?buffer=300`);
  const pcm = Buffer.from(programme(MAIN_HZ, 30).buffer).swap16();
  const socket = await Bun.udpSocket({ hostname: "127.0.0.1", socket: { error() {} } });
  const [beganMs, switchPacket] = [performance.now(), 600];
  let sequence = 0;
  const timer = setInterval(() => {
    for (; (sequence * frames * 1000) / RATE < performance.now() - beganMs; sequence++) {
      // The one known example, in which inputs 2 and 3 are closed, follows one with input 1.
      const extension = Buffer.from(`00010003ff000104001e00${sequence < switchPacket ? "02" : "0c"}00000000`, "hex");
      const audio = pcm.subarray(sequence * frames * 4, (sequence + 1) * frames * 4);
      const packet = rtpPacket({ sequence, timestamp: sequence * frames }, Buffer.concat([extension, audio]));
      packet[0] |= 0x10;
      socket.send(packet, port, "127.0.0.1");
    }
  }, 5);
  atEnd(() => clearInterval(timer));
  await box.until("100");
  await box.until("010");
  const switchedAt = box.switchedAt(2);
  const lateMs =
    1000 * (switchedAt - (await heardAt(box.card, switchedAt, (switchPacket * frames) / RATE, () => TIMING_MARKS)));
  console.log(`the relay switched ${lateMs.toFixed(0)} ms after its audio from RTP`);
  expect(Math.abs(lateMs)).toBeLessThan(50);
  clearInterval(timer);
  socket.close();
  await box.until("000");
}, 60_000);
