import type { FeatureContext } from "../../device/features/feature.ts";
import { readKeyMap } from "../file-kinds.ts";
import builtIn from "../files/remote.ini" with { type: "text" };
import { OwnerFile } from "../owner-file.ts";
import { Problems } from "../problems.ts";
import { commandRunner } from "../run-commands.ts";
import { Keypad } from "./keypad.ts";
import { startReceivers } from "./receivers.ts";
import type { Remote } from "./remote-routes.ts";
import type { RemoteSection } from "./remote-section.ts";

export async function startRemote(context: FeatureContext): Promise<Remote> {
  const { device } = context;
  const { lirc_socket, ir_device } = device.settings();
  const sources = [lirc_socket, ir_device].filter(Boolean).join(" and ");
  const problems = new Problems(context, sources ? `listening to ${sources}` : "in the web UI only");
  const file = await OwnerFile.open(context, problems, { name: "remote.ini", builtIn, parse: readKeyMap });
  const keypad = new Keypad(device.clock);
  const run = commandRunner(device, "IR remote");
  let last: { readonly code: string; readonly count: number } | null = null;

  const receiverState = startReceivers(context, problems, (press) => {
    run(keypad.press(press, file.content));
    if (press.isRepeat) return;
    last = { code: press.code, count: (last?.count ?? 0) + 1 };
    context.publish("remote", section);
  });
  // Getters, since the level runs out and bindings change with no press to publish on.
  const section: RemoteSection = {
    get receiver() {
      return receiverState();
    },
    get level() {
      return keypad.level;
    },
    get lastKey() {
      const button = last && file.content.get(last.code);
      return last && { ...last, commands: button ? (button.levels[0]?.text ?? "") : null };
    },
  };
  context.publish("remote", section);
  return { device, keypad, "remote.ini": file };
}
