interface Described {
  /** One or two sentences for the form and the reference page. */
  readonly help: string;
  /** Its field in Barix's `setup.cgi`, such as `B244`, `B277b2`, `S700`, or `B0..B3` for an IPv4 address. */
  readonly barix?: string;
  /** Its heading in the form, where that is not the one that the table gives its whole group. */
  readonly group?: string;
  /** Few owners need it, so the form may fold it away. */
  readonly advanced?: true;
}

export interface NumberSetting extends Described {
  readonly type: "integer" | "decimal";
  readonly default: number;
  readonly min: number;
  readonly max: number;
  readonly unit?: string;
}

interface SwitchSetting extends Described {
  readonly type: "switch";
  readonly default: boolean;
}

export interface ChoiceSetting extends Described {
  readonly type: "choice";
  readonly default: string;
  readonly choices: readonly string[];
  /** The byte that stands for each choice at its Barix address. By default, its place in the list, from 0. */
  readonly barixCodes?: readonly number[];
}

export interface TextSetting extends Described {
  readonly type: "text";
  readonly default: string;
  /** Never shown, logged or exported. A password inside a URL is hidden without this. */
  readonly secret?: true;
  /** A document with a size limit and an editor of its own, which the form leaves out. Its URLs may hold passwords. */
  readonly isJson?: true;
  /** Says what is wrong with a value that is not empty, or returns null. */
  readonly check?: (value: string) => string | null;
  /** Turns a value that has passed, or an empty one, into the one spelling that is stored. */
  readonly tidy?: (value: string) => string;
}

export type Setting = NumberSetting | SwitchSetting | ChoiceSetting | TextSetting;

export type SettingGroup = Readonly<Record<string, Setting>>;

export type ValueOf<S extends Setting> = S extends NumberSetting ? number : S extends SwitchSetting ? boolean : string;

/** What a setting takes, in a few words. */
export function describeValues(setting: Setting): string {
  switch (setting.type) {
    case "integer":
    case "decimal":
      return `${setting.min} to ${setting.max}${setting.unit ? ` ${setting.unit}` : ""}`;
    case "switch":
      return "on or off";
    case "choice":
      return setting.choices.join(", ");
    case "text":
      return "text";
  }
}
