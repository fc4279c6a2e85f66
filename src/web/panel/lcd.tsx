import type { VNode } from "preact";
import type { StatusSections } from "../../device/status/status.ts";

type Display = NonNullable<StatusSections["display"]>;

const BRIGHTEST = 15;
/** A display with its backlight off can still be read. */
const UNLIT_BRIGHTNESS = 0.6;

/** A box for each character, so that the columns line up whatever the font lacks. */
export function Lcd({ display: { rows, backlight } }: { display: Display }): VNode {
  const brightness = UNLIT_BRIGHTNESS + ((1 - UNLIT_BRIGHTNESS) * backlight) / BRIGHTEST;
  return (
    <div
      class="lcd"
      role="img"
      aria-label={`Display: ${rows.map((row) => row.trim()).join(" / ")}`}
      style={{ "--columns": [...(rows[0] ?? "")].length, filter: `brightness(${brightness})` }}
    >
      {[...rows.join("")].map((character, cell) => (
        <span key={cell}>{character}</span>
      ))}
    </div>
  );
}
