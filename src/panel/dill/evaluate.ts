import type { FileLine, IntegerExpression, Operator, StringExpression, Test, Variables } from "./language.ts";

/** All that a program can read. */
export interface Scope {
  readonly variables: Variables;
  readonly files: ReadonlyMap<string, readonly string[]>;
}

/** 32-bit arithmetic. `| 0` also makes a division by zero give 0. */
const OPERATIONS: Readonly<Record<Operator, (left: number, right: number) => number>> = {
  "+": (left, right) => (left + right) | 0,
  "-": (left, right) => (left - right) | 0,
  "*": Math.imul,
  "/": (left, right) => (left / right) | 0,
  "%": (left, right) => (left % right) | 0,
};

export function integerOf(expression: IntegerExpression, scope: Scope): number {
  if (typeof expression === "number") return expression;
  if (typeof expression === "string") return scope.variables[expression];
  return OPERATIONS[expression.operator](integerOf(expression.left, scope), integerOf(expression.right, scope));
}

export function stringOf(expression: StringExpression, scope: Scope): string {
  return "literal" in expression ? expression.literal : scope.variables[expression.variable];
}

/** Empty where the file or the line is missing. */
export function lineOf(source: FileLine, scope: Scope): string {
  return scope.files.get(source.file)?.[integerOf(source.index, scope)] ?? "";
}

export function holds(test: Test, scope: Scope): boolean {
  switch (test.type) {
    case "not":
      return !holds(test.test, scope);
    case "lineExists":
      return lineOf(test.source, scope) !== "";
    case "empty":
      return stringOf(test.text, scope) === "";
    case "equal":
      return integerOf(test.left, scope) === integerOf(test.right, scope);
    case "greater":
      return integerOf(test.left, scope) > integerOf(test.right, scope);
    case "atLeast":
      return integerOf(test.left, scope) >= integerOf(test.right, scope);
  }
}
