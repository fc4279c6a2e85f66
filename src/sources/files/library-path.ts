export const LIBRARY_PREFIX = "library://";

/** Where `library://` leads. Like the working folder it belongs to the process, and only an appliance has one. */
export const libraryHome: { folder: string | null } = { folder: null };

/** What is wrong with a path in the library, or null. */
export function libraryPathProblem(path: string): string | null {
  if (/\p{Cc}/u.test(path)) return "holds a control character, which no name in the library does";
  return path.split(/[/\\]/).includes("..") ? "holds .., and a path cannot leave the library" : null;
}

/** Without the prefix, or slashes at either end. Empty is the whole library. */
export function libraryPath(text: string): string {
  const segments = text.replace(/^library:\/\//i, "").split("/");
  return segments
    .filter((segment) => segment !== "" && segment !== ".")
    .join("/")
    .normalize("NFC");
}
