import { signal } from "@preact/signals";
import type { VNode } from "preact";
import { messageOf } from "../../common/fault.ts";
import { sentence, type Tone } from "../words.ts";
import { Icon } from "./icon.tsx";

/** Bad news is longer, and is read twice. */
const SHOWN_MS = { good: 4_000, bad: 10_000 } as const;

const toast = signal<{ readonly tone: Tone; readonly text: string } | null>(null);
let timer: ReturnType<typeof setTimeout> | undefined;

export function tell(tone: "good" | "bad", clause: string): void {
  toast.value = { tone, text: sentence(clause) };
  clearTimeout(timer);
  timer = setTimeout(() => {
    toast.value = null;
  }, SHOWN_MS[tone]);
}

/** Tells the user if it fails, and also if it works when given the words. */
export async function attempt(work: Promise<unknown>, done?: string): Promise<void> {
  try {
    await work;
    if (done) tell("good", done);
  } catch (error) {
    tell("bad", messageOf(error));
  }
}

export function Toast(): VNode {
  const shown = toast.value;
  return (
    <div class="toasts" aria-live="polite">
      {shown && (
        <p class={`toast ${shown.tone}`}>
          <Icon name={shown.tone} />
          {shown.text}
        </p>
      )}
    </div>
  );
}
