import { readLines, TextError } from "../../text/encoding.ts";
import { chooseDialect } from "./dialect.ts";
import { type Action, COMMAND_LETTERS, type Program, type Statement, type Test } from "./language.ts";
import { parseFileLine, parseInteger, parseNextInteger, parseString, parseTest } from "./parse-arguments.ts";
import { Scanner } from "./scanner.ts";

/** Each is held in memory. */
const MAX_FILES = 16;

type CommandName = (typeof COMMAND_LETTERS)[keyof typeof COMMAND_LETTERS];

function takeCommandName(scanner: Scanner): CommandName {
  const { column } = scanner;
  const letter = scanner.take(/[a-z]/iy);
  if (letter === null) throw scanner.expected("a command's letter");
  const name = (COMMAND_LETTERS as Readonly<Record<string, CommandName>>)[letter];
  if (name) return name;
  if (letter === "F") throw scanner.error('a function starts with F, its number and ":", as in F2:', column);
  throw scanner.error(`${letter} is not a known command: use ${Object.keys(COMMAND_LETTERS).join(", ")}`, column);
}

function parsePrintInteger(scanner: Scanner): Action {
  const type = "printInteger";
  const { column } = scanner;
  const format = scanner.takeString();
  if (format === null) {
    return { type, value: parseInteger(scanner), width: parseNextInteger(scanner), padding: " ", form: "0.1" };
  }
  if (!/^\d{0,3}$/.test(format)) throw scanner.error('a format is a width: write I("3",i8), or "03" for zeros', column);
  const padding = format.startsWith("0") ? "0" : " ";
  return { type, width: Number(format), value: parseNextInteger(scanner), padding, form: "barix" };
}

function parseAction(scanner: Scanner, type: Action["type"]): Action {
  switch (type) {
    case "printLine":
      return { type, source: parseFileLine(scanner) };
    case "print":
      return { type, text: parseString(scanner) };
    case "printInteger":
      return parsePrintInteger(scanner);
    case "scroll":
      return { type, text: parseString(scanner), width: parseNextInteger(scanner) };
    case "backlight":
    case "wait":
    case "jump":
      return { type, value: parseInteger(scanner) };
    default:
      return { type };
  }
}

function fileOf(node: Test | Action): string | null {
  if (node.type === "not") return fileOf(node.test);
  return "source" in node ? node.source.file : null;
}

class ProgramBuilder {
  private readonly functions = new Map<number, Statement[]>();
  private readonly firstLines = new Map<number, number>();
  private readonly files = new Set<string>();
  private body: Statement[] | null = null;
  private tests: Test[] = [];
  private lastTestAt = { line: 0, column: 0 };

  readLine(scanner: Scanner): void {
    while (!scanner.isDone) {
      const { column } = scanner;
      const header = scanner.take(/F\d{1,9}\s*:/y);
      if (header !== null) this.beginFunction(Number.parseInt(header.slice(1), 10), scanner.line, column);
      else if (this.body) this.readCommand(scanner, this.body);
      else throw scanner.expected("a function, such as F0:, or a comment after #");
    }
  }

  finish(): Pick<Program, "functions" | "files"> {
    this.endFunction();
    if (!this.body) throw new TextError('this file has no function, such as F0:P("Hello");', 1, 1);
    return { functions: this.functions, files: this.files };
  }

  private beginFunction(number: number, line: number, column: number): void {
    this.endFunction();
    const firstLine = this.firstLines.get(number);
    if (firstLine)
      throw new TextError(`F${number} is already defined in line ${firstLine}: remove one of them`, line, column);
    this.body = [];
    this.functions.set(number, this.body);
    this.firstLines.set(number, line);
  }

  private endFunction(): void {
    const { line, column } = this.lastTestAt;
    if (this.tests.length > 0)
      throw new TextError("this test has no command after it: add one, or remove the test", line, column);
  }

  private readCommand(scanner: Scanner, body: Statement[]): void {
    const { line, column } = scanner;
    const name = takeCommandName(scanner);
    scanner.expect("(");
    if (name === "test") {
      this.tests.push(this.noteFile(parseTest(scanner), scanner));
      this.lastTestAt = { line, column };
    } else {
      body.push({ tests: this.tests, action: this.noteFile(parseAction(scanner, name), scanner), line, column });
      this.tests = [];
    }
    scanner.expect(")");
    scanner.expect(";");
  }

  private noteFile<Node extends Test | Action>(node: Node, scanner: Scanner): Node {
    const file = fileOf(node);
    if (file !== null) this.files.add(file);
    if (this.files.size > MAX_FILES) throw scanner.error(`a program can read at most ${MAX_FILES} files`);
    return node;
  }
}

/** Reads a `.ddf` file. Throws a TextError with the line and column at fault. */
export function parseDill(bytes: Uint8Array): Program {
  const builder = new ProgramBuilder();
  const lines = readLines(bytes);
  for (const line of lines) builder.readLine(new Scanner(line));
  const { functions, files } = builder.finish();
  return { functions, files, ...chooseDialect(lines, functions) };
}
