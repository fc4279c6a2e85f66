// Each board's device tree, merged as the firmware would, against what the kernel's drivers ask for. Nothing boots.
import { describe, expect, test } from "bun:test";
import { readdirSync, readFileSync } from "node:fs";
import { run } from "../../../../image/files.ts";
import { tempFolder } from "../../../support/temp-folder.ts";
import { base } from "../box.ts";
import { bootFiles, merge, nodesOf, overlaysFor, type TreeNode } from "../device-tree.ts";

/** With the controller of its sockets for USB, and its own network ports. */
const BOARDS = {
  "bcm2837-rpi-3-a-plus": { usb: "brcm,bcm2835-usb", network: ["brcm,bcm4329-fmac"] },
  "bcm2837-rpi-3-b": { usb: "brcm,bcm2835-usb", network: ["brcm,bcm4329-fmac"] },
  "bcm2837-rpi-3-b-plus": { usb: "brcm,bcm2835-usb", network: ["brcm,bcm4329-fmac"] },
  "bcm2837-rpi-cm3-io3": { usb: "brcm,bcm2835-usb", network: [] },
  "bcm2837-rpi-zero-2-w": { usb: "brcm,bcm2835-usb", network: ["brcm,bcm4329-fmac"] },
  "bcm2711-rpi-4-b": { usb: "brcm,bcm2711-pcie", network: ["brcm,bcm4329-fmac", "brcm,bcm2711-genet-v5"] },
  "bcm2711-rpi-400": { usb: "brcm,bcm2711-pcie", network: ["brcm,bcm4329-fmac", "brcm,bcm2711-genet-v5"] },
  "bcm2711-rpi-cm4-io": { usb: "brcm,bcm2835-usb", network: ["brcm,bcm4329-fmac", "brcm,bcm2711-genet-v5"] },
};
/** Properties that point at another node, with the property by which that node says how many cells follow. */
const LINKS: [RegExp, string][] = [
  [/^clocks$/, "#clock-cells"],
  [/^dmas$/, "#dma-cells"],
  [/^phys$/, "#phy-cells"],
  [/^resets$/, "#reset-cells"],
  [/^power-domains$/, "#power-domain-cells"],
  [/^mboxes$/, "#mbox-cells"],
  [/^sound-dai$/, "#sound-dai-cells"],
  [/(^|-)gpios?$/, "#gpio-cells"],
  [/-supply$|^mmc-pwrseq$|^firmware$/, ""],
];
const PANEL_PINS = [22, 23, 24, 27];

const unpacked = `${tempFolder()}/root`;
await run(["unsquashfs", "-d", unpacked, `${base}/base.squashfs`, "usr/lib/modules/*/modules.alias"]);
const [kernel] = readdirSync(`${unpacked}/usr/lib/modules`);
const aliases = readFileSync(`${unpacked}/usr/lib/modules/${kernel}/modules.alias`, "utf8");
const vmlinuz = readFileSync(`${base}/vmlinuz`);
const early = (list: string) =>
  readFileSync(`${base}/initramfs/modules/${list}`, "utf8")
    .replaceAll("-", "_")
    .match(/\w+(?=\.ko)/g);

/** The modules that can drive it. `vmlinuz` stands for a driver that is built in. */
function driversOf(node: TreeNode) {
  const names = node.strings("compatible");
  const modules = names.flatMap((name) => aliases.match(new RegExp(`(?<=^alias of:N\\*T\\*C${name} ).*`, "gm")) ?? []);
  return modules.length === 0 && names.some((name) => vmlinuz.includes(`${name}\0`)) ? ["vmlinuz"] : modules;
}

test("every tree on the card is one of those below", () => {
  const trees = readdirSync(bootFiles).filter((name) => name.endsWith(".dtb"));
  expect(trees.sort()).toEqual(
    Object.keys(BOARDS)
      .map((name) => `${name}.dtb`)
      .sort(),
  );
});

const withDac = (config: string) => config.replace("#dtoverlay", "dtoverlay");

