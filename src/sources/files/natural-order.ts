/**
 * A key that sorts as people do: `2` before `10`, with case and accents ignored.
 * Unlike `Intl.Collator`, keys can be made a few at a time, which leaves only a short sort to block the thread.
 */
export function naturalKey(name: string): string {
  const plain = /[^ -~]/.test(name) ? name.normalize("NFKD").replace(/\p{M}/gu, "") : name;
  // Each number is led by its length, so that a longer one sorts later.
  return plain
    .toLowerCase()
    .replace(/0*(\d+)/g, (_, digits: string) => `0${String.fromCharCode(digits.length)}${digits}`);
}
