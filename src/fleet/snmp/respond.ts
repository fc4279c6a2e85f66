import snmp, { type Message, type Response, type Varbind } from "net-snmp";

const { ErrorStatus, ObjectType, PduType } = snmp;
/** With the headers of v3, a bulk answer then fits one Ethernet frame. */
const BULK_BYTES = 1_200;
/** Any other answer must be whole, and may come in fragments. */
const MAX_ANSWER_BYTES = 8_000;
const V3_HEADER_BYTES = 200;
const EXCEPTIONS = [ObjectType.NoSuchObject, ObjectType.NoSuchInstance, ObjectType.EndOfMibView];

/** Spelt so that plain comparison gives the order of a walk. */
function sortKey(oid: string): string {
  return oid.replace(/\d+/g, (number) => number.padStart(10, "0"));
}

function stemOf(oid: string): string {
  return oid.slice(0, oid.lastIndexOf("."));
}

/** Every object at one moment. */
export class ObjectTable {
  private readonly rows: readonly { readonly key: string; readonly object: Varbind }[];
  private readonly places: ReadonlyMap<string, number>;
  private readonly stems: ReadonlySet<string>;

  constructor(objects: readonly Varbind[]) {
    this.rows = objects
      .map((object) => ({ key: sortKey(object.oid), object }))
      .sort((a, b) => (a.key < b.key ? -1 : 1));
    this.places = new Map(this.rows.map(({ object }, place) => [object.oid, place]));
    this.stems = new Set(objects.map(({ oid }) => stemOf(oid)));
  }

  get(oid: string): Varbind {
    const type =
      this.stems.has(oid) || this.stems.has(stemOf(oid)) ? ObjectType.NoSuchInstance : ObjectType.NoSuchObject;
    return this.rows[this.places.get(oid) ?? -1]?.object ?? { oid, type, value: null };
  }

  next(oid: string): Varbind {
    const place = this.places.get(oid);
    const row = place === undefined ? this.firstAfter(sortKey(oid)) : this.rows[place + 1];
    return row?.object ?? { oid, type: ObjectType.EndOfMibView, value: null };
  }

  private firstAfter(key: string): { readonly object: Varbind } | undefined {
    return this.rows.find((row) => row.key > key);
  }
}

/** No less than it takes on the wire. */
function sizeOf({ oid, value }: Varbind): number {
  return oid.length + 8 + (typeof value === "number" ? 5 : (value?.length ?? 0));
}

/** RFC 3416, 4.2.3. */
function* bulk(table: ObjectTable, { varbinds, nonRepeaters, maxRepetitions }: Message["pdu"]): Generator<Varbind> {
  const once = Math.max(0, nonRepeaters);
  for (const { oid } of varbinds.slice(0, once)) yield table.next(oid);
  let row = varbinds.slice(once);
  for (let round = 0; round < maxRepetitions; round++) {
    row = row.map(({ oid }) => table.next(oid));
    yield* row;
    if (row.every(({ type }) => type === ObjectType.EndOfMibView)) return;
  }
}

function asManyAsFit(objects: Iterable<Varbind>, roomBytes: number): Varbind[] {
  const fitting: Varbind[] = [];
  let bytes = 0;
  for (const object of objects) {
    bytes += sizeOf(object);
    if (bytes > roomBytes) break;
    fitting.push(object);
  }
  return fitting;
}

/**
 * The answer to a request that has been let in. The library's own handlers are not used: its bulk walk has no bound,
 * and it answers v1 with exceptions that only v2 has.
 */
export function respond(table: ObjectTable, { pdu, version, msgGlobalData }: Message): Response {
  const isV1 = version === snmp.Version1;
  const asked = pdu.varbinds.map(({ oid }) => ({ oid, type: 0, value: null }));
  const roomBytes = Math.min(MAX_ANSWER_BYTES, (msgGlobalData?.msgMaxSize ?? Infinity) - V3_HEADER_BYTES);
  if (pdu.type === PduType.SetRequest) return { varbinds: asked, errorStatus: ErrorStatus.NotWritable, errorIndex: 1 };
  if (pdu.type === PduType.GetBulkRequest) {
    return { varbinds: asManyAsFit(bulk(table, pdu), Math.min(BULK_BYTES, roomBytes)) };
  }
  const varbinds = asked.map(({ oid }) => (pdu.type === PduType.GetRequest ? table.get(oid) : table.next(oid)));
  const missing = isV1 ? varbinds.findIndex(({ type }) => EXCEPTIONS.includes(type)) : -1;
  if (missing >= 0) return { varbinds: asked, errorStatus: ErrorStatus.NoSuchName, errorIndex: missing + 1 };
  const fits = asManyAsFit(varbinds, roomBytes).length === varbinds.length;
  return fits ? { varbinds } : { varbinds: isV1 ? asked : [], errorStatus: ErrorStatus.TooBig };
}
