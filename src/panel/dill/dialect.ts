// Which of the two dialects a file is written in. Most lines are valid in both, so only some can tell.
import { TextError, type TextLine } from "../../text/encoding.ts";
import {
  type Action,
  type Dialect,
  type DialectChoice,
  DisplayEvent,
  type Program,
  type Statement,
} from "./language.ts";

const COMMENT = /^(?:#|\/\/)\s*dialect\s*[:=]?\s*(?:(barix)|(?:steadycast[\s-]*)?(?:0\.1(?:\.0)?))\s*$/i;
/** In milliseconds, a wait under the first is too short to see. In tenths, one over the second is too long to bear. */
const SHORTEST_SEEN_WAIT = 50;
const LONGEST_BORNE_WAIT = 100;
// biome-ignore lint/suspicious/noControlCharactersInRegex: ESC begins the sequence
const CURSOR_POSITION = /\x1b\[(\d*)(?:;(\d*))?[Hf]/g;

interface Clue {
  readonly dialect: Dialect;
  readonly what: string;
  isIn(statement: Statement, body: readonly Statement[], functions: Program["functions"]): boolean;
}

function positionsIn(action: Action): { readonly row: string; readonly column: string }[] {
  const text = action.type === "print" && "literal" in action.text ? action.text.literal : "";
  return [...text.matchAll(CURSOR_POSITION)].map(([, row = "", column = ""]) => ({ row, column }));
}

/** `0;0` does not count: people write it for the top left under either rule. */
function countsFromZero(action: Action): boolean {
  return positionsIn(action).some(
    ({ row, column }) => [row, column].some((it) => /^0+$/.test(it)) && Number(row) + Number(column) > 0,
  );
}

function fixedWait(action: Action): number {
  return action.type === "wait" && typeof action.value === "number" ? action.value : Number.NaN;
}

/** The command begins the function of one event, and so cuts short what that of another event has begun. */
function interrupts(type: Action["type"], isInterrupted: (action: Action) => boolean): Clue["isIn"] {
  return (statement, body, functions) => {
    if (statement !== body[0] || statement.tests.length > 0 || statement.action.type !== type) return false;
    const ofEvents = Object.values(DisplayEvent).map((event) => functions.get(event) ?? []);
    return (
      ofEvents.includes(body) && ofEvents.some((it) => it !== body && it.some(({ action }) => isInterrupted(action)))
    );
  };
}

/** The first that a file holds decides. What had a use in release 0.1 comes first, since such files must not change. */
const CLUES: readonly Clue[] = [
  { dialect: "0.1", what: "a wait of over 100", isIn: ({ action }) => fixedWait(action) > LONGEST_BORNE_WAIT },
  {
    dialect: "0.1",
    what: "commands after L()",
    isIn: (statement, body) =>
      statement.action.type === "lock" && statement.tests.length === 0 && statement !== body.at(-1),
  },
  {
    dialect: "0.1",
    what: "a row that Barix's displays lack",
    isIn: ({ action }) => positionsIn(action).some(({ row }) => Number(row) > 1),
  },
  { dialect: "0.1", what: "our command S()", isIn: ({ action }) => action.type === "scroll" },
  { dialect: "barix", what: "a row or column 0", isIn: ({ action }) => countsFromZero(action) },
  {
    dialect: "barix",
    what: "a function that begins with A()",
    isIn: interrupts("abort", (action) => fixedWait(action) < LONGEST_BORNE_WAIT),
  },
  {
    dialect: "barix",
    what: "a function that begins with U()",
    isIn: interrupts("unlock", ({ type }) => type === "lock"),
  },
  {
    dialect: "barix",
    what: "a wait too short for milliseconds",
    isIn: ({ action }) => fixedWait(action) > 1 && fixedWait(action) < SHORTEST_SEEN_WAIT,
  },
];

const INTEGER_FORMS: Readonly<Record<Dialect, string>> = { barix: 'I("WIDTH",VALUE)', "0.1": "I(VALUE,WIDTH)" };

function byComment(lines: readonly TextLine[]): DialectChoice | undefined {
  for (const { text, number } of lines) {
    const match = COMMENT.exec(text);
    if (match) return { dialect: match[1] ? "barix" : "0.1", reason: `line ${number} says so` };
  }
  return undefined;
}

/** The two forms of I() cannot be mistaken. Throws a TextError for one that goes against the choice. */
function byIntegerForm(functions: Program["functions"], given: DialectChoice | undefined): DialectChoice | undefined {
  let choice = given;
  for (const { action, line, column } of [...functions.values()].flat()) {
    if (action.type !== "printInteger") continue;
    choice ??= { dialect: action.form, reason: `line ${line} has ${INTEGER_FORMS[action.form]}` };
    if (action.form === choice.dialect) continue;
    const remedy = `write ${INTEGER_FORMS[choice.dialect]} here`;
    throw new TextError(`${remedy}: this file is in ${describeChoice(choice)}`, line, column);
  }
  return choice;
}

function byClues(functions: Program["functions"]): DialectChoice | undefined {
  for (const { dialect, what, isIn } of CLUES) {
    for (const body of functions.values()) {
      const found = body.find((statement) => isIn(statement, body, functions));
      if (found) return { dialect, reason: `line ${found.line} has ${what}`, isGuess: true };
    }
  }
  return undefined;
}

/** Throws a TextError if the file mixes the two. */
export function chooseDialect(lines: readonly TextLine[], functions: Program["functions"]): DialectChoice {
  return (
    byIntegerForm(functions, byComment(lines)) ??
    byClues(functions) ?? { dialect: "0.1", reason: "nothing in it is Barix's alone", isGuess: true }
  );
}

/** For `check` and the web UI. */
export function describeChoice({ dialect, reason, isGuess }: DialectChoice): string {
  const [name, other] = dialect === "barix" ? ["Barix's dialect", "0.1"] : ["the dialect of Steadycast 0.1", "barix"];
  return `${name}, since ${reason}${isGuess ? ` (if that is wrong, add the line "# dialect: ${other}")` : ""}`;
}
