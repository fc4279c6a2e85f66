import { expect, test } from "bun:test";
import { Background, run } from "../support/background.ts";
import { eventually } from "../support/eventually.ts";
import { executable, runSteadycast } from "../support/steadycast.ts";
import { tempFolder } from "../support/temp-folder.ts";

/** A switch, and four hosts on it at 10.7.0.N, with no way out. */
const NETWORK = `mount -t tmpfs none /run
ip link add switch type bridge && ip link set switch up
for n in 1 2 3 4; do
  ip netns add host$n
  ip link add port$n type veth peer name eth0 address 02:00:00:00:00:0$n netns host$n
  ip link set port$n master switch up
  ip -n host$n address add 10.7.0.$n/24 dev eth0
  ip -n host$n link set lo up
  ip -n host$n link set eth0 up
done
ip -n host1 route add default dev eth0
echo ready
exec sleep 600`;

test("discover and a Barix tool find the boxes on a network by broadcast, but for one that is told not to answer", async () => {
  const env = { ALSA_CONFIG_PATH: "/dev/null", PATH: `${process.env.PATH}:/usr/sbin:/sbin` };
  using network = new Background(["unshare", "-rmn", "sh", "-ec", NETWORK], { env });
  await network.untilOutput(/ready/);
  const enter = [
    "nsenter",
    "-t",
    String(network.pid),
    "-U",
    "-m",
    "-n",
    "--preserve-credentials",
    "ip",
    "netns",
    "exec",
  ];
  const on = (host: number, ...command: string[]) => [...enter, `host${host}`, ...command];
  const serve = (host: number, ...settings: string[]) => {
    const command = [executable(), "serve", "--state", tempFolder(), ...settings.map((it) => `--set=${it}`)];
    return new Background(on(host, ...command), { env }).untilOutput(/the page is at/);
  };
  const discover = async (host: number, ...args: string[]) => {
    const { stdout } = await run(on(host, executable(), "discover", "--seconds", "0.5", ...args), { env });
    return stdout
      .split("\n")
      .slice(1, -1)
      .map((line) => line.replace(/ +[\d.]+ +/, " ").split(/ +/));
  };
  await Promise.all([
    serve(2, "discovery_port=30718", "password=hunter2"),
    serve(3, "discovery_port=30718", "hostname=cafe", "bind_address=10.7.0.3", "http_port=81"),
    serve(4),
  ]);
  const boxes = [
    ["10.7.0.2", "02:00:00:00:00:02", "steadycast-000002", "http://10.7.0.2:8080/"],
    ["10.7.0.3", "02:00:00:00:00:03", "cafe", "http://10.7.0.3:81/"],
  ];
  await eventually(async () => expect(await discover(1)).toEqual(boxes));
  await eventually(async () => expect(await discover(2)).toEqual(boxes));
  await eventually(async () => expect(await discover(4, "10.7.0.3", "10.7.0.4")).toEqual([boxes[1]]));

  using tool = new Background(on(1, process.execPath, `${import.meta.dir}/../fleet/support/barix-tool.ts`), { env });
  await tool.untilOutput(/^heard 81885381810200000000020a070002$/m);
  await tool.untilOutput(/^heard 81885381810200000000030a070003$/m);
});

test("discover refuses what is no address", async () => {
  const { code, stderr } = await runSteadycast(["discover", "shop"]);
  expect([code, stderr]).toEqual([2, expect.stringContaining("IPv4 addresses")]);
});
