import { computed, type ReadonlySignal } from "@preact/signals";
import type { VNode } from "preact";
import { status } from "../box/link.ts";
import { changedNames } from "../settings/draft.ts";
import { VIEWS } from "../views.ts";
import { viewId } from "./address.ts";
import type { View } from "./view.ts";

const MORE: View = { id: "more", title: "More", isTab: true, live: MoreView };
const ALL_VIEWS: readonly View[] = [...VIEWS, MORE];

export const currentView: ReadonlySignal<View> = computed(
  () => ALL_VIEWS.find(({ id }) => id === viewId.value) ?? VIEWS[0],
);

function MoreView(): VNode {
  const now = status.value;
  return (
    <nav class="more" aria-label="More views">
      {VIEWS.map(
        (view) =>
          !view.isTab &&
          now &&
          (view.isOffered?.(now) ?? true) && (
            <a key={view.id} class="card more-link" href={`#${view.id}`}>
              <strong>{view.title}</strong>
              <span class="muted">{view.about}</span>
            </a>
          ),
      )}
    </nav>
  );
}

export function Tabs(): VNode {
  const current = currentView.value.isTab ? currentView.value : MORE;
  return (
    <nav aria-label="Views">
      {ALL_VIEWS.filter(({ isTab }) => isTab).map(({ id, title }) => (
        <a key={id} href={`#${id}`} aria-current={id === current.id ? "page" : undefined}>
          {title}
          {id === "settings" && changedNames.value.length > 0 && <span class="unsaved" title="Not saved yet" />}
        </a>
      ))}
    </nav>
  );
}

/** Apart from the rest of the page, which need not be drawn again at each status. */
export function CurrentView(): VNode {
  const view = currentView.value;
  return (
    <>
      {!view.isTab && <h2 class="view-title">{view.title}</h2>}
      {"still" in view ? <view.still /> : status.value && <view.live status={status.value} />}
    </>
  );
}
