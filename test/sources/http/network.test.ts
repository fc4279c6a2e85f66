import { describe, expect, test } from "bun:test";
import { Fault } from "../../../src/common/fault.ts";
import { readWhole } from "../../../src/net/http/body.ts";
import { CookieJar } from "../../../src/net/http/cookies.ts";
import { httpGet } from "../../../src/net/http/http-get.ts";
import { Resolver } from "../../../src/net/resolve-host.ts";
import { run } from "../../support/background.ts";
import { eventually } from "../../support/eventually.ts";
import { tempFolder } from "../../support/temp-folder.ts";
import { faultOf, get, head, serve, testContext, textOf, whole } from "./scripted-server.ts";

const LIVE = head("200 OK", "Content-Type: audio/mpeg");

describe("a server that accepts and never answers", () => {
  test.each([
    ["http", 8_000, 4],
    ["https", 6_000, 101],
  ])("over %s is given %d ms", async (scheme, limitMs, code) => {
    const server = await serve(() => {});
    const context = testContext();
    const failure = faultOf(get(`${scheme}://127.0.0.1:${server.port}/`, context));
    await eventually(() => server.requests.length > 0);
    await context.clock.advance(limitMs - 1);
    expect(Bun.peek.status(failure)).toBe("pending");
    await context.clock.advance(1);
    expect((await failure).code).toBe(code);
    await eventually(() => server.open.size === 0);
  });

  test.each(["http", "https"])("over %s is left at once when cancelled", async (scheme) => {
    const server = await serve(() => {});
    const stop = new AbortController();
    const failure = faultOf(httpGet(`${scheme}://127.0.0.1:${server.port}/`, testContext(), stop.signal));
    await eventually(() => server.requests.length > 0);
    stop.abort();
    expect(await failure).toBe(stop.signal.reason);
    await eventually(() => server.open.size === 0);
  });
});

test.each([
  ["the first bytes", (body) => body.peek(64), "sent only"],
  ["a whole list", (body) => readWhole(body, 1e6), "too slowly"],
])("a byte a second does not keep %s waiting for ever", async (_, read, words) => {
  const { url, requests } = await serve(({ socket }) => socket.setNoDelay().write(LIVE));
  const context = testContext();
  const failure = faultOf(read((await get(url, context)).body));
  while (Bun.peek.status(failure) === "pending") {
    requests[0].socket.write("#");
    await Bun.sleep(3);
    await context.clock.advance(1_000);
  }
  expect([(await failure).code, (await failure).message]).toEqual([11, expect.stringContaining(words)]);
  expect(context.clock.nowMs()).toBeLessThan(30_000);
});

describe("DNS", () => {
  const never = new AbortController().signal;

  test("is waited for when it answers after 6 s, and not for ever", async () => {
    const { clock } = testContext();
    const resolver = new Resolver(
      (name) => new Promise((answer) => name === "slow.test" && clock.after(6_000, () => answer(["127.0.0.1"]))),
    );
    const [slow, dead] = [
      resolver.resolve("slow.test", clock, never),
      faultOf(resolver.resolve("dead.test", clock, never)),
    ];
    await clock.advance(12_000);
    expect([await slow, (await dead).code]).toEqual([["127.0.0.1"], 1]);
  });

  test("is asked afresh each time, and its last good answer outlasts it", async () => {
    const { clock } = testContext();
    const down = () => Promise.reject(new Fault(1, "down"));
    const answers = [down, async () => ["127.0.0.1"], async () => ["127.0.0.2"], down, () => new Promise(() => {})];
    const resolver = new Resolver(() => answers.shift()());
    const ask = () => resolver.resolve("radio.test", clock, never);
    expect((await faultOf(ask())).code).toBe(1);
    expect([await ask(), await ask(), await ask()]).toEqual([["127.0.0.1"], ["127.0.0.2"], ["127.0.0.2"]]);
    const hung = ask();
    await clock.advance(1_000);
    expect(await hung).toEqual(["127.0.0.2"]);
  });

  test("may give addresses that refuse before one that works", async () => {
    const { port, requests } = await serve(() => whole("sound"));
    const resolver = new Resolver(async () => ["::1", "127.0.0.2", "127.0.0.1"]);
    expect(await textOf(get(`http://radio.test:${port}/`, testContext(), { resolver }))).toBe("sound");
    expect(requests[0].header("host")).toBe(`radio.test:${port}`);
  });

  test("that hangs, and a dead IPv6 address, hold up nothing else on a network of their own", async () => {
    const folder = tempFolder({
      hosts: "fd00::2 dual.test dead.test\n127.0.0.1 dual.test\n",
      "resolv.conf": "nameserver 127.0.0.1\noptions timeout:30\n",
      "gai.conf": "precedence fd00::/8 100\nprecedence ::/0 1\n",
    });
    const setUp = `ip link set lo up; ip link add near type veth peer name far; ip link set near up; ip link set far up
      ip address add fd00::1/64 dev near nodad; ip address add 192.0.2.1/24 dev near; ip neighbour add fd00::2 lladdr 02:00:00:00:00:02 dev near
      for file in hosts resolv.conf gai.conf; do mount --bind ${folder}/$file /etc/$file; done; exec "$@"`;
    const { stdout, stderr } = await run([
      "unshare",
      "-rmn",
      "sh",
      "-ec",
      setUp,
      "-",
      process.execPath,
      `${import.meta.dir}/bad-network.ts`,
    ]);
    expect(stderr).toBe("");
    expect(JSON.parse(stdout)).toEqual({
      beforeStagger: "pending",
      dual: "sound",
      dead: 2,
      literal: "sound",
      literal6: "sound",
      file: true,
      hung: 1,
    });
  });
});

test("cookies go only where they belong", () => {
  const jar = new CookieJar();
  const cookies = [
    "host=1",
    "wide=2; Domain=.radio.test; Path=/",
    "safe=3; Secure; path=/",
    "foreign=4; Domain=other.test",
    "all=5; Domain=test",
    "gone=6",
    "gone=; Max-Age=0",
  ];
  for (const cookie of cookies) jar.store(new URL("https://www.radio.test/live/a"), cookie);
  const sent = [
    "https://www.radio.test/live/b",
    "http://www.radio.test/lively",
    "https://cdn.radio.test/live/a",
    "https://other.test/live/a",
  ];
  expect(sent.map((url) => jar.headerFor(new URL(url)))).toEqual(["host=1; wide=2; safe=3", "wide=2", "wide=2", ""]);
});
