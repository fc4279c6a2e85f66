// What the log writes to the card in a day, on a virtual clock: `npx bun test/bench/log-writes.ts`.
import { readFileSync } from "node:fs";
import { Fault } from "../../src/common/fault.ts";
import { JOURNAL_FILE } from "../../src/device/status/journal-file.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { startTestDevice } from "../support/test-device.ts";
import { VirtualClock } from "../support/virtual-clock.ts";

const STRIDE_SECONDS = 10;

const title = (box, second) => box.player.emit({ type: "title", source: 1, title: `The Artists - Song ${second}` });
function message({ player, device: { clock } }) {
  const tell = (isPlaying) => player.emit({ type: "message", kind: "triggered", isPlaying });
  tell(true);
  clock.after(20_000, () => tell(false));
}
function flap({ player }) {
  player.emit({ type: "source-failed", source: 1, fault: new Fault(2, "radio.example:8000 refused the connection") });
  player.emit({ type: "on-air", source: 2, previous: 1, url: "http://spare.example/live" });
  player.emit({ type: "source-recovered", source: 1 });
  player.emit({ type: "on-air", source: 1, previous: 2, url: "http://radio.example:8000/live" });
}

/** What happens, and every how many seconds. */
const DAYS = {
  "steady, no titles": [],
  "a title every 3 min": [[title, 180]],
  "titles, a message every 15 min, 4 fail-overs": [
    [title, 180],
    [message, 900],
    [flap, 21_600],
  ],
  "titles, and a fail-over every 10 s": [
    [title, 180],
    [flap, 10],
  ],
};

/** In whole pages, as the kernel sends them to the disk, and without the file system's own journal. */
const writtenBytes = () => Number(/^write_bytes: (\d+)/m.exec(readFileSync("/proc/self/io", "utf8"))[1]);

const rows = [];
for (const [day, happenings] of Object.entries(DAYS)) {
  const clock = new VirtualClock();
  await using box = await startTestDevice({ clock, stateDirectory: tempFolder(), settings: { url1: "a.mp3" } });
  const sizeOf = () => Bun.file(`${box.stateDirectory}/${JOURNAL_FILE}`).size;
  const before = writtenBytes();
  let [writes, size] = [0, 0];
  for (let second = 0; second < 86_400; second += STRIDE_SECONDS) {
    for (const [happen, period] of happenings) if (second % period === 0) happen(box, second);
    await clock.advance(STRIDE_SECONDS * 1000);
    await box.device.journal.mutex.finished();
    if (sizeOf() !== size) writes++;
    size = sizeOf();
  }
  rows.push({ day, writes, kB: Math.round((writtenBytes() - before) / 1000), fileKb: Math.round(size / 1000) });
}
console.table(rows);
