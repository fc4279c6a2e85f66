// How soon a priority message in 20 ms packets is heard over a programme: `npx bun test/bench/message-delay.ts [BUFFER_MS]`.
import { sender } from "../engine/rtp/link.ts";
import { freePort } from "../support/free-port.ts";
import { BACKUP_HZ, MAIN_HZ, programmeFile } from "../support/programme.ts";
import { play } from "../support/steadycast.ts";
import { VirtualCard } from "../support/virtual-card.ts";
import { sendOnTime } from "./rtp-sender.ts";

const bufferMs = Number(process.argv[2] ?? 100);
const MESSAGE_MS = 500;
/** The tone counts as sounding while a window of this length shows it at half its level. */
const [WINDOW_MS, HALF_LEVEL_DB] = [10, -18];
const [card, port] = [new VirtualCard(), freePort()];
const settings = [
  `priority_port=${port}`,
  `priority_buffer_ms=${bufferMs}`,
  "priority_volume=100",
  "bind_address=127.0.0.1",
];
play(card, programmeFile(BACKUP_HZ, 60), ...settings.map((setting) => `--set=${setting}`));

const rows = [];
for (let ssrc = 1; ssrc <= 10; ssrc++) {
  await card.untilPitch(BACKUP_HZ);
  const packets = sender({ ssrc, seconds: MESSAGE_MS / 1000, frames: 882 });
  const start = card.now();
  await sendOnTime(packets, [port]);
  await Bun.sleep(bufferMs + 500);
  const heard = card.heard(start);
  const levelAt = (ms: number) =>
    heard.between((ms - WINDOW_MS / 2) / 1000, (ms + WINDOW_MS / 2) / 1000).levelDb(MAIN_HZ);
  const sounding = Array.from({ length: bufferMs + 900 }, (_, ms) => ms + WINDOW_MS).filter(
    (ms) => levelAt(ms) > HALF_LEVEL_DB,
  );
  rows.push({ inputToEarMs: sounding[0], beyondBufferMs: sounding[0] - bufferMs, underruns: card.underruns(start) });
}
console.table(rows);
process.exit(0);
