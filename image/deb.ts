import { statSync } from "node:fs";
import { description, version } from "../package.json";
import type { Architecture } from "../src/tooling/compile-c.ts";
import type { Alternatives } from "../src/tooling/debian-packages.ts";
import { ROOT } from "../src/tooling/steps.js";
import { runtimePackages, stageApplication } from "./application.ts";
import { inScratchFolder, put, run } from "./files.ts";

const DEBIAN_NAMES: Record<Architecture, string> = { x64: "amd64", arm64: "arm64" };

/** apt installs these where it can. One is outside Debian's main, and the other is huge and serves only the rarer formats. */
const RECOMMENDED = /^(libfdk-aac|ffmpeg)/;

/** Debian 12's and 13's builds of libsrt from these versions on have two security faults mended. */
const SRT = {
  unsafe: "libsrt1.5-gnutls (<< 1.5.1-1+deb12u2)",
  mended: "libsrt1.5-gnutls (<< 1.5.2) | libsrt1.5-gnutls (>= 1.5.4-1+deb13u1)",
};

function control(architecture: Architecture, executable: string): string {
  const list = (packages: readonly Alternatives[]): string => packages.map((names) => names.join(" | ")).join(", ");
  const isRecommended = (names: Alternatives): boolean => names.some((name) => RECOMMENDED.test(name));
  const packages = runtimePackages().filter(([name]) => !name?.startsWith("libsrt"));
  return `Package: steadycast
Version: ${version}
Architecture: ${DEBIAN_NAMES[architecture]}
Maintainer: The Steadycast project
Section: sound
Priority: optional
Installed-Size: ${Math.ceil(statSync(executable).size / 1024)}
Depends: libc6 (>= 2.31), systemd, ${list(packages.filter((names) => !isRecommended(names)))}
Recommends: ${list(packages.filter(isRecommended))}, ${SRT.mended}
Breaks: ${SRT.unsafe}
Suggests: lirc
Description: ${description}
 Plays HTTP, HLS and RTP streams and local files on a sound card, and changes
 to a backup source before the listener hears a gap.
`;
}

/** Returns the package's path. A `gzipLevel` of 0 only stores. */
export function buildDeb(
  architecture: Architecture,
  executable: string,
  folder: string,
  gzipLevel: number = 6,
): Promise<string> {
  return inScratchFolder(async (root) => {
    await stageApplication(root, executable);
    await put(`${root}/usr/share/doc/steadycast/copyright`, Bun.file(`${ROOT}docs/licences.md`));
    await put(`${root}/DEBIAN/control`, control(architecture, executable));
    for (const script of ["postinst", "prerm", "postrm"]) {
      await put(`${root}/DEBIAN/${script}`, Bun.file(`${import.meta.dir}/deb/${script}`), 0o755);
    }
    await run(["chmod", "-R", "u=rwX,go=rX", root]);
    const path = `${folder}/steadycast_${version}_${DEBIAN_NAMES[architecture]}.deb`;
    await run(["dpkg-deb", "--root-owner-group", "-Zgzip", `-z${gzipLevel}`, "--build", root, path]);
    return path;
  });
}
