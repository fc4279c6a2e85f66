const JSON_TOKEN = /\s*(?:("(?:[^"\\\n]|\\["\\/bfnrtu])*")|(-?\d[\d.eE+-]*|true|false|null)|([{}[\]:,]))/y;
/** What may come after each token, with `s` for a string and `v` for any other value. */
const MAY_FOLLOW: Readonly<Record<string, string>> = {
  "": "{",
  "{": "s}",
  "[": "sv{[]",
  ":": "sv{[",
  ",": "sv{[",
  s: ":,}]",
  v: ",}]",
  "}": ",}]",
  "]": ",}]",
};

/** JSON.parse tells no position, and its message may quote a password. This finds the slips that people make. */
export function lineOfSyntaxError(text: string): number {
  let end = 0;
  for (let previous = ""; ; end = JSON_TOKEN.lastIndex) {
    JSON_TOKEN.lastIndex = end;
    const match = JSON_TOKEN.exec(text);
    const token = match?.[1] ? "s" : match?.[2] ? "v" : match?.[3];
    if (token === undefined || !MAY_FOLLOW[previous]?.includes(token)) break;
    previous = token;
  }
  return text.slice(0, end + Math.max(0, text.slice(end).search(/\S/))).split("\n").length;
}
