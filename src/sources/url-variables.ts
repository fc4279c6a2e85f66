import { compactMac, hostIdentity, presentedMac } from "../common/host-identity.ts";
import type { Settings } from "../settings/table.ts";

type VariableSettings = Pick<Settings, "channel" | "hostname" | "barix_mac">;

function variable(name: string, settings: VariableSettings): string {
  if (name === "NUM") return String(settings.channel).padStart(3, "0");
  const host = hostIdentity(settings);
  if (name === "MAC") return compactMac(presentedMac(settings, host));
  return name === "IP" ? host.address : host.hostname;
}

/** Fills in `$MAC$`, `$IP$`, `$NAME$` and `$NUM$`. Any other dollar sign stays, and `%24` is never taken for one. */
export function expandVariables(url: string, settings: VariableSettings): string {
  if (!url.includes("$")) return url;
  return url.replace(/\$(MAC|IP|NAME|NUM)\$/g, (_, name: string) => variable(name, settings));
}
