import type { Setting } from "../../settings/definition.ts";
import { PRESET_SETTINGS } from "../../settings/presets.ts";
import { groupTitleOf, isJson, SETTING_NAMES, SETTINGS, type SettingName } from "../../settings/table.ts";
import { capitalised } from "../words.ts";

export interface FormField {
  readonly name: SettingName;
  readonly label: string;
  readonly group: string;
  readonly setting: Setting;
}

const LABELS: Readonly<Record<string, string>> = {
  url1: "Source 1 (main)",
  output_device: "Sound card",
  volume_min: "Lowest volume",
  volume_max: "Highest volume",
  max_check_period: "Longest wait between tries",
  media_dir: "Media folder",
  title_charset: "Character set of titles",
  sonic_ip: "SonicIP",
  usb_backup_switch_immediately: "Cut a backup track short",
  sleep_minutes: "Sleep timer",
  serial_baud: "Serial speed",
  alert_after_seconds: "Alert after",
  alert_mail_to: "Send mail to",
  alert_mail_server: "Mail server",
  alert_mail_user: "Mail account",
  alert_mail_password: "Mail password",
  alert_mail_from: "Sender",
  alert_mail_security: "Encryption",
  alert_webhook_url: "Webhook URL",
  heartbeat_minutes: "Heartbeat every",
};
const ACRONYM = /^(url|usb|https?|tcp|udp|ip|dns|ca|ir|lirc|lcd|led|gpio|i2c|snmp|mqtt|ssid|ntp|tls|id)(?=\d*$)/;

/** Made from the name, so that a new setting needs no line here. The unit is shown beside the field. */
function labelOf(name: string): string {
  const words = name
    .replace(/^url(?=\d$)/, "source")
    .replace(/_(ms|db)$/, "")
    .split("_")
    .map((word) => word.replace(ACRONYM, (letters) => letters.toUpperCase()).replace(/(\D{2,})(\d+)$/, "$1 $2"));
  return (
    LABELS[name] ?? capitalised(words.join(" ").replace("wifi", "Wi-Fi").replace("home assistant", "Home Assistant"))
  );
}

/** Passwords that are asked for twice, the presets and the schedule. */
function hasOwnForm(name: SettingName): boolean {
  return name === "password" || name === "staff_password" || name in PRESET_SETTINGS || isJson(name);
}

export const FIELDS: readonly FormField[] = SETTING_NAMES.filter((name) => !hasOwnForm(name)).map((name) => ({
  name,
  label: labelOf(name),
  group: groupTitleOf(name),
  setting: SETTINGS[name],
}));

export const GROUP_TITLES: readonly string[] = [...new Set(FIELDS.map((field) => field.group))];

/** Those that hold every word, in their name, label, group, help or Barix address. */
export function findFields(query: string): FormField[] {
  const words = query.toLowerCase().split(/\s+/);
  return FIELDS.filter(({ name, label, group, setting }) => {
    const text = [name, label, group, setting.help, setting.barix].join(" ").toLowerCase();
    return words.every((word) => text.includes(word));
  });
}
