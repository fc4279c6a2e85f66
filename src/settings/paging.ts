import type { SettingGroup } from "./definition.ts";

export const PAGING_SETTINGS = {
  priority_port: {
    type: "integer",
    min: 0,
    max: 65_535,
    default: 0,
    help: "RTP sent to this port interrupts the programme. 0 is off.",
  },
  priority_volume: {
    type: "integer",
    min: 0,
    max: 100,
    default: 50,
    unit: "%",
    barix: "B243",
    help: "The volume of messages.",
  },
  priority_follows_volume: {
    type: "switch",
    default: false,
    barix: "B240",
    help: "Play messages at the programme's volume instead of priority_volume.",
  },
  priority_duck_db: {
    type: "integer",
    min: 0,
    max: 60,
    default: 0,
    unit: "dB",
    help: "How far the programme is lowered under a message. 0 mutes it.",
  },
  triggered_playlist: {
    type: "text",
    default: "",
    barix: "S570",
    help: "The playlist or folder that holds the triggered messages.",
  },
} as const satisfies SettingGroup;
