import { chmodSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { isatty } from "node:tty";
import { widenedSources } from "./apt-sources.ts";
import { announce, giveUp, ROOT, runInForeground } from "./steps.js";

/** Names of which any one will do, since Debian 13 and Ubuntu 24.04 renamed many libraries. */
export type Alternatives = readonly string[];

const LISTS = `${ROOT}src/tooling/packages`;
/** Unattended upgrades often hold dpkg's lock for minutes on a machine that has just started. */
const LOCK_WAIT_SECONDS = 600;

/** From packages/GROUP-*.txt: one package a line, or `A|B`, with `#` before a comment. */
export function listedPackages(groups: readonly string[]): Alternatives[] {
  const lines = readdirSync(LISTS)
    .filter((name) => groups.some((group) => name.startsWith(`${group}-`)))
    .flatMap((name) => readFileSync(join(LISTS, name), "utf8").split("\n"))
    .map((line) => line.replace(/#.*|\s/g, ""));
  return [...new Set(lines)].filter(Boolean).map((line) => line.split("|"));
}

function outputOf(command: string[]): string {
  return Bun.spawnSync(command, { env: { ...process.env, LC_ALL: "C" } }).stdout.toString();
}

function lacking(wanted: readonly Alternatives[]): Alternatives[] {
  const format = "\u0024{db:Status-Status} \u0024{Package}\n";
  const states = new Set(outputOf(["dpkg-query", "--show", "--showformat", format, ...wanted.flat()]).split("\n"));
  return wanted.filter((names) => !names.some((name) => states.has(`installed ${name}`)));
}

function describe(wanted: readonly Alternatives[]): string {
  return wanted.map((names) => names.join(" or ")).join(", ");
}

/** What to put before a command that needs root. */
function rootPrefix(missing: readonly Alternatives[]): string[] {
  if (process.getuid?.() === 0) return [];
  const remedy = `run this once as root, or have these installed: ${describe(missing)}`;
  if (!Bun.which("sudo")) giveUp(`packages are missing and there is no sudo; ${remedy}`);
  if (!isatty(0) && !Bun.spawnSync(["sudo", "-n", "true"]).success) {
    giveUp(`packages are missing and sudo needs a terminal to ask for a password; ${remedy}`);
  }
  const proxies = ["http_proxy", "https_proxy", "no_proxy"].filter((name) => process.env[name]);
  return ["sudo", ...(proxies.length > 0 ? [`--preserve-env=${proxies.join(",")}`] : [])];
}

/** Options that make apt use sources and indexes in a temporary folder, leaving the system's alone. */
function privateAptOptions(): string[] {
  const sources = widenedSources("/etc");
  if (sources.size === 0) giveUp("/etc/apt names no mirror of this distribution; add one and try again");
  const folder = mkdtempSync(join(tmpdir(), "steadycast-apt-"));
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  // apt downloads as a user of its own.
  chmodSync(folder, 0o755);
  for (const name of ["sources", "lists/partial"]) mkdirSync(join(folder, name), { recursive: true });
  for (const [name, text] of sources) writeFileSync(join(folder, "sources", name), text, { mode: 0o600 });
  return [
    "Dir::Etc::SourceList=/dev/null",
    `Dir::Etc::SourceParts=${folder}/sources`,
    `Dir::State::Lists=${folder}/lists`,
    "Dir::Cache::pkgcache=",
    "Dir::Cache::srcpkgcache=",
    "Acquire::Languages=none",
    "Acquire::Retries=3",
    `DPkg::Lock::Timeout=${LOCK_WAIT_SECONDS}`,
  ].flatMap((option) => ["-o", option]);
}

function firstAvailable(missing: readonly Alternatives[], aptOptions: readonly string[]): string[] {
  const policy = outputOf(["apt-cache", ...aptOptions, "policy", ...missing.flat()]);
  const available = new Set([...policy.matchAll(/^(\S+):\n.*\n\s+Candidate: (?!\(none\))/gm)].map((match) => match[1]));
  return missing.map(
    (names) =>
      names.find((name) => available.has(name)) ??
      giveUp(`apt finds no ${describe([names])}; check the network, and the mirror in /etc/apt`),
  );
}

/** The tests start servers of their own, so these packages' servers should not start at the next boot. */
function disableServices(packages: readonly string[], asRoot: readonly string[]): void {
  if (!Bun.which("systemctl")) return;
  const units = outputOf(["dpkg-query", "--listfiles", ...packages])
    .split("\n")
    .filter((path) => /^\/etc\/init\.d\/.|\/systemd\/system\/[^/@]+\.(service|socket)$/.test(path))
    .map((path) => basename(path));
  for (const unit of units) Bun.spawnSync([...asRoot, "systemctl", "disable", unit]);
}

export async function installPackages(wanted: readonly Alternatives[]): Promise<void> {
  if (!Bun.which("dpkg-query") || !Bun.which("apt-get")) {
    console.error(`This system has no apt. It needs its own equivalents of: ${describe(wanted)}.`);
    return;
  }
  const missing = lacking(wanted);
  if (missing.length === 0) return;
  const asRoot = rootPrefix(missing);
  await announce(
    `Installing with ${asRoot.length > 0 ? "sudo " : ""}apt-get: ${describe(missing)}.\n` +
      "libfdk-aac comes from non-free (multiverse on Ubuntu). Your apt sources stay as they are, and no service is started.",
  );
  const options = privateAptOptions();
  // One mirror that fails matters only if a package is then not found.
  await runInForeground(["apt-get", ...options, "-qq", "update"]);
  const packages = [...new Set(firstAvailable(missing, options))];
  // With SYSTEMD_OFFLINE, systemctl ignores the install scripts' requests to start services.
  const quietly = ["env", "DEBIAN_FRONTEND=noninteractive", "SYSTEMD_OFFLINE=1", "NEEDRESTART_SUSPEND=1"];
  const install = ["apt-get", ...options, "-q", "install", "--yes", "--no-install-recommends", "--no-remove"];
  const code = await runInForeground([...asRoot, ...quietly, ...install, ...packages], { stdio: ["inherit", 2, 2] });
  if (code !== 0) giveUp(`apt-get could not install ${packages.join(", ")}; its reason is above`);
  disableServices(packages, asRoot);
}
