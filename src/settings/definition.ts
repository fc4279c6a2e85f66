interface Described {
  /** One or two sentences for the form and the reference page. */
  readonly help: string;
  /** Its field in Barix's `setup.cgi`, such as `B244` or `B277b2`. */
  readonly barix?: string;
}

export interface NumberSetting extends Described {
  readonly type: "integer" | "decimal";
  readonly default: number;
  readonly min: number;
  readonly max: number;
  readonly unit?: string;
}

export interface SwitchSetting extends Described {
  readonly type: "switch";
  readonly default: boolean;
}

export interface ChoiceSetting extends Described {
  readonly type: "choice";
  readonly default: string;
  readonly choices: readonly string[];
}

export interface TextSetting extends Described {
  readonly type: "text";
  readonly default: string;
  /** Says what is wrong with a value that is not empty, or returns null. */
  readonly check?: (value: string) => string | null;
}

export type Setting = NumberSetting | SwitchSetting | ChoiceSetting | TextSetting;

export type SettingGroup = Readonly<Record<string, Setting>>;

export type ValueOf<S extends Setting> = S extends NumberSetting ? number : S extends SwitchSetting ? boolean : string;
