import { type BufferedScheme, urlFault, type WrittenUrl } from "../scheme.ts";
import { libraryPath, libraryPathProblem } from "./library-path.ts";

function parse(url: WrittenUrl): string {
  const path = libraryPath(url.text);
  const problem = libraryPathProblem(path);
  if (problem) throw urlFault(url, problem);
  return path;
}

export const library: BufferedScheme<string> = {
  prefixes: ["library"],
  example: "library://PATH",
  summary: "A file, a playlist or a folder that is stored on the box",
  userInfo: "none",
  timing: "buffered",
  parse,
  load: () => import("./open-library.ts"),
};
