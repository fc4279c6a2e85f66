// ffmpeg announces by SAP in one network namespace, and the built executable listens in another.
import { expect, test } from "bun:test";
import { eventually } from "../support/eventually.ts";
import { network } from "../support/namespaces.ts";
import { BACKUP_HZ, MAIN_HZ, programmeFile, THIRD_HZ } from "../support/programme.ts";
import { ffmpegTone } from "../support/rtp-senders.ts";
import { executable } from "../support/steadycast.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { PASSWORD } from "../support/test-device.ts";
import { VirtualCard } from "../support/virtual-card.ts";

const SAP_GROUP_IN_PROC = "FFFFFFEF";

/** Four channels of L24, with the backup's pitch on the second pair. */
function fourChannels(output: string) {
  const inputs = [MAIN_HZ, BACKUP_HZ].map((hz) => `-re -stream_loop -1 -i ${programmeFile(hz, 60, "wav")}`).join(" ");
  return `ffmpeg -v error ${inputs} -filter_complex amerge -ar 48000 -c:a pcm_s24be -metadata title=Desk ${output}`.split(
    " ",
  );
}

test.concurrent("a box listens for SAP once it is asked, plays a pair by name, and does so unannounced after a restart", async () => {
  const [{ studio, shop }, card, state] = [await network(), new VirtualCard(), tempFolder()];
  await shop.shell("ip link set lo up");
  const settings = [
    "bind_address=127.0.0.1",
    "http_port=8080",
    `password=${PASSWORD}`,
    "output_device=card",
    "volume=100",
  ];
  const serve = () =>
    shop.start([executable(), "serve", `--state=${state}`, ...settings.map((it) => `--set=${it}`)], card.env);
  const api = async (method: string, path: string, body = {}) => {
    const data = method === "GET" ? "" : `-H 'content-type: application/json' -d '${JSON.stringify(body)}'`;
    return JSON.parse(
      await shop.shell(
        `curl -sSf --noproxy '*' -u 'admin:${PASSWORD}' -X ${method} ${data} 127.0.0.1:8080/api/${path}`,
      ),
    );
  };
  using first = serve();
  await first.untilOutput(/the page is at/);
  expect(await api("GET", "sap")).toEqual({ isListening: false, problem: null, streams: [] });
  expect(await shop.shell("cat /proc/net/igmp")).not.toContain(SAP_GROUP_IN_PROC);
  await api("POST", "sap/listen");
  expect(await shop.shell("cat /proc/net/igmp")).toContain(SAP_GROUP_IN_PROC);

  using announcing = studio.start(fourChannels("-f sap sap://239.69.0.1:5004?announce_addr=239.255.255.255"));
  const stream = await eventually(async () => (await api("GET", "sap")).streams[0] ?? false, { intervalMs: 300 });
  expect(stream).toMatchObject({ url: "sap://Desk", address: "239.69.0.1:5004", format: "L24/48000/4", channels: 4 });
  await api("PATCH", "settings", { url1: "sap://Desk?pair=3,4" });
  await card.untilPitch(BACKUP_HZ);
  await eventually(() => Bun.file(`${state}/sap.json`).exists());
  await Promise.all([first.stop(), announcing.stop("SIGKILL")]);

  using _silentAbout = studio.start(fourChannels("-f rtp -payload_type 96 rtp://239.69.0.1:5004"));
  using second = serve();
  await second.untilOutput(/source 1 is on air/);
  await card.untilPitch(BACKUP_HZ);
});

test.concurrent("MPEG-TS plays from a group, bare and in RTP, and from a sender of RIST's Simple Profile", async () => {
  const { studio, play } = await network();
  const cases = [
    [MAIN_HZ, "udp://239.9.0.5:1234", "-f mpegts udp://239.9.0.5:1234"],
    [BACKUP_HZ, "rtp://239.9.0.6:5004", "-f rtp_mpegts rtp://239.9.0.6:5004"],
    [THIRD_HZ, "rtp://:5006", "-f mpegts -rist_profile simple rist://10.9.0.2:5006"],
  ] as const;
  const hear = async ([hz, url, output]) => {
    const card = new VirtualCard();
    using _player = play(card, url);
    using _sender = studio.start(ffmpegTone(hz, `-c:a mp2 -b:a 192k ${output}`));
    await card.untilPitch(hz);
  };
  await Promise.all(cases.map(hear));
});
