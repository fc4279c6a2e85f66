import { bigEndian, u8 } from "../../bytes.ts";
import { type ProgramMap, parsePat, parsePmt, parseSdt, SectionReader, TableId } from "./tables.ts";

const PAT_PID = 0;
const SDT_PID = 0x11;
/** What one section of the programme table has room for. The largest multiplexes carry half as many. */
const MAX_PROGRAMMES = 253;

export interface TsProgramme {
  readonly number: number;
  readonly mapPid: number;
  /** From DVB's service table, or "". */
  name: string;
  /** Null until its table has come. */
  map: ProgramMap | null;
}

/** What a transport stream's tables say that it holds. */
export class TsProgrammes {
  /** In the order of the programme table. */
  list: readonly TsProgramme[] = [];
  /** Counts changes to `list` and to what is in it. */
  changes = 0;
  /** How often the programme table has come since it or a map changed. */
  repeats = 0;
  #readers = new Map<number, SectionReader>([PAT_PID, SDT_PID].map((pid) => [pid, new SectionReader()]));
  #patSections: [number: number, mapPid: number][][] = [];
  /** The service table often comes first. */
  readonly #names = new Map<number, string>();
  /** Of each programme's map, so that a repeat is not parsed. Version numbers start again at each HLS segment. */
  readonly #mapHashes = new WeakMap<TsProgramme, number>();
  readonly #changesWhenRead = new Map<number, number>();

  hasTablesOn(pid: number): boolean {
    return this.#readers.has(pid);
  }

  add(pid: number, payload: Uint8Array, isStart: boolean): void {
    const reader = this.#readers.get(pid);
    if (!reader) return;
    // Tables come ten times a second, and nearly always as they came before.
    if (reader.isRepeat(payload, isStart) && this.#changesWhenRead.get(pid) === this.changes) {
      if (pid === PAT_PID) this.repeats++;
      return;
    }
    this.#changesWhenRead.set(pid, this.changes);
    for (const section of reader.add(payload, isStart)) {
      const isInForce = u8(section, 5) & 1;
      if (!isInForce) continue;
      if (section[0] === TableId.pmt) this.#readPmt(pid, section);
      else if (section[0] === TableId.pat && pid === PAT_PID) this.#readPat(section);
      else if (section[0] === TableId.sdt && pid === SDT_PID) this.#readSdt(section);
    }
  }

  #readPat(section: Uint8Array): void {
    this.#patSections[u8(section, 6)] = parsePat(section);
    this.#patSections.length = u8(section, 7) + 1;
    const entries = this.#patSections.flat().slice(0, MAX_PROGRAMMES);
    const list = entries.map(
      ([number, mapPid], index): TsProgramme =>
        [this.list[index], ...this.list].find((known) => known?.number === number && known.mapPid === mapPid) ?? {
          number,
          mapPid,
          name: this.#names.get(number) ?? "",
          map: null,
        },
    );
    this.repeats++;
    if (list.length === this.list.length && list.every((programme, index) => programme === this.list[index])) return;
    this.list = list;
    const pids = [PAT_PID, SDT_PID, ...list.map(({ mapPid }) => mapPid)];
    this.#readers = new Map(pids.map((pid) => [pid, this.#readers.get(pid) ?? new SectionReader()]));
    this.repeats = 0;
    this.changes++;
  }

  #readPmt(pid: number, section: Uint8Array): void {
    const onPid = this.list.filter(({ mapPid }) => mapPid === pid);
    // Some muxers give the only programme one number here and another there.
    const programme =
      this.list.length === 1 ? onPid[0] : onPid.find(({ number }) => number === bigEndian(section, 3, 2));
    const hash = Bun.hash.crc32(section);
    if (!programme || this.#mapHashes.get(programme) === hash) return;
    this.#mapHashes.set(programme, hash);
    programme.map = parsePmt(section);
    this.repeats = 0;
    this.changes++;
  }

  #readSdt(section: Uint8Array): void {
    for (const [number, name] of parseSdt(section)) {
      if (this.#names.size < MAX_PROGRAMMES || this.#names.has(number)) this.#names.set(number, name);
      const programme = this.list.find((known) => known.number === number);
      if (!programme || programme.name === name) continue;
      programme.name = name;
      this.changes++;
    }
  }
}
