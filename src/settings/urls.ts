import type { SettingGroup } from "./definition.ts";

const SOURCE_URL = { type: "text", default: "" } as const;
const FURTHER_URL = { ...SOURCE_URL, advanced: true, help: "Played when all the sources above it fail." } as const;

export const URL_SETTINGS = {
  url1: {
    ...SOURCE_URL,
    barix: "S700",
    help: "The main source: a stream, or a file, playlist or folder on the stick. It may hold $MAC$, $IP$, $NAME$ and $NUM$.",
  },
  url2: { ...SOURCE_URL, barix: "S800", help: "The backup, played while url1 fails." },
  url3: {
    ...SOURCE_URL,
    default: "playlist.m3u",
    barix: "S900",
    help: "Played while url1 and url2 fail. The default is the USB stick.",
  },
  url4: FURTHER_URL,
  url5: FURTHER_URL,
  url6: FURTHER_URL,
} as const satisfies SettingGroup;

/** In order of priority. */
export const URL_NAMES = Object.keys(URL_SETTINGS) as readonly (keyof typeof URL_SETTINGS)[];
