import { signal } from "@preact/signals";
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { sizeText } from "../../library/library-status.ts";
import { api } from "../box/api.ts";
import { command } from "../box/link.ts";
import { FormDialog } from "../parts/form-dialog.tsx";
import { Icon } from "../parts/icon.tsx";
import { attempt, tell } from "../parts/toast.tsx";
import { counted } from "../words.ts";
import { type Entry, encodedPath, refreshListing } from "./listing.ts";

const PLAYLIST = /\.(?:m3u8?|pls|asx|xspf|wpl)$/i;

/** The one file that plays in this browser. */
const heard = signal<{ readonly path: string; readonly audio: HTMLAudioElement } | null>(null);

export function stopHearing(): void {
  heard.value?.audio.pause();
  heard.value = null;
}

function hear(path: string): void {
  stopHearing();
  const audio = new Audio(`/api/library/${encodedPath(path)}`);
  heard.value = { path, audio };
  audio.onended = stopHearing;
  audio.play().catch(() => {
    if (heard.value?.audio !== audio) return;
    stopHearing();
    tell("bad", "this browser cannot play that file: try it on the speakers");
  });
}

function RenameDialog({ entry, onClose }: { entry: Entry; onClose: () => void }): VNode {
  const [path, setPath] = useState(entry.path);
  const rename = (): Promise<void> =>
    api("PATCH", `library/${encodedPath(entry.path)}`, { path: path.trim() }).then(refreshListing);
  return (
    <FormDialog title={`Rename ${entry.name}`} action="Rename" onSubmit={rename} onClose={onClose}>
      <label>
        New name
        <input value={path} required onInput={(event) => setPath(event.currentTarget.value)} />
      </label>
      <p class="muted">A slash puts it in a folder. Sources and rules that use the old name must be changed too.</p>
    </FormDialog>
  );
}

function DeleteDialog({ entry, onClose }: { entry: Entry; onClose: () => void }): VNode {
  const remove = (): Promise<void> => api("DELETE", `library/${encodedPath(entry.path)}`).then(refreshListing);
  return (
    <FormDialog title={`Delete ${entry.name}?`} action="Delete" isDangerous onSubmit={remove} onClose={onClose}>
      <p>
        {entry.fileCount ? `The folder goes, with its ${counted(entry.fileCount, "file")}.` : "It goes from the box."}{" "}
        This cannot be undone.
      </p>
    </FormDialog>
  );
}

export function EntryRow({ entry }: { entry: Entry }): VNode {
  const { path, name, sizeBytes, fileCount } = entry;
  const [isOpen, setOpen] = useState(false);
  const [Dialog, setDialog] = useState<typeof RenameDialog | null>(null);
  const isHeard = heard.value?.path === path;
  const announce = (): Promise<void> => attempt(command({ type: "announce", path }), "playing it on the speakers");
  return (
    <li class="library-entry">
      <div class="entry-line">
        <div>
          {fileCount ? <a href={`#library/${encodedPath(path)}`}>{name}/</a> : name}
          <p class="muted">
            {[fileCount && counted(fileCount, "file"), sizeText(sizeBytes)].filter(Boolean).join(" · ")}
          </p>
        </div>
        {!fileCount && !PLAYLIST.test(name) && (
          <button
            type="button"
            class="round"
            aria-label={`Hear ${name}`}
            title="Hear it in this browser"
            aria-pressed={isHeard}
            onClick={() => (isHeard ? stopHearing() : hear(path))}
          >
            <Icon name={isHeard ? "stop" : "headphones"} />
          </button>
        )}
        <button
          type="button"
          class="round"
          aria-label={`More for ${name}`}
          aria-expanded={isOpen}
          onClick={() => setOpen(!isOpen)}
        >
          ⋯
        </button>
      </div>
      {isOpen && (
        <div class="stack">
          <div class="row">
            <button type="button" class="small" onClick={announce}>
              Play on the speakers
            </button>
            <button type="button" class="small" onClick={() => setDialog(() => RenameDialog)}>
              Rename…
            </button>
            <button type="button" class="small" onClick={() => setDialog(() => DeleteDialog)}>
              Delete…
            </button>
          </div>
          <p class="muted">
            As a source or a backup: <code class="whole">library://{path}</code>
          </p>
        </div>
      )}
      {Dialog && <Dialog entry={entry} onClose={() => setDialog(null)} />}
    </li>
  );
}
