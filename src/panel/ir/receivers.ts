import type { Clock } from "../../common/clock.ts";
import type { FeatureContext } from "../../device/features/feature.ts";
import type { Problems } from "../problems.ts";
import type { KeyPress } from "./keypad.ts";
import { listenToLircd } from "./lircd.ts";
import { necDecoder } from "./nec.ts";
import type { RemoteSection } from "./remote-section.ts";

/** lircd reports a press only after the silence that follows it, which can be 125 ms later than the pulses. */
const ECHO_MS = 300;

type OnKey = (press: KeyPress) => void;
type Listen = (onOpen: () => void, onKey: OnKey) => Promise<void>;

/** Both receivers see the same press. The one that reported a code first keeps it until the button is let go. */
function withoutEchoes(clock: Clock, onKey: OnKey): (receiver: string, press: KeyPress) => void {
  const owners = new Map<string, { readonly receiver: string; readonly atMs: number }>();
  return (receiver, press) => {
    for (const [code, { atMs }] of owners) if (clock.nowMs() - atMs > ECHO_MS) owners.delete(code);
    if ((owners.get(press.code)?.receiver ?? receiver) !== receiver) return;
    owners.set(press.code, { receiver, atMs: clock.nowMs() });
    onKey(press);
  };
}

/** Listens to lircd and to the kernel's receiver, where they are set. Returns a function that tells how they are. */
export function startReceivers(
  context: FeatureContext,
  problems: Problems,
  onKey: OnKey,
): () => RemoteSection["receiver"] {
  const { device, signal } = context;
  const { lirc_socket, ir_device } = device.settings();
  const report = withoutEchoes(device.clock, onKey);
  const connected = new Set<string>();
  const start = (name: string, listen: Listen): void =>
    problems.keepUsing(name, (onWorking) => {
      const onOpen = (): void => {
        connected.add(name);
        onWorking();
      };
      return listen(onOpen, (press) => report(name, press)).finally(() => connected.delete(name));
    });
  if (lirc_socket) start("lircd", (onOpen, onPress) => listenToLircd(lirc_socket, signal, onOpen, onPress));
  if (ir_device) {
    start("receiver", async (onOpen, onPress) => {
      const { watchPulses } = await import("../../../native/lirc.ts");
      await watchPulses(ir_device, signal, onOpen, necDecoder(onPress));
    });
  }
  return () => {
    if (connected.size > 0) return "connected";
    return lirc_socket || ir_device ? "failed" : "off";
  };
}
