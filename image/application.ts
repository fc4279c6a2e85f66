import { basename } from "node:path";
import { type Alternatives, listedPackages } from "../src/tooling/debian-packages.ts";
import { ROOT } from "../src/tooling/steps.js";
import { matching, put } from "./files.ts";

/** The executable has the C kernel inside it, so it needs no compiler. */
const BUILD_ONLY = ["gcc", "libc6-dev"];

export function runtimePackages(): Alternatives[] {
  return listedPackages(["run"]).filter((names) => !names.some((name) => BUILD_ONLY.includes(name)));
}

/** What the .deb and the image both install. */
export async function stageApplication(root: string, executable: string): Promise<void> {
  await put(`${root}/usr/bin/steadycast`, Bun.file(executable), 0o755);
  const places = {
    "steadycast.service": "usr/lib/systemd/system/steadycast.service",
    "sysusers.conf": "usr/lib/sysusers.d/steadycast.conf",
    "devices.rules": "usr/lib/udev/rules.d/60-steadycast.rules",
  };
  for (const [name, place] of Object.entries(places)) await put(`${root}/${place}`, Bun.file(`${ROOT}systemd/${name}`));
  for (const page of matching(`${ROOT}docs`, "*.md")) {
    await put(`${root}/usr/share/doc/steadycast/${basename(page)}`, Bun.file(page));
  }
}
