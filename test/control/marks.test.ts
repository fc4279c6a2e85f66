import { afterAll, expect, test } from "bun:test";
import fc from "fast-check";
import { dynamicLevel, renderDynamic } from "../../src/control/barix/marks.ts";
import { parseMimeTypes } from "../../src/control/barix/web-files.ts";
import { parseField, readField, settingsFromFields } from "../../src/settings/barix-fields.ts";
import { SettingError } from "../../src/settings/parse.ts";
import { DEFAULT_SETTINGS } from "../../src/settings/table.ts";
import { propertyRuns } from "../support/property.ts";
import { PASSWORD_HASH, startTestDevice } from "../support/test-device.ts";

const box = await startTestDevice({
  settings: {
    url1: "http://dj:hunter2@radio.example/",
    password: PASSWORD_HASH,
    balance: -3,
    channel: 7,
    shuffle: true,
    max_check_period: 300,
    ip_address: "192.168.1.20",
    netmask: "255.255.254.0",
  },
});
afterAll(box.close);

function render(text: string, title = "", type = "text/html") {
  const usb = { isAttached: true, vendorId: 0x781, sizeKb: 7_800_000 };
  const status = { ...box.device.status(), title, sections: { usb, relays: [true, false, null] } };
  return renderDynamic(`&L(0,"*");${text}`, type, { status, settings: box.device.settings() }).body;
}

test.each([
  ['&LSetup(1,"%u",244);', "50"],
  ['&LSetup(1,"%08lx",0,D);', "1401a8c0"],
  ['&LSetup(1,"%u",696,W); &LSetup(1,"%u",697,B);', "300 1"],
  ['&LSetup(1,"%d",245,c); &LSetup(1,"%u",245);', "-3 253"],
  ['&LSetup(1,"%u",277,b0);&LSetup(1,"%u",277,b2);', "10"],
  ['&LSetup(1,"%u",116);.&LSetup(1,"%u",117); &LSetup(1,"%u",120,W);', "1.3 894"],
  ['&LSetup(1,"%#X",80); &LSetup(1,"%u",81);', "0X4C 2"],
  ['&LSetup(2,"%u",8,2);', "254"],
  ['&LSetup(3,"%s",244,B,50,"<b a=\\"1\\">,(yes)");', '<b a="1">,(yes)'],
  ['&LSetup(3,"%s",244,B,!50,"a");&LSetup(3,"%s",244,B,>49,"b");&LSetup(3,"%s",245,c,<0,"c");', "bc"],
  ['&LSetup(23,"%s",277,b0,1);|&LSetup(23,"%s",277,b0,0);', "selected|"],
  ['&LSetup(3,"%s",700,B,0,"a");&LSetup(3,"%s",800,B,0,"b");&LSetup(3,"%s",700,B,!0,"c");', "bc"],
  ['&LSetup(3,"%s",700,S,"","a");&LSetup(3,"%s",900,S,"playlist.m3u","b");&LSetup(3,"%s",900,S,"!","c");', "bc"],
  ['&LSetup(4,"%s",700);', "http://dj:***@radio.example/"],
  ['&LSetup(4,"%s",130);&LSetup(1,"%x",130,D);', "0"],
  [
    '&LSetup(20,"%02x");-&LSetup(21,"%02x");=&LSetup(10,"%02u");-&LSetup(11,"%02u");',
    expect.stringMatching(/^(\d\d-\d\d)=\1$/),
  ],
  ['&LState(1,"%03u",24);|&LState(1,"%-3u",24);|&LState(1,"%+d%%",24);', "007|7  |+7%"],
  ['&LState(1,"%04x",14); &LState(1,"%u",21); &LState(1,"%lu",22);', "0781 1 7800000"],
  ['&LState(1,"%u",31); &LState(1,"%u",51);&LState(1,"%u",52);&LState(1,"%u",53);&LState(1,"%u",66);', "2 1099"],
  ['&LState(1,"%u",32); &LState(1,"%d",49); &LState(1,"%u",28); &LState(1,"%u",5);', "2 -12 14 0"],
  ["a &lt; b &LOther(1);", "a &lt; b &LOther(1);"],
])("%s prints %p", (text, expected) => {
  expect(render(text)).toEqual(expected);
});

