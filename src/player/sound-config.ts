import type { SoundConfig, ZoneSound } from "../engine/protocol.ts";
import type { Settings } from "../settings/table.ts";

const DB_PER_PERCENT = 0.5;
const OFFSET_ZERO = 128;
const MAX_OFFSET_DB = 24;
const FULL_BALANCE = 10;

function fromDb(gainDb: number): number {
  return 10 ** (gainDb / 20);
}

function volumeGain(percent: number, settings: Settings): number {
  const offsetDb = settings.volume_offset === 0 ? 0 : Math.min(MAX_OFFSET_DB, settings.volume_offset - OFFSET_ZERO);
  return percent === 0 ? 0 : fromDb((percent - 100) * DB_PER_PERCENT + offsetDb);
}

/** An announcement has the programme's volume or one of its own, and is muted with the programme. */
export function announcementGain(settings: Settings, isMuted: boolean, volume: number = settings.volume): number {
  return soundConfig({ ...settings, volume }, isMuted).programmeGain;
}

/** A zone with a volume of its own is heard through mute. */
export function zoneSound(
  settings: Settings,
  isMuted: boolean,
  { volume, duckDb }: { readonly volume: number | null; readonly duckDb: number | null },
): ZoneSound {
  const sound = soundConfig({ ...settings, priority_duck_db: duckDb ?? settings.priority_duck_db }, isMuted);
  return { gain: volume === null ? sound.messageGain : volumeGain(volume, settings), duckGain: sound.duckGain };
}

export function soundConfig(settings: Settings, isMuted: boolean): SoundConfig {
  const volume = Math.max(settings.volume_min, Math.min(settings.volume_max, isMuted ? 0 : settings.volume));
  return {
    programmeGain: volumeGain(volume, settings),
    messageGain: volumeGain(settings.priority_follows_volume ? volume : settings.priority_volume, settings),
    duckGain: settings.priority_duck_db === 0 ? 0 : fromDb(-settings.priority_duck_db),
    leftGain: Math.min(1, 1 - settings.balance / FULL_BALANCE),
    rightGain: Math.min(1, 1 + settings.balance / FULL_BALANCE),
    isMono: settings.output_mono,
    bassDb: settings.bass,
    trebleDb: settings.treble,
  };
}
