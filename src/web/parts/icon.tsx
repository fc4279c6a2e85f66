import type { VNode } from "preact";

/** Strokes on a grid of 24. */
const PATHS = {
  play: "M8 5v14l11-7z",
  pause: "M7.5 6h2v12h-2zM14.5 6h2v12h-2z",
  stop: "M6.5 6.5h11v11h-11z",
  next: "M6 6v12l9-6zM18 6v12",
  previous: "M18 6v12l-9-6zM6 6v12",
  sound: "M4 10v4h3l5 4V6l-5 4zM16 9a4 4 0 0 1 0 6M18.5 6a8 8 0 0 1 0 12",
  muted: "M4 10v4h3l5 4V6l-5 4zM16 9.5l5 5M21 9.5l-5 5",
  headphones: "M4 15v-3a8 8 0 0 1 16 0v3M4 14h3v6H4zM17 14h3v6h-3z",
  minus: "M6 12h12",
  plus: "M6 12h12M12 6v12",
  good: "M5 12.5l4.5 4.5L19 7.5",
  warning: "M12 5v9M12 18.5v.1",
  bad: "M6.5 6.5l11 11M17.5 6.5l-11 11",
  quiet: "M6 12h12",
} as const;

export type IconName = keyof typeof PATHS;

export function Icon({ name }: { name: IconName }): VNode {
  return (
    <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
