import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { RemoteButtons, RemoteSection } from "../../panel/ir/remote-section.ts";
import { api } from "../box/api.ts";
import { Card } from "../parts/card.tsx";
import { attempt } from "../parts/toast.tsx";

const JOBS: ReadonlyMap<string, string> = new Map([
  ["c=1", "Play"],
  ["c=2", "Stop"],
  ["c=3", "Pause"],
  ["c=4", "Next track"],
  ["c=5", "Previous track"],
  ["c=19", "Volume up"],
  ["c=20", "Volume down"],
  ["c=8", "Mute"],
  ["c=15", "Next channel"],
  ["c=16", "Previous channel"],
  ["c=30", "Shuffle"],
  ["c=77", "Repeat"],
  ["c=101", "Standby"],
  ["c=104", "Sleep timer"],
  ["c=105", "Speak the address"],
  ["m=1", "First stored message"],
  ...Array.from({ length: 10 }, (_, digit) => [`r=${digit}`, `Digit ${digit}`] as const),
]);
const REPEATING = ["c=19", "c=20"];

const RECEIVERS = {
  off: ["quiet", "No receiver"],
  connected: ["good", "Receiver ready"],
  failed: ["bad", "Receiver failed"],
} as const;

type Line = RemoteButtons["buttons"][number];
type Bind = (code: string, commands: string, repeats: boolean) => void;

function describeJob(commands: string | undefined): string {
  return commands ? (JOBS.get(commands) ?? commands) : "Not bound";
}

function BindingForm({ code, line, bind }: { code: string; line?: Line; bind: Bind }): VNode {
  const [commands, setCommands] = useState(line?.levels[0] ?? "");
  const [repeats, setRepeats] = useState(line?.repeats ?? false);
  const choose = (job: string): void => {
    setCommands(job);
    setRepeats(REPEATING.includes(job));
  };
  return (
    <form
      class="stack"
      onSubmit={(event) => {
        event.preventDefault();
        bind(code, commands, repeats);
      }}
    >
      <div class="row fill">
        <label>
          Job
          <select value={JOBS.has(commands) ? commands : ""} onChange={(event) => choose(event.currentTarget.value)}>
            <option value="">{commands ? "Other" : "Choose…"}</option>
            {[...JOBS].map(([job, words]) => (
              <option key={job} value={job}>
                {words}
              </option>
            ))}
          </select>
        </label>
        <label>
          Commands
          <input
            required
            autocapitalize="off"
            value={commands}
            onInput={(event) => setCommands(event.currentTarget.value)}
          />
        </label>
      </div>
      <div class="row apart">
        <label class="row">
          <input type="checkbox" class="switch" checked={repeats} onChange={() => setRepeats(!repeats)} />
          Repeat while held
        </label>
        <button type="submit" class="primary">
          Bind
        </button>
      </div>
    </form>
  );
}

function OwnButtons({ lines, bind }: { lines: readonly Line[]; bind: Bind }): VNode {
  return (
    <ul class="lines" aria-label="Bound buttons">
      {lines.map(({ code, levels }) => (
        <li key={code} class="row apart">
          <span>
            <code>{code}</code> {describeJob(levels[0])}
          </span>
          <button type="button" class="small" aria-label={`Unbind ${code}`} onClick={() => bind(code, "", false)}>
            Unbind
          </button>
        </li>
      ))}
    </ul>
  );
}

interface BindingProps {
  readonly remote: RemoteSection;
  readonly lines: readonly Line[];
  readonly onChanged: () => void;
}

export function Binding({ remote: { receiver, lastKey }, lines, onChanged }: BindingProps): VNode {
  const [tone, words] = RECEIVERS[receiver];
  const line = lines.find(({ code }) => code === lastKey?.code);
  const own = lines.filter(({ label, levels }) => label === null && levels[0]);
  const bind: Bind = (code, commands, repeats) =>
    attempt(
      api("PUT", "remote/binding", { code, commands, repeats }).then(onChanged),
      `${code} is ${commands ? "bound" : "unbound"}`,
    );
  return (
    <Card title="Teach it another remote" tools={<span class={`badge ${tone}`}>{words}</span>}>
      <p class="muted">
        {receiver === "off"
          ? "Set an IR receiver under Settings, Front panel. Any NEC remote can then be taught here."
          : "Point any NEC remote at the box and press a button, then give that button a job."}
      </p>
      <div aria-live="polite">
        {lastKey && (
          <p key={lastKey.count} class="last-key">
            Last code <code>{lastKey.code}</code> {describeJob(line?.levels[0])}
          </p>
        )}
      </div>
      {lastKey && <BindingForm key={lastKey.code} code={lastKey.code} line={line} bind={bind} />}
      {own.length > 0 && <OwnButtons lines={own} bind={bind} />}
    </Card>
  );
}
