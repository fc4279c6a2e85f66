// Holds the README and the manual to each other, and to the product.
import { expect, test } from "bun:test";
import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { ErrorCode } from "../src/common/fault.ts";
import { ROOT } from "../src/tooling/steps.js";
import { REFERENCE } from "../src/tooling/write-reference.ts";

const PAGES = ["README.md", ...new Bun.Glob("docs/*.md").scanSync({ cwd: ROOT })];

const htmlOf = (page: string) => Bun.markdown.html(readFileSync(ROOT + page, "utf8"));
const captures = (text: string, pattern: RegExp) => [...text.matchAll(pattern)].map(([, capture]) => capture);

/** As GitHub makes them from the headings. */
function anchorsOf(page: string) {
  return captures(htmlOf(page), /<h\d>(.*?)<\/h\d>/gs).map((heading) =>
    heading
      .toLowerCase()
      .replace(/<[^>]*>|&\w+;|[^\p{L}\d _-]/gu, "")
      .replaceAll(" ", "-"),
  );
}

function linksOf(page: string) {
  return captures(htmlOf(page), /<(?:a href|img src)="([^"]*)"/g).filter((link) => !/^[a-z]+:/.test(link));
}

function resolves(page: string, link: string) {
  const [path, anchor] = decodeURI(link).split("#");
  const target = path === "" ? page : join(dirname(page), path);
  return existsSync(ROOT + target) && (anchor === undefined || anchorsOf(target).includes(anchor));
}

test("every relative link and anchor leads somewhere", () => {
  const links = PAGES.flatMap((page) => linksOf(page).map((link) => [page, link]));
  expect(links).toContainEqual(["README.md", "docs/screenshot.png"]);
  expect(links.filter(([page, link]) => !resolves(page, link))).toEqual([]);
});

test.each(["docs/none.md", "docs/api.md#none", "#none"])("a link to %s would be caught", (link) => {
  expect(resolves("README.md", link)).toBe(false);
});

test("the README links to every page", () => {
  expect(linksOf("README.md")).toEqual(expect.arrayContaining(PAGES.slice(1)));
});

test("the page of errors has a row for each of our error codes, and for no other", () => {
  const cells = captures(htmlOf("docs/errors.md"), /<tr>\s*<td>([\d, ]+)<\/td>/g);
  const listed = cells.flatMap((cell) => cell.split(",").map(Number));
  const codes = Object.values(ErrorCode).filter((code) => code !== ErrorCode.none);
  expect(listed.filter((code) => code < 400)).toEqual(codes);
});

test.each(Object.keys(REFERENCE))("%s is what `npm run docs` writes", async (page) => {
  expect(htmlOf(page)).toBe(Bun.markdown.html(await REFERENCE[page]()));
});
