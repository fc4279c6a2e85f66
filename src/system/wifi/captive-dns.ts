const HEADER_BYTES = 12;
const TYPE_AND_CLASS_BYTES = 4;
const ADDRESS_QUESTION = 0x0001_0001;
/** A pointer to the question's name, type A, class IN, a lifetime of 0 so that no phone keeps it, and the length. */
const ANSWER_HEAD = [0xc0, HEADER_BYTES, 0, 1, 0, 1, 0, 0, 0, 0, 0, 4];

/** Every name has this one address (RFC 1035). Null for anything but a plain query with one question. */
export function answerTo(query: Buffer, address: string): Buffer | null {
  const flags = query[2] ?? 0;
  if (query.length < HEADER_BYTES || (flags & 0xf8) !== 0 || query.readUInt16BE(4) !== 1) return null;
  let nameEnd = HEADER_BYTES;
  while (query[nameEnd]) nameEnd += 1 + (query[nameEnd] ?? 0);
  const questionEnd = nameEnd + 1 + TYPE_AND_CLASS_BYTES;
  if (questionEnd > query.length) return null;
  const isForAddress = query.readUInt32BE(nameEnd + 1) === ADDRESS_QUESTION;
  return Buffer.from([
    ...query.subarray(0, 2),
    ...[0x84 | (flags & 1), 0x80, 0, 1, 0, Number(isForAddress), 0, 0, 0, 0],
    ...query.subarray(HEADER_BYTES, questionEnd),
    ...(isForAddress ? [...ANSWER_HEAD, ...address.split(".").map(Number)] : []),
  ]);
}

/** Leads a phone's check for the internet to the box, upon which the phone opens the web UI by itself. */
export function serveCaptiveDns(address: string, port: number = 53): Promise<Bun.udp.Socket<"buffer">> {
  return Bun.udpSocket({
    hostname: address,
    port,
    socket: {
      data(socket, query, fromPort, from) {
        const answer = answerTo(query, address);
        if (answer) Promise.try(() => socket.send(answer, fromPort, from)).catch(() => {});
      },
      // A phone that has left is no fault.
      error() {},
    },
  });
}
