import { readFileSync } from "node:fs";
import { run } from "../../../image/files.ts";
import { tempFolder } from "../../support/temp-folder.ts";
import { bootDriveOf, IMAGE } from "./machine.ts";

export const bootFiles = tempFolder();
await run(["mcopy", "-s", "-i", bootDriveOf(IMAGE), "::*", bootFiles]);

/** The overlays that the Pi's firmware takes from config.txt, where `edit` is the owner's. */
export function overlaysFor(tree: string, edit = (config: string) => config) {
  const filters = ["all", ...(tree.includes("zero-2") ? ["pi02"] : [])];
  const sections = `[all]\n${edit(readFileSync(`${bootFiles}/config.txt`, "utf8"))}`.split(/^\[/m);
  const lines = sections.filter((section) => filters.includes(section.split("]")[0])).join("");
  return [...lines.matchAll(/^dtoverlay=(.*)/gm)].map(([, name]) => `${bootFiles}/overlays/${name}.dtbo`);
}

export async function merge(tree: string, overlays: string[]) {
  const merged = `${tempFolder()}/merged.dtb`;
  await run(["fdtoverlay", "-i", tree, "-o", merged, ...overlays], { cwd: bootFiles });
  return merged;
}

export class TreeNode {
  readonly properties = new Map<string, Buffer>();

  constructor(
    readonly path: string,
    readonly parent: TreeNode | null,
  ) {}

  get isEnabled(): boolean {
    return ["okay", undefined].includes(this.strings("status")[0]) && (this.parent?.isEnabled ?? true);
  }

  strings(name: string) {
    return this.properties.get(name)?.toString().split("\0").slice(0, -1) ?? [];
  }

  cells(name: string) {
    const bytes = this.properties.get(name) ?? Buffer.of();
    return Array.from({ length: bytes.length / 4 }, (_, index) => bytes.readUInt32BE(4 * index));
  }
}

const [BEGIN_NODE, END_NODE, PROPERTY, END] = [1, 2, 3, 9];

/** Every node of a flattened tree, the root first. */
export function nodesOf(file: string) {
  const blob = readFileSync(file);
  const textAt = (offset: number) => blob.toString("latin1", offset, blob.indexOf(0, offset));
  const padded = (length: number) => 4 * Math.ceil(length / 4);
  const nodes: TreeNode[] = [];
  let node: TreeNode | null = null;
  for (let at = blob.readUInt32BE(8); blob.readUInt32BE(at) !== END; ) {
    const token = blob.readUInt32BE(at);
    at += 4;
    if (token === BEGIN_NODE) {
      node = new TreeNode(node ? `${node.path}/${textAt(at)}` : "", node);
      nodes.push(node);
      at += padded(textAt(at).length + 1);
    } else if (token === END_NODE) node = node.parent;
    else if (token === PROPERTY) {
      const length = blob.readUInt32BE(at);
      node.properties.set(
        textAt(blob.readUInt32BE(12) + blob.readUInt32BE(at + 4)),
        blob.subarray(at + 8, at + 8 + length),
      );
      at += 8 + padded(length);
    }
  }
  return nodes;
}
