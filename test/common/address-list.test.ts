import { expect, test } from "bun:test";
import fc from "fast-check";
import { addressListProblem, listIncludes, parseAddressList } from "../../src/common/address-list.ts";
import { formatAddress, parseAddress } from "../../src/common/ip-address.ts";
import { propertyRuns } from "../support/property.ts";

test.each([
  ["10.0.0.5", "10.0.0.5", true],
  ["10.0.0.5", "::ffff:10.0.0.5", true],
  ["::ffff:a00:5", "10.0.0.5", true],
  ["10.0.0.5", "10.0.0.50", false],
  ["192.168.001.020", "192.168.1.20", true],
  ["10.0.0.77/26, ::1", "10.0.0.127", true],
  ["10.0.0.77/26, ::1", "10.0.0.128", false],
  ["10.0.0.77/26 ::1", "::1", true],
  ["0.0.0.0/0", "2001:db8::1", false],
  ["10.0.0.250-10.0.1.3", "10.0.1.0", true],
  ["fe80::/10", "fe80::1%eth0", true],
  ["10.0.0.0/8", "studio", false],
  ["", "127.0.0.1", false],
])("the list %p, asked about %s, says %p", (list, address, expected) => {
  expect(listIncludes(parseAddressList(list), address)).toBe(expected);
});

test.each(["studio", "10.0.0", "10.0.0.256", "10.0.0.0/33", "10.0.0.0/", "::1::2", "10.0.0.9-10.0.0.5", "::-1.2.3.4"])(
  "the bad entry %s is named",
  (entry) => {
    expect(addressListProblem(`10.1.1.1, ${entry}`)).toContain(`"${entry}"`);
    expect(() => parseAddressList(entry)).toThrow(entry);
  },
);

test("any address reads back as it is written, and no text crashes the parser", () => {
  fc.assert(
    fc.property(fc.oneof(fc.ipV4(), fc.ipV6()), fc.string(), (text, noise) => {
      const address = parseAddress(text) as Uint8Array;
      expect(parseAddress(formatAddress(address))).toEqual(address);
      addressListProblem(text + noise);
    }),
    propertyRuns(),
  );
});
