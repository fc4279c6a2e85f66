import { holdsFieldLines, isWebPage } from "../control/barix/move/saved-form.ts";
import { isSettingName } from "../settings/table.ts";
import { hasPlaylistName, playlistKind } from "../sources/playlist-kind.ts";

/** Returns the lines to print, or throws a TextError. */
type Checker = (bytes: Uint8Array, path: string) => string[];

export interface CheckKind {
  readonly label: string;
  /** Tried on the file's name, without its folder. */
  readonly names: { test(name: string): boolean };
  /** Asked only if no kind knows the name. */
  holds?(text: string): boolean;
  load(): Promise<Checker>;
}

const VERSION_LINE = /^[ \t]*VERSION[ \t]*=/im;

function setsSomething(text: string): boolean {
  return text.matchAll(/^[ \t]*(\w+)[ \t]*=/gm).some(([, name = ""]) => isSettingName(name.toLowerCase()));
}

/** The first that fits is taken. */
export const CHECK_KINDS: readonly CheckKind[] = [
  {
    label: "a playlist",
    names: { test: hasPlaylistName },
    holds: (text) => playlistKind(text, false) !== null,
    load: async () => (await import("./check-playlist.ts")).checkPlaylist,
  },
  {
    label: "an SDP file",
    names: /\.sdp$/i,
    holds: (text) => /^[ \t]*m=audio\s/m.test(text),
    load: async () => (await import("../sources/rtp/open-sdp.ts")).describeSdp,
  },
  {
    label: "remote.ini",
    names: /remote.*\.ini$/i,
    holds: (text) => /^[ \t]*NE:/m.test(text),
    load: async () => (await import("../panel/file-kinds.ts")).checkRemoteIni,
  },
  {
    label: "a .ddf display file",
    names: /\.ddf$/i,
    holds: (text) => /^[ \t]*F\d+:/m.test(text),
    load: async () => (await import("../panel/file-kinds.ts")).checkDisplayFile,
  },
  {
    label: "channels.ini",
    names: /channels.*\.ini$/i,
    load: async () => (await import("../panel/file-kinds.ts")).checkChannels,
  },
  {
    label: "update.ini",
    names: /update.*\.ini$/i,
    load: async () => (await import("../fleet/update/checkers.ts")).checkUpdateIni,
  },
  {
    label: "mimetype.ini",
    names: /mimetype.*\.ini$/i,
    load: async () => (await import("./check-barix.ts")).checkMimeTypes,
  },
  {
    label: "a saved Barix form",
    names: /\.form$/i,
    holds: (text) => holdsFieldLines(text) || (isWebPage(text) && /setup\.cgi/i.test(text)),
    load: async () => (await import("./check-barix.ts")).checkSavedForm,
  },
  {
    label: "steadycast.ini",
    names: /steadycast.*\.ini$/i,
    holds: (text) => !VERSION_LINE.test(text) && setsSomething(text),
    load: async () => (await import("../system/apply-ini.ts")).checkIni,
  },
  {
    label: "an update file",
    names: /^(?!.*\.(?:ini|json)\b).*update/i,
    holds: (text) => VERSION_LINE.test(text),
    load: async () => (await import("../fleet/update/checkers.ts")).checkUpdateFile,
  },
  {
    label: "a schedule",
    names: /schedule.*\.json$/i,
    holds: (text) => /"rules"\s*:\s*\[/.test(text) && !/"settings"\s*:/.test(text),
    load: async () => (await import("../schedule/schedule-file.ts")).describeScheduleFile,
  },
  {
    label: "a library manifest",
    names: /manifest.*\.json$/i,
    holds: (text) => /"(?:sha256|hash)"\s*:/.test(text),
    load: async () => (await import("../library/manifest/manifest.ts")).describeManifest,
  },
  {
    label: "a settings file",
    names: /\.json$/i,
    holds: (text) => /"settings"\s*:\s*\{/.test(text),
    load: async () => (await import("../device/store/describe-settings-file.ts")).describeSettingsFile,
  },
];
