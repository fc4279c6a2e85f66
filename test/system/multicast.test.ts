// A studio and a shop, each a network namespace of this test's own, joined by one cable.
import { test } from "bun:test";
import { eventually } from "../support/eventually.ts";
import { network } from "../support/namespaces.ts";
import { BACKUP_HZ, MAIN_HZ } from "../support/programme.ts";
import { ffmpegTone, gstreamerTone } from "../support/rtp-senders.ts";
import { VirtualCard } from "../support/virtual-card.ts";

test.concurrent("two players share an IPv4 group, and join it again when the interface is replaced", async () => {
  const { studio, plugIn, play } = await network();
  const cards = [new VirtualCard(), new VirtualCard()];
  using _one = play(cards[0], "rtp://239.9.0.1:5004");
  using _other = play(cards[1], "rtp://239.9.0.1:5004?interface=in");
  using first = studio.start(gstreamerTone(MAIN_HZ, "239.9.0.1", 5004));
  for (const card of cards) await card.untilPitch(MAIN_HZ);
  await first.stop("SIGKILL");
  await studio.shell("ip link delete out");
  await plugIn();
  using _second = studio.start(gstreamerTone(BACKUP_HZ, "239.9.0.1", 5004));
  for (const card of cards) await card.untilPitch(BACKUP_HZ);
});

test.concurrent("a source-specific group plays its source, though another sender was there first", async () => {
  const { studio, shop, play } = await network();
  const card = new VirtualCard();
  const from = (hz, address) => studio.start([...gstreamerTone(hz, "232.9.0.1", 5004), `bind-address=${address}`]);
  using _stranger = from(BACKUP_HZ, "10.9.0.3");
  await eventually(async () => Number(await shop.shell("awk '/in:/ { print $3 }' /proc/net/dev")) > 50);
  using player = play(card, "rtp://232.9.0.1:5004?source=10.9.0.1");
  await player.untilOutput(/no packets arrive/);
  using _source = from(MAIN_HZ, "10.9.0.1");
  await card.untilPitch(MAIN_HZ);
});

test.concurrent("an IPv6 group plays, and a page to the priority group interrupts it", async () => {
  const { studio, play } = await network();
  const card = new VirtualCard();
  const paging = ["priority_port=5006", "priority_group=239.9.0.2", "priority_senders=10.9.0.1", "priority_volume=100"];
  using _player = play(card, "rtp://[ff3e::9]:5004?source=fd09::1", ...paging.map((setting) => `--set=${setting}`));
  using _programme = studio.start(gstreamerTone(MAIN_HZ, "ff3e::9", 5004));
  await card.untilPitch(MAIN_HZ);
  using _page = studio.start(ffmpegTone(BACKUP_HZ, "-c:a pcm_s16be -f rtp rtp://239.9.0.2:5006"));
  await card.untilPitch(BACKUP_HZ);
});
