import {
  type FileLine,
  INTEGER_VARIABLES,
  type IntegerExpression,
  type Operator,
  STRING_VARIABLES,
  type StringExpression,
  type Test,
} from "./language.ts";
import type { Scanner } from "./scanner.ts";

/** Keeps the recursion of parser and interpreter shallow. */
const MAX_TERMS = 64;
const MAX_INTEGER = 0x7fff_ffff;
/** A program can thus read nothing outside the state folder, and neither the settings nor a key inside it. */
const PLAIN_FILE_NAME = /^[\w-]{1,60}\.(ini|txt)$/i;

function takeVariable<Name>(scanner: Scanner, names: Readonly<Record<string, Name>>, wanted: string): Name {
  const { column } = scanner;
  const word = scanner.take(/[is]\d+/y);
  if (word === null) throw scanner.expected(wanted);
  const name = names[word];
  if (name !== undefined) return name;
  const isKnown = word in STRING_VARIABLES || word in INTEGER_VARIABLES;
  const fault = isKnown ? `expected ${wanted}, but ${word} is not one` : `${word} is not a known variable`;
  throw scanner.error(`${fault}: use ${Object.keys(names).join(", ")}`, column);
}

export function parseInteger(scanner: Scanner): IntegerExpression {
  let terms = 0;
  const chain = (operators: RegExp, operand: () => IntegerExpression): IntegerExpression => {
    let left = operand();
    for (let operator = scanner.take(operators); operator !== null; operator = scanner.take(operators)) {
      left = { operator: operator as Operator, left, right: operand() };
    }
    return left;
  };
  const sum = (): IntegerExpression => chain(/[+-]/y, () => chain(/[*/%]/y, term));
  const term = (): IntegerExpression => {
    if (++terms > MAX_TERMS) throw scanner.error(`an expression can have at most ${MAX_TERMS} terms`);
    if (scanner.accept("-")) return { operator: "-", left: 0, right: term() };
    if (scanner.accept("(")) {
      const inner = sum();
      scanner.expect(")");
      return inner;
    }
    const { column } = scanner;
    const digits = scanner.take(/\d+/y);
    if (digits === null) return takeVariable(scanner, INTEGER_VARIABLES, "an integer");
    if (Number(digits) > MAX_INTEGER) throw scanner.error(`an integer can be at most ${MAX_INTEGER}`, column);
    return Number(digits);
  };
  return sum();
}

export function parseString(scanner: Scanner): StringExpression {
  const literal = scanner.takeString();
  return literal === null ? { variable: takeVariable(scanner, STRING_VARIABLES, "a string") } : { literal };
}

export function parseNextInteger(scanner: Scanner): IntegerExpression {
  scanner.expect(",");
  return parseInteger(scanner);
}

export function parseFileLine(scanner: Scanner): FileLine {
  const { column } = scanner;
  const file = scanner.takeString();
  if (file === null) throw scanner.expected("a file name in quotes");
  if (!PLAIN_FILE_NAME.test(file)) {
    throw scanner.error("a file name is letters, digits and hyphens with no folder, and ends in .ini or .txt", column);
  }
  return { file, index: parseNextInteger(scanner) };
}

const TESTS: Readonly<Record<string, (scanner: Scanner) => Test>> = {
  m: (scanner) => ({ type: "lineExists", source: parseFileLine(scanner) }),
  p: (scanner) => ({ type: "empty", text: parseString(scanner) }),
  z: (scanner) => ({ type: "equal", left: parseInteger(scanner), right: 0 }),
  e: (scanner) => ({ type: "equal", left: parseInteger(scanner), right: parseNextInteger(scanner) }),
  g: (scanner) => ({ type: "greater", left: parseInteger(scanner), right: parseNextInteger(scanner) }),
  t: (scanner) => ({ type: "atLeast", left: parseInteger(scanner), right: parseNextInteger(scanner) }),
};

export function parseTest(scanner: Scanner): Test {
  let isNegated = false;
  while (scanner.accept("!")) isNegated = !isNegated;
  const { column } = scanner;
  const letter = scanner.take(/[a-z]/iy);
  if (letter === null) throw scanner.expected("a test, such as z(i0)");
  const parse = TESTS[letter];
  if (!parse) throw scanner.error(`${letter} is not a known test: use ${Object.keys(TESTS).join(", ")}`, column);
  scanner.expect("(");
  const test = parse(scanner);
  scanner.expect(")");
  return isNegated ? { type: "not", test } : test;
}
