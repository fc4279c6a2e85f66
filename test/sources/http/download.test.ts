import { expect, test } from "bun:test";
import { PatientClock } from "./patient-clock.ts";
import {
  bytes,
  faultOf,
  head,
  noise,
  type Request,
  readAll,
  serve,
  testContext,
  tuneIn,
  whole,
} from "./scripted-server.ts";

const FILE = noise(3_000_000);

function ranged({ header }: Request, ...headers: string[]) {
  const start = Number(header("range")?.match(/\d+/)?.[0] ?? 0);
  if (!header("range")) return whole(FILE, "Accept-Ranges: bytes", ...headers);
  const range = `Content-Range: bytes ${start}-${FILE.length - 1}/${FILE.length}`;
  return bytes(head("206 Partial", range, `Content-Length: ${FILE.length - start}`, ...headers), FILE.subarray(start));
}

test("a download that keeps dropping is resumed each time", async () => {
  const { url, requests } = await serve((request) => ranged(request).subarray(0, 300_000));
  expect((await readAll((await tuneIn(url)).reader)).equals(FILE)).toBe(true);
  expect(requests).toHaveLength(11);
});

test("a server without ranges is read up to the place", async () => {
  const { url, requests } = await serve(() => whole(FILE).subarray(0, requests.length === 1 ? 70_000 : undefined));
  const { reader } = await tuneIn(url);
  expect(reader.seek).toBeUndefined();
  expect((await readAll(reader)).equals(FILE)).toBe(true);
});

test("a connection that went mute in a pause is replaced, by way of the first URL once the link has expired", async () => {
  let token = 0;
  const { url, requests } = await serve((request) => {
    if (request.path === "/") return head("302 Found", `Location: /${++token}`);
    if (requests.length === 2) return request.socket.write(whole(FILE).subarray(0, 1000));
    return request.path === "/1" ? head("403 Forbidden") : ranged(request);
  });
  const clock = new PatientClock();
  const { reader } = await tuneIn(url, testContext({}, clock));
  const parts = [(await reader.read()) as Uint8Array];
  await clock.advance(3_600_000);
  const rest = readAll(reader, parts);
  await clock.advance(4_000);
  expect((await clock.runUntil(rest)).equals(FILE)).toBe(true);
  expect(requests.map(({ path }) => path)).toEqual(["/", "/1", "/1", "/", "/2"]);
});

test("a file that was replaced is not joined to the old one", async () => {
  const { url, requests } = await serve((request) => ranged(request, `ETag: "${requests.length}"`).subarray(0, 9000));
  expect((await faultOf(readAll((await tuneIn(url)).reader))).message).toContain("changed");
});

test("a download that cannot be resumed fails with the server's answer", async () => {
  const { url, requests } = await serve(() =>
    requests.length === 1 ? whole(FILE).subarray(0, 9000) : head("404 Gone"),
  );
  const clock = new PatientClock();
  const fault = await clock.runUntil(faultOf(readAll((await tuneIn(url, testContext({}, clock))).reader)));
  expect([fault.code, requests.length]).toEqual([404, 6]);
});

test("seeking lands on the byte, and a short hop needs no request", async () => {
  const { url, requests } = await serve(ranged);
  const { reader } = await tuneIn(url);
  for (const offset of [100_000, 2_999_000, 8, FILE.length]) {
    await reader.seek?.(offset);
    const chunk = (await reader.read()) ?? new Uint8Array();
    expect(chunk.length > 0).toBe(offset < FILE.length);
    expect(FILE.subarray(offset, offset + chunk.length).equals(chunk)).toBe(true);
  }
  expect(requests.map(({ header }) => header("range"))).toEqual([undefined, "bytes=2999000-", "bytes=8-"]);
  reader.close();
});

test("a live stream that passed for a file fails at once after a drop, and is not read up to the old place", async () => {
  const { url, requests } = await serve(() =>
    bytes(head("200 OK", "Content-Length: 54000000"), FILE.subarray(requests.length * 9000).subarray(0, 9000)),
  );
  expect((await faultOf(readAll((await tuneIn(url)).reader))).message).toContain("changed");
  expect(requests).toHaveLength(2);
});
