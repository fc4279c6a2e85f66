import { computed, effect, signal } from "@preact/signals";
import type { VNode } from "preact";
import type { SessionState } from "../control/api/answer-types.ts";
import type { Status } from "../device/status/status.ts";
import { api } from "./box/api.ts";
import { isReachable, session, status, takeSession } from "./box/link.ts";
import { stopListening } from "./listen/listen.ts";
import { PanelView } from "./panel/panel-view.tsx";
import { attempt, Toast } from "./parts/toast.tsx";
import { changedNames, discard, movedTo } from "./settings/draft.ts";
import { SettingsView } from "./settings/settings-view.tsx";
import { SignIn } from "./sign-in.tsx";
import { StatusView } from "./status/status-view.tsx";
import { currentVerdict } from "./status/verdict-line.tsx";
import { SystemView } from "./system/system-view.tsx";

const VIEWS = ["Status", "Settings", "Panel", "System"] as const;
const LIVE_VIEWS: Record<string, (props: { status: Status }) => VNode> = {
  Status: StatusView,
  Panel: PanelView,
  System: SystemView,
};

const hash = signal(location.hash);
const view = computed(() => VIEWS.find((name) => hash.value === `#${name.toLowerCase()}`) ?? "Status");
const hostname = computed(() => status.value?.network.hostname);
const verdict = computed(() =>
  isReachable.value ? status.value && currentVerdict(status.value) : ({ tone: "bad", headline: "No answer" } as const),
);

addEventListener("hashchange", () => {
  hash.value = location.hash;
  scrollTo(0, 0);
});

// An installer with a tab for each box reads them all from the tab bar.
effect(() => {
  document.title = [verdict.value?.headline, hostname.value, "Steadycast"].filter(Boolean).join(" · ");
});

async function signOut(): Promise<void> {
  stopListening();
  discard();
  takeSession(await api<SessionState>("DELETE", "session"));
}

function Glance(): VNode | null {
  const shown = verdict.value;
  return shown && <span class={`badge glance ${shown.tone}`}>{shown.headline}</span>;
}

function TopBar({ state }: { state: SessionState | null }): VNode {
  return (
    <header class="top">
      <div class="brand">
        <img src="/steadycast.svg" alt="" width="30" height="30" />
        <div>
          <h1>Steadycast</h1>
          <span>{hostname.value}</span>
        </div>
      </div>
      {state?.isSignedIn && (
        <nav aria-label="Views">
          {VIEWS.map((name) => (
            <a key={name} href={`#${name.toLowerCase()}`} aria-current={name === view.value ? "page" : undefined}>
              {name}
              {name === "Settings" && changedNames.value.length > 0 && <span class="unsaved" title="Not saved yet" />}
            </a>
          ))}
        </nav>
      )}
      {state?.isSignedIn && view.value !== "Status" && <Glance />}
      {state?.isSignedIn && state.hasPassword && (
        <button type="button" class="plain" onClick={() => attempt(signOut())}>
          Sign out
        </button>
      )}
    </header>
  );
}

function LinkNotice(): VNode {
  return (
    <div class="link-notice" role="alert">
      {!isReachable.value && (
        <p class="alert bad">
          <strong>The box does not answer.</strong> It may still be playing. This page keeps trying, and shows what it
          last heard. {movedTo.value && <a href={movedTo.value}>Open it at its new address, {movedTo.value}</a>}
        </p>
      )}
    </div>
  );
}

/** Apart from the rest, which need not be drawn again at each status. */
function LiveView(): VNode | null {
  const View = LIVE_VIEWS[view.value];
  return View && status.value ? <View status={status.value} /> : null;
}

export function App(): VNode {
  const state = session.value;
  return (
    <>
      <TopBar state={state} />
      <LinkNotice />
      <main class={`${state?.isSignedIn ? "" : "narrow"} ${isReachable.value ? "" : "stale"}`}>
        {state && !state.isSignedIn && <SignIn state={state} />}
        {state?.isSignedIn && (view.value === "Settings" ? <SettingsView /> : <LiveView />)}
      </main>
      <Toast />
    </>
  );
}
