import { expect, test } from "bun:test";
import { widenedSources } from "../../src/tooling/apt-sources.ts";
import { tempFolder } from "../support/temp-folder.ts";

const sourcesOf = (files: Record<string, string>) => [...widenedSources(tempFolder(files)).values()].join("");

test("one-line entries of Debian gain non-free, and those of others are left out", () => {
  const sources = sourcesOf({
    "os-release": 'ID=debian\nVERSION_CODENAME="bookworm"\n',
    "apt/sources.list": `deb cdrom:[Debian GNU/Linux 12]/ bookworm main
# deb http://old.example/debian bookworm main
deb [arch=amd64 signed-by=/k.gpg] http://mirror.example/debian bookworm main non-free-firmware # the mirror
deb-src http://mirror.example/debian bookworm main
deb http://mirror.example/security stable-security main non-free`,
    "apt/sources.list.d/node.list": "deb https://node.example/ nodistro main\ndeb https://flat.example/ ./\n",
    "apt/sources.list.d/old.list.bak": "deb http://old.example/debian bookworm main\n",
  });
  expect(
    sources,
  ).toBe(`deb [arch=amd64 signed-by=/k.gpg] http://mirror.example/debian bookworm main non-free-firmware contrib non-free
deb http://mirror.example/security stable-security main non-free contrib
`);
});

test("deb822 entries of Ubuntu gain multiverse and keep their key", () => {
  const start = "Types: deb\nURIs: http://mirror.example/ubuntu\nSuites: noble noble-updates\n";
  const key = "Signed-By:\n -----BEGIN PGP PUBLIC KEY BLOCK-----\n .\n abc\n";
  const sources = sourcesOf({
    "os-release": "ID=linuxmint\nVERSION_CODENAME=wilma\nUBUNTU_CODENAME=noble\n",
    "apt/sources.list.d/ubuntu.sources": `## Notes\n\n${start}# Components: old\nComponents: main\n restricted\n${key}\n${start}Components: main\nEnabled: no\n`,
  });
  expect(sources).toBe(`${start}Components: main restricted universe multiverse\n${key}\n`);
});
