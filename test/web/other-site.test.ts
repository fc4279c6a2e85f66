// What concerns the page and its session. test/control/other-sites.test.ts tries the other ways in.
import { expect, test } from "bun:test";
import { startServe } from "../support/serve.ts";
import { byName, HOSTNAME, OTHER_SITE, signIn, useChromium } from "./support/browser.ts";

const newPage = useChromium();

test("another site can neither frame the page nor send a form to the box, though its owner is signed in", async () => {
  using box = await startServe({ hostname: HOSTNAME, trusted_hosts: "127.0.0.1" });
  const own = byName(box.url);
  const html = `<iframe src="${own}"></iframe><img src="${own}/rc.cgi?c=2">
    <form action="${own}/rc.cgi"><button name=c value=2>Get</button></form>
    <form action="${own}/rc.cgi" method=post><button name=c value=2>Post</button></form>`;
  const headers = { "content-type": "text/html", "referrer-policy": "no-referrer" };
  await using site = Bun.serve({ hostname: "127.0.0.1", port: 0, fetch: () => new Response(html, { headers }) });
  const page = await newPage();
  await signIn(page, box.url);

  // The cookie does go to another port of the box's own name.
  for (const host of [OTHER_SITE, `${HOSTNAME}.local`]) {
    for (const method of ["Get", "Post"]) {
      await page.goto(`http://${host}:${site.port}/`);
      expect(await page.evaluate("isSecureContext")).toBe(false);
      expect(page.frames()[1].url()).toStartWith("chrome-error:");
      const [answer] = await Promise.all([page.waitForNavigation(), page.getByText(method).click()]);
      expect(answer.status()).toBe(403);
    }
  }
  expect((await box.status()).transport).toBe("play");

  await page.goto(own);
  await page.evaluate(() => fetch("/rc.cgi?c=2"));
  expect((await box.status()).transport).toBe("stop");
});

test("under a stranger's name, a new box offers no way to set its password, and says what to do", async () => {
  using box = await startServe({ hostname: HOSTNAME, password: "" });
  const page = await newPage();
  await page.goto(box.url.replace("127.0.0.1", OTHER_SITE));
  await page.getByText("open this page from the box's own network").waitFor();
  expect(await page.locator("input").count()).toBe(0);
});
