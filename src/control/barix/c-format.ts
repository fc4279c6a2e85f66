/** A skin cannot make a mark print megabytes. */
const MAX_WIDTH = 256;
const CONVERSION = /%([-+ #0]*)(\d*)(?:\.(\d*))?[lh]*([a-zA-Z%])/g;
const RADIXES: Readonly<Record<string, number>> = { x: 16, X: 16, o: 8 };

function formatNumber(
  value: number,
  flags: string,
  width: number,
  precision: string | undefined,
  letter: string,
): string {
  const radix = RADIXES[letter];
  const whole = Math.round(value);
  const digits = radix ? (whole < 0 ? whole >>> 0 : whole).toString(radix) : String(Math.abs(whole));
  const sign = whole < 0 ? "-" : flags.includes("+") ? "+" : flags.includes(" ") ? " " : "";
  const prefix = !radix ? sign : flags.includes("#") && whole !== 0 ? (radix === 16 ? "0x" : "0") : "";
  const zeroWidth = flags.includes("0") && !flags.includes("-") ? width - prefix.length : 0;
  const text =
    prefix + digits.padStart(precision === undefined ? zeroWidth : Math.min(MAX_WIDTH, Number(precision)), "0");
  return letter === "X" ? text.toUpperCase() : text;
}

/** C's printf for one value. Text is printed as text whatever the letter, and passes through `protect`. */
export function formatC(format: string, value: number | string, protect: (text: string) => string = String): string {
  return format.replace(
    CONVERSION,
    (_, flags: string, widthText: string, precision: string | undefined, letter: string) => {
      if (letter === "%") return "%";
      const width = Math.min(MAX_WIDTH, Number(widthText));
      const padded = (text: string): string => (flags.includes("-") ? text.padEnd(width) : text.padStart(width));
      if (typeof value === "string")
        return protect(padded(precision === undefined ? value : [...value].slice(0, Number(precision)).join("")));
      if (letter === "c") return protect(padded(String.fromCharCode(value)));
      return padded(formatNumber(value, flags, width, precision, letter));
    },
  );
}
