import { canWrite, isTerminal } from "../../native/libc.ts";
import { printable } from "../common/printable.ts";
import { describePlayerEvent } from "../player/describe-event.ts";
import type { Player, PlayerStatus } from "../player/player.ts";
import { logLine, STANDARD_OUTPUT } from "./process.ts";

const REDRAW_MS = 250;
const CLEAR_LINE = "\r\x1b[K";
/** With wrapping off, the terminal cuts a long line itself, whatever its width and the title's script. */
const WRAP_OFF = "\x1b[?7l";
const WRAP_ON = "\x1b[?7h";
const METER_CELLS = 12;
const METER_DB_PER_CELL = 5;

function statusLine(status: PlayerStatus): string {
  const source = status.sources.find(({ number }) => number === status.onAir);
  const levelDbfs = Math.max(...status.peaksDbfs);
  const cells = Math.max(0, METER_CELLS + Math.round(levelDbfs / METER_DB_PER_CELL));
  const level = `[${"#".repeat(cells).padEnd(METER_CELLS)}] ${levelDbfs.toFixed(0).padStart(3)} dB`;
  if (!source) return `${status.message ? "message" : status.state}  ${level}`;
  const buffer =
    source.bufferMs < 1000 ? `${source.bufferMs.toFixed(0)} ms` : `${(source.bufferMs / 1000).toFixed(1)} s`;
  const format = source.format ? `${source.format.codec} ${Math.round(source.format.bitrateKbps)}k` : "";
  return printable(`source ${source.number}  buffer ${buffer}  ${level}  ${format}  ${source.title || source.url}`);
}

/** A line for each event, and on a terminal a live status line under them. Returns a function that ends it. */
export function showPlayer(player: Player): () => void {
  const isLive = isTerminal(STANDARD_OUTPUT);
  const draw = (line: string): void => {
    if (isLive && canWrite(STANDARD_OUTPUT)) console.write(`${CLEAR_LINE}${WRAP_OFF}${line}${WRAP_ON}`);
  };
  const timer = isLive ? setInterval(() => draw(statusLine(player.status())), REDRAW_MS) : undefined;
  const unsubscribe = player.subscribe((event) => logLine(describePlayerEvent(event), isLive ? CLEAR_LINE : ""));
  return () => {
    clearInterval(timer);
    unsubscribe();
    draw("");
  };
}
