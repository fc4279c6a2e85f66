import { expect, test } from "bun:test";
import fc from "fast-check";
import { splitCredentials } from "../../src/common/redact.ts";
import { shownUrl } from "../../src/sources/location.ts";
import { propertyRuns } from "../support/property.ts";

test.each([
  ["http://ann:secret@host:8000/live", "http://ann:***@host:8000/live"],
  ["http://ann:se@cr#et@host/a@b", "http://ann:***@host/a@b"],
  ["http://ann:se/cr?et@host/", "http://ann:***@host/"],
  ["http://ann@shop.example:secret@host/", "http://ann@shop.example:***@host/"],
  ["http://ann:secret@:99999/", "http://ann:***@:99999/"],
  ["http//ann:secret@host", "http//ann:***@host"],
  ["htp:/ann:secret@host", "htp:/ann:***@host"],
  ["ann:secret@proxy:3128", "ann:***@proxy:3128"],
  ["brtp://secret@host:4444", "brtp://***@host:4444"],
  ["brtp://:secret@host:4444", "brtp://:***@host:4444"],
  ["brtp://host:4444?password=se#cret&buffer=80", "brtp://host:4444?password=***&buffer=80"],
  ["http://host/admin.cgi?mode=x&pass=secret", "http://host/admin.cgi?mode=x&pass=***"],
])("%s is shown as %s", (url, shown) => {
  expect(shownUrl(url)).toBe(shown);
});

test.each([
  "http://host:8000/live@128",
  "http://host:8000?mail=a@b.example",
  "http://[::1]:8000/a@b",
  "rtp://@239.1.1.1:4444",
  "C:\\Music\\live@home.mp3",
  "/music/Live: us @ home.mp3",
])("%s holds no password and stays as it is", (url) => {
  expect(shownUrl(url)).toBe(url);
});

test("any text splits into parts that make it up again, and no password of a URL is left", () => {
  const anyText = fc.string({ unit: fc.constantFrom("http", ...":/@?#=[]\\ a1") });
  const password = fc.string({ unit: fc.constantFrom(..."xyz:#%&!") });
  const property = fc.property(anyText, password, (text, tail) => {
    const { prefix, credentials, rest } = splitCredentials(text);
    expect(prefix + (credentials === null ? "" : `${credentials}@`) + rest).toBe(text);
    expect(shownUrl(`http://me:secret${tail}@radio.example/${text}`)).not.toContain("secret");
  });
  fc.assert(property, propertyRuns(300));
});
