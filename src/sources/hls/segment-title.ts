import { icyText } from "../http/icy-text.ts";

/** Radio networks write `title="…",artist="…"` after `#EXTINF`. Other text there is an encoder's filler, as "no desc". */
export function segmentTitle(note: string): string {
  const field = (name: string): string =>
    new RegExp(`(?:^|,)${name}="(.*?)"(?:,\\w+=|$)`).exec(note)?.[1]?.trim() ?? "";
  if (!note.includes("title=")) return "";
  return icyText(Buffer.from([field("artist"), field("title")].filter(Boolean).join(" - ")), "utf-8");
}
