import type { VNode } from "preact";
import type { Status } from "../../device/status/status.ts";
import { counted, sentence } from "../words.ts";

export function ForwardLine({ forward }: Pick<Status, "forward">): VNode | null {
  if (!forward) return null;
  const { url, fault, isSending, sentPackets, delayMs } = forward;
  if (fault) return <p class="problem foot">Forward: {sentence(fault.message)}</p>;
  const state = isSending ? `${counted(sentPackets, "packet")} sent` : "nothing to send";
  return (
    <p class="muted foot">
      Forward: {url} · {state} · {delayMs} ms ahead of the output · <a href="/api/forward.sdp">SDP file</a>
    </p>
  );
}
