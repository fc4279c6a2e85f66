import type { ComponentChildren, VNode } from "preact";
import type { Tone } from "../words.ts";
import { Icon } from "./icon.tsx";

/** A lamp, the state in a word or two, and a line below it. */
export function Headline({ tone, text, children }: { tone: Tone; text: string; children: ComponentChildren }): VNode {
  return (
    <div class={`verdict ${tone}`}>
      <span class="lamp">
        <Icon name={tone} />
      </span>
      <div>
        <h2 aria-live="polite">{text}</h2>
        <p>{children}</p>
      </div>
    </div>
  );
}
