/** The value that this share of the values lies below: 0.5 gives the median. */
export function quantile(values: readonly number[], share: number) {
  return values.toSorted((a, b) => a - b)[Math.floor(share * values.length)];
}

export function markdownTable(head: readonly string[], rows: readonly (readonly (string | number)[])[]) {
  return [head, head.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}