test("bits 1 to 3 of the first mark give the password level", () => {
  expect(['&L(0,"*");', '&L(0,"*",1);', 'x &L(0,"*",2);', '&L(0,"*",14);', "<html>"].map(dynamicLevel)).toEqual([
    0,
    0,
    1,
    7,
    null,
  ]);
});

const TITLE = '&LState(1,"%s",34);';
const HOSTILE = fc
  .array(fc.oneof(fc.constantFrom(..."<>\"'`\\&=/ \n\u2028", "</script>", "$", "{", TITLE, "onclick"), fc.string()))
  .map((parts) => parts.join(""));

test("a title stays text in a page, an attribute, a handler, a script and JSON", async () => {
  const page = `<p title="${TITLE}" lang='${TITLE}' id=x${TITLE}>${TITLE}<script>a = "${TITLE}" + '${TITLE}'</script><a onclick="a = '${TITLE}'"></a>`;
  const property = fc.property(HOSTILE, (title) => {
    const shape = [];
    const scripts = [""];
    const element = ({ tagName, attributes }) => void shape.push(tagName, ...[...attributes].map(([name]) => name));
    new HTMLRewriter()
      .on("*", { element })
      .on("script", { text: ({ text }) => void scripts.splice(0, 1, scripts[0] + text) })
      .on("a", {
        element: (link) =>
          void scripts.push(link.getAttribute("onclick").replaceAll("&#x27;", "'").replaceAll("&#92;", "\\")),
      })
      .transform(render(page, title));
    expect(shape).toEqual(["p", "title", "lang", "id", "script", "a", "onclick"]);
    expect(scripts).toEqual([
      expect.stringMatching(/^a = "[^"\\\n]*" \+ '[^'\\\n]*'$/),
      expect.stringMatching(/^a = '[^'\\\n]*'$/),
    ]);
    expect(JSON.parse(render(`"${TITLE}"`, title, "application/json"))).toBe(title.replace(/[\n\u2028]/g, " "));
  });
  fc.assert(property, propertyRuns());
  expect(render(`<a href="${TITLE}">`, " javascript:alert(1)")).toBe('<a href="">');
});

test("any skin renders, and any mimetype.ini reads", () => {
  const piece = fc.oneof(
    fc.constantFrom(
      "&LSetup(",
      "&LState(",
      ");",
      ",",
      '"',
      '"%999999d"',
      '"%.99999x"',
      "b9",
      "HTTP/1.0 200",
      "\r\n",
      "A: ",
    ),
    fc.nat(999),
    fc.string(),
  );
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 30 }), fc.uint8Array(), (pieces, bytes) => {
      expect(render(pieces.join("")).length).toBeLessThan(10_000);
      expect(parseMimeTypes(bytes)).toBeInstanceOf(Map);
    }),
    propertyRuns(300),
  );
});

test("a setup field is refused, skipped, or reads back as it was written", () => {
  const name = fc.tuple(
    fc.constantFrom("B", "c", "W", "D"),
    fc.constantFrom(0, 3, 64, 81, 240, 241, 244, 245, 677, 696, 5000),
    fc.constantFrom("", "", "b1", "b2-3", "b99"),
  );
  fc.assert(
    fc.property(
      name.map((parts) => parts.join("")),
      fc.integer({ min: 0, max: 127 }),
      (field, value) => {
        try {
          const { change, skipped } = settingsFromFields(DEFAULT_SETTINGS, [[field, String(value)]]);
          expect(readField({ ...DEFAULT_SETTINGS, ...change }, parseField(field))).toBe(skipped.length > 0 ? 0 : value);
        } catch (error) {
          if (!(error instanceof SettingError)) throw error;
        }
      },
    ),
    propertyRuns(500),
  );
});
