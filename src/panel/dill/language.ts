/** Every command's letter. All are Barix's but S: its own letter for scrolling is not known. */
export const COMMAND_LETTERS = {
  M: "printLine",
  H: "backlight",
  P: "print",
  I: "printInteger",
  S: "scroll",
  A: "abort",
  W: "wait",
  T: "test",
  G: "jump",
  L: "lock",
  U: "unlock",
} as const;

export const STRING_VARIABLES = { s0: "address", s1: "title", s20: "notice" } as const;

/** Ours start at 20, clear of any that Barix may have. */
export const INTEGER_VARIABLES = {
  i0: "state",
  i1: "isMessage",
  i2: "isStandby",
  i3: "volume",
  i4: "selectedChannel",
  i5: "playingChannel",
  i6: "hasChannels",
  i7: "urlNumber",
  i8: "bitrateKbps",
  i20: "isMuted",
  i21: "errorCode",
  i22: "isPaused",
} as const;

export type StringVariable = (typeof STRING_VARIABLES)[keyof typeof STRING_VARIABLES];
export type IntegerVariable = (typeof INTEGER_VARIABLES)[keyof typeof INTEGER_VARIABLES];
export type Variables = Readonly<Record<StringVariable, string> & Record<IntegerVariable, number>>;

/** The number of the function that each event runs. */
export const DisplayEvent = {
  greeting: 0,
  address: 1,
  status: 2,
  title: 3,
  bitrate: 4,
  volume: 5,
  repeatOn: 6,
  repeatOff: 7,
  shuffleOn: 8,
  shuffleOff: 9,
  sleepOn: 10,
  sleepOff: 11,
  channel: 12,
  channelEntry: 13,
  notice: 20,
  standbyBegins: 60,
  standbyEnds: 61,
  updateBegins: 80,
  updateEnds: 81,
  firmwareBegins: 82,
  firmwareSucceeded: 83,
  firmwareFailed: 84,
  reset: 91,
  factoryDefaults: 92,
  bootloader: 93,
} as const;

export type Operator = "+" | "-" | "*" | "/" | "%";

export type IntegerExpression =
  | number
  | IntegerVariable
  | { readonly operator: Operator; readonly left: IntegerExpression; readonly right: IntegerExpression };

export type StringExpression = { readonly literal: string } | { readonly variable: StringVariable };

export interface FileLine {
  readonly file: string;
  readonly index: IntegerExpression;
}

export type Test =
  | { readonly type: "not"; readonly test: Test }
  | { readonly type: "lineExists"; readonly source: FileLine }
  | { readonly type: "empty"; readonly text: StringExpression }
  | {
      readonly type: "equal" | "greater" | "atLeast";
      readonly left: IntegerExpression;
      readonly right: IntegerExpression;
    };

export type Action =
  | { readonly type: "printLine"; readonly source: FileLine }
  | { readonly type: "print"; readonly text: StringExpression }
  | {
      readonly type: "printInteger";
      readonly value: IntegerExpression;
      readonly width: IntegerExpression;
      readonly padding: " " | "0";
      /** The dialect that writes it this way. */
      readonly form: Dialect;
    }
  | { readonly type: "scroll"; readonly text: StringExpression; readonly width: IntegerExpression }
  | { readonly type: "backlight" | "wait" | "jump"; readonly value: IntegerExpression }
  | { readonly type: "abort" | "lock" | "unlock" };

/** A command, with the tests that stand before it. */
export interface Statement {
  readonly tests: readonly Test[];
  readonly action: Action;
  readonly line: number;
  readonly column: number;
}

/** Barix's own, or that of our release 0.1, which guessed much of it wrongly. */
export type Dialect = "barix" | "0.1";

export interface DialectChoice {
  readonly dialect: Dialect;
  readonly reason: string;
  readonly isGuess?: boolean;
}

export interface Program extends DialectChoice {
  readonly functions: ReadonlyMap<number, readonly Statement[]>;
  /** The files that M() and m() name. */
  readonly files: ReadonlySet<string>;
}
