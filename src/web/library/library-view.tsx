import { computed } from "@preact/signals";
import type { VNode } from "preact";
import { useEffect, useMemo, useState } from "preact/hooks";
import { sizeText } from "../../library/library-status.ts";
import { percentDecode } from "../../text/url-text.ts";
import { api } from "../box/api.ts";
import { status } from "../box/link.ts";
import { restOfAddress } from "../navigation/address.ts";
import { Card } from "../parts/card.tsx";
import { FormDialog } from "../parts/form-dialog.tsx";
import { attempt } from "../parts/toast.tsx";
import { counted, sentence } from "../words.ts";
import { EntryRow, stopHearing } from "./entry-row.tsx";
import { encodedPath, entriesOf, joined, listing, refreshListing } from "./listing.ts";
import { droppedFiles, type Upload, UploadButton, UploadProgress, upload } from "./uploads.tsx";

/** A phone draws this many at once with ease. */
const PAGE_ROWS = 100;
const SEARCH_FROM_FILES = 20;

const feature = computed(() => status.value?.features.find(({ name }) => name === "Library"));
const manifestNews = computed(() => feature.value?.detail ?? "");
const hasFailed = computed(() => feature.value?.state === "failed");

function Crumbs({ folder }: { folder: string }): VNode {
  const names = folder.split("/");
  return (
    <p class="crumbs">
      <a href="#library">Library</a>
      {names.map((name, place) => {
        const path = names.slice(0, place + 1).join("/");
        return (
          <span key={path}> / {path === folder ? name : <a href={`#library/${encodedPath(path)}`}>{name}</a>}</span>
        );
      })}
    </p>
  );
}

/** A folder exists by its files, so a new one is only a place to upload to. */
function NewFolder({ folder }: { folder: string }): VNode {
  const [name, setName] = useState<string | null>(null);
  const enter = async (): Promise<void> => {
    const names = (name ?? "").split(/[/\\]/).map((part) => part.trim());
    if (names.some((part) => /^\.*$/.test(part))) throw new Error("a folder needs a name");
    location.hash = `#library/${encodedPath(joined(folder, names.join("/")))}`;
  };
  return (
    <>
      <button type="button" onClick={() => setName("")}>
        New folder…
      </button>
      {name !== null && (
        <FormDialog title="New folder" action="Open it" onSubmit={enter} onClose={() => setName(null)}>
          <label>
            Name
            <input value={name} required onInput={(event) => setName(event.currentTarget.value)} />
          </label>
          <p class="muted">It is kept once a file is in it.</p>
        </FormDialog>
      )}
    </>
  );
}

function Entries({ folder }: { folder: string }): VNode | null {
  const files = listing.value?.files;
  const [query, setQuery] = useState("");
  const [shownRows, setShownRows] = useState(PAGE_ROWS);
  const entries = useMemo(() => entriesOf(files ?? [], folder, query), [files, folder, query]);
  if (!files) return null;
  const nothing = folder
    ? "This folder is empty."
    : "Nothing is stored yet. Upload music to play when the station fails, or adverts for the schedule.";
  return (
    <>
      {files.length >= SEARCH_FROM_FILES && (
        <input
          type="search"
          aria-label="Find a file"
          placeholder="Find a file"
          value={query}
          onInput={(event) => setQuery(event.currentTarget.value)}
        />
      )}
      {entries.length === 0 && <p class="muted">{query ? "No file has that in its name." : nothing}</p>}
      <ul class="lines">
        {entries.slice(0, shownRows).map((entry) => (
          <EntryRow key={entry.path} entry={entry} />
        ))}
      </ul>
      {entries.length > shownRows && (
        <button type="button" onClick={() => setShownRows(shownRows + PAGE_ROWS)}>
          Show more of {entries.length}
        </button>
      )}
    </>
  );
}

function ManifestCard(): VNode | null {
  if (manifestNews.value === "") return null;
  return (
    <Card title="Manifest">
      <p class={hasFailed.value ? "problem" : "muted"}>{sentence(manifestNews.value)}</p>
      <div class="row">
        <button type="button" onClick={() => attempt(api("POST", "library-sync"), "reading the manifest")}>
          Fetch now
        </button>
      </div>
    </Card>
  );
}

export function LibraryView(): VNode {
  const folder = percentDecode(restOfAddress.value).replace(/\/+$/, "");
  const all = listing.value;
  const isMatching = manifestNews.value.startsWith("matches") && manifestNews.value;
  useEffect(() => void attempt(refreshListing()), [isMatching]);
  const take = (uploads: Upload[]): void => void upload(folder, uploads);
  useEffect(() => {
    const leaving = new AbortController();
    const drop = (event: DragEvent): void => {
      event.preventDefault();
      if (event.type === "drop" && event.dataTransfer) void attempt(droppedFiles(event.dataTransfer).then(take));
    };
    for (const type of ["dragover", "drop"] as const) addEventListener(type, drop, { signal: leaving.signal });
    return () => {
      leaving.abort();
      stopHearing();
    };
  }, [folder]);
  const room =
    all && `${counted(all.files.length, "file")} · ${sizeText(all.usedBytes)} used · ${sizeText(all.freeBytes)} free`;
  return (
    <>
      <Card title="Library" tools={<span class="muted">{room}</span>}>
        <div class="row">
          <UploadButton label="Upload files" takes="files" class="primary" onUploads={take} />
          <UploadButton label="Upload a folder" takes="folder" onUploads={take} />
          <NewFolder folder={folder} />
        </div>
        <UploadProgress />
        {folder && <Crumbs folder={folder} />}
        <Entries key={folder} folder={folder} />
      </Card>
      <ManifestCard />
    </>
  );
}
