export type Row = readonly string[];

export const code = (text: string): string => `\`${text.replaceAll("|", "\\|")}\``;

/** For text from the code, which was not written as Markdown. */
export const plain = (text: string): string => text.replace(/[\\|<*$[]/g, "\\$&");

export function table(head: Row, rows: readonly Row[]): string {
  return [head, head.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

/** `source` is where its list lies, from the root. */
export function page(title: string, source: string, ...blocks: string[]): string {
  const origin = `\`npm run docs\` writes this page from [${source}](../${source}).`;
  return `${[`# ${title}`, ...blocks, origin].join("\n\n")}\n`;
}
