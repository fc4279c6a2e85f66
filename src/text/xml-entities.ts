const NAMED: Readonly<Record<string, string>> = { amp: "&", apos: "'", quot: '"', lt: "<", gt: ">", nbsp: " " };
const ENTITY = /&(?:(amp|apos|quot|lt|gt|nbsp)|#(\d{1,7}|x[\da-f]{1,6}));/gi;
const LAST_CODE_POINT = 0x10_ffff;

/** A bare `&` stays: most ASX files have one in a URL. */
export function decodeEntities(text: string): string {
  return text.replace(ENTITY, (whole, name?: string, code?: string) => {
    if (name !== undefined) return NAMED[name.toLowerCase()] ?? whole;
    const codePoint = Number(`0${code}`);
    return codePoint > 0 && codePoint <= LAST_CODE_POINT ? String.fromCodePoint(codePoint).toWellFormed() : whole;
  });
}
