import { expect, test } from "bun:test";
import { startTestBox } from "../support/test-box.ts";
import { card, sees, signIn, useChromium } from "./support/browser.ts";

const newPage = useChromium();

test("the status lists the zones, with their names as text, and the forward", async () => {
  await using box = await startTestBox({ settings: { sonic_ip: false } });
  const zone = { ...box.player.status().sources[0], url: "rtp://239.1.1.1:5004?duck=3", bufferMs: 90 };
  box.player.reported = {
    message: "priority",
    zones: [
      { ...zone, number: 1, name: "<b>Fire</b>", isEmergency: true, isOnAir: true },
      { ...zone, number: 2, name: "Shop", isOnAir: false },
    ],
    forward: { url: "rtp://239.1.2.3:5004", isSending: true, delayMs: 215, sentPackets: 7, fault: null },
  };
  const page = await newPage();
  await signIn(page, box.url);
  const sources = card(page, "Sources");
  await sees(sources, /<b>Fire<\/b> \(emergency\), rtp:\/\/239.1.1.1:5004\s*On air/);
  await sees(sources, /Shop, rtp:\/\/239.1.1.1:5004\s*Interrupted/);
  await sees(sources, "7 packets sent · 215 ms ahead of the output");
  expect(await sources.getByRole("link", { name: "SDP file" }).getAttribute("href")).toBe("/api/forward.sdp");
});