for (const [name, { usb, network }] of Object.entries(BOARDS)) {
  const nodes = nodesOf(await merge(`${name}.dtb`, overlaysFor(name, withDac)));
  const at = (path: string) => nodes.find((node) => node.path === path);
  const pointedAt = (handle: number) => nodes.find((node) => node.cells("phandle")[0] === handle);
  const enabled = (compatible: RegExp | string) =>
    nodes.filter((node) => node.isEnabled && node.strings("compatible").some((text) => text.match(compatible)));

  function suppliersOf(node: TreeNode) {
    return [...node.properties.keys()].flatMap((property) => {
      const counter = LINKS.find(([pattern]) => pattern.test(property))?.[1];
      const suppliers: TreeNode[] = [];
      for (const cells = counter === undefined ? [] : node.cells(property); cells.length > 0; ) {
        const supplier = pointedAt(cells.shift());
        if (counter) expect(supplier.cells(counter)).toHaveLength(1);
        cells.splice(0, supplier.cells(counter)[0] ?? 0);
        // The clock controller names the display ports as parents, but works without them.
        if (!supplier.path.includes("/dsi@")) suppliers.push(supplier);
      }
      return suppliers;
    });
  }

  /** Of these devices and all that they draw on, those that are off or have no driver among `loaded`. */
  function unmet(devices: TreeNode[], loaded?: string[]) {
    expect(devices.length).toBeGreaterThan(0);
    const needed = new Set(devices);
    for (const node of needed) for (const supplier of suppliersOf(node)) needed.add(supplier);
    const isLoaded = (driver: string) => !loaded || driver === "vmlinuz" || loaded.includes(driver);
    return [...needed].filter((node) => !node.isEnabled || !driversOf(node).some(isLoaded)).map(({ path }) => path);
  }

  describe(name, () => {
    test("the initramfs can reach the card, the watchdog and a USB drive", () => {
      expect(unmet(enabled(/bcm2835-sdhost|bcm2711-emmc2/), early("always"))).toEqual([]);
      expect(unmet(enabled("brcm,bcm2835-pm-wdt"), early("always"))).toEqual([]);
      expect(early("always")[0]).toBe("bcm2835_wdt");
      const ports = enabled(usb);
      const below = nodes.filter(({ path }) => path.startsWith(`${ports[0].path}/`));
      const hubs = below.filter((node) => driversOf(node).length > 0);
      expect(unmet([...ports, ...hubs, ...below.flatMap(suppliersOf)], [...early("always"), ...early("usb")])).toEqual(
        [],
      );
      expect(["host", undefined]).toContain(ports[0].strings("dr_mode")[0]);
    });

    test("U-Boot finds no countdown, and the watchdog where the boot script expects it", () => {
      expect(at("/config").properties.get("bootdelay").readInt32BE()).toBe(-2);
      const ranges = at("/soc").cells("ranges");
      const offset = enabled("brcm,bcm2835-pm-wdt")[0].cells("reg")[0] - ranges[0];
      const wdog = (ranges[nodes[0].cells("#address-cells")[0]] + offset + 0x24).toString(16);
      const script = readFileSync(`${bootFiles}/boot.scr`, "latin1");
      expect(script).toContain(`"${nodes[0].strings("compatible")[1]}"; then\n  setenv pm_wdog 0x${wdog}\n`);
    });

    test("the DAC has its clock and both DMA channels", () => {
      const ends = ["cpu", "codec"].flatMap((end) => suppliersOf(at(`/sound/simple-audio-card,${end}`)));
      expect(unmet([...enabled("simple-audio-card"), ...ends])).toEqual([]);
      const [i2s] = ends;
      expect(i2s.strings("dma-names")).toEqual(["tx", "rx"]);
      const dma = enabled("brcm,bcm2835-dma")[0].cells("phandle")[0];
      expect(i2s.cells("dmas")).toEqual([dma, 2, dma, 3]);
      expect(i2s.cells("clocks")).toHaveLength(2);
    });

    test("the panel, the firmware's channel and the network have their drivers", () => {
      expect(unmet([at(at("/aliases").strings("i2c1")[0]), ...enabled("gpio-ir-receiver")])).toEqual([]);
      expect(unmet(enabled("brcm,bcm2835-vchiq"))).toEqual([]);
      for (const [port] of network.map(enabled)) {
        // The radio is found on its bus, which must be powered.
        expect(unmet([port.path.includes("/wifi") ? port.parent : port])).toEqual([]);
      }
    });

    test("no pin has two users", () => {
      const header = enabled(/bcm2835-gpio|bcm2711-gpio/)[0].cells("phandle")[0];
      const pins = nodes
        .filter((node) => node.isEnabled)
        .flatMap((node) => [
          ...node.cells("pinctrl-0").flatMap((handle) => pointedAt(handle).cells("brcm,pins")),
          ...(node.cells("gpios")[0] === header && !node.properties.has("pinctrl-0") ? [node.cells("gpios")[1]] : []),
        ]);
      const onHeader = [...pins, ...PANEL_PINS].filter((pin) => pin >= 2 && pin <= 27);
      expect(onHeader).toEqual([...new Set(onHeader)]);
      expect(onHeader).toEqual(expect.arrayContaining([2, 3, 14, 15, 17, 18, 19, 21]));
    });
  });
}
