/**
 * A key that sorts as people do: `2` before `10`, with case and accents ignored.
 * `Intl.Collator` does the same some ten times slower, which a folder of 50,000 cannot afford.
 */
export function naturalKey(name: string): string {
  const plain = /[^ -~]/.test(name) ? name.normalize("NFKD").replace(/\p{M}/gu, "") : name;
  // Each number is led by its length, so that a longer one sorts later.
  return plain
    .toLowerCase()
    .replace(/0*(\d+)/g, (_, digits: string) => `0${String.fromCharCode(digits.length)}${digits}`);
}
