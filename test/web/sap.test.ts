import { expect, test } from "bun:test";
import { describeSession } from "../../src/sources/sap/describe-session.ts";
import { startServe } from "../support/serve.ts";
import { button, card, field, goTo, HOSTNAME, sees, signIn, useChromium } from "./support/browser.ts";

const newPage = useChromium();
const NAME = "<img src=x> Desk?";

test("an owner asks for the announced streams, sees their names as text, and picks a pair", async () => {
  using box = await startServe({ hostname: HOSTNAME });
  const page = await newPage();
  // The box itself may join SAP's groups only inside a namespace, which test/system/sap.test.ts gives it.
  const sdp = "v=0\nc=IN IP4 239.69.0.1\nm=audio 5004 RTP/AVP 97\na=rtpmap:97 L24/48000/8";
  const heard = (name: string, text: string) =>
    describeSession({ name, sdp: text, announcer: "10.0.0.1", heardMs: 0 }, 0);
  const json = { isListening: true, problem: null, streams: [heard(NAME, sdp), heard("Camera", "v=0")] };
  await page.route("**/api/sap/listen", async (route) => {
    await page.route("**/api/sap", (listing) => listing.fulfill({ json }));
    await route.fulfill({ json });
  });
  await signIn(page, box.url);
  await page.route("**/api/settings", (route) =>
    route.request().method() === "PATCH" ? route.fulfill({ json: {} }) : route.continue(),
  );
  await goTo(page, "AES67");
  const list = card(page, "Announced by SAP");
  await sees(list, "listens only when it is asked");
  await button(page, "Listen for ten minutes").click();
  await sees(list, `${NAME}\n\nL24/48000/8 · 239.69.0.1:5004`);
  await sees(list, "describes no audio");
  await field(page, "Channels").selectOption("Channels 5 and 6");
  await field(page, "Source").selectOption("As source 2");
  await button(page, "Use…").click();
  const [change] = await Promise.all([page.waitForRequest("**/api/settings"), button(page, "Use").click()]);
  expect(change.postDataJSON()).toEqual({ url2: "sap://<img src=x> Desk%3F?pair=5,6" });
});
