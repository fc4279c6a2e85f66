import type { VNode } from "preact";
import { session } from "../box/link.ts";
import { Icon } from "../parts/icon.tsx";
import { listening, startListening, stopListening } from "./listen.ts";

export function ListenButton({ rateHz }: { rateHz: number }): VNode {
  const isOn = listening.value !== "off";
  return (
    <button
      type="button"
      class={session.value?.isDemo && !isOn ? "listen primary" : "listen"}
      title="Hear the output in this browser"
      aria-pressed={isOn}
      aria-busy={listening.value === "waiting"}
      onClick={() => (isOn ? stopListening() : startListening(rateHz))}
    >
      <Icon name="headphones" />
      {isOn ? "Listening" : "Listen"}
    </button>
  );
}
