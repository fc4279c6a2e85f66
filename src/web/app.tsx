import { computed, effect } from "@preact/signals";
import type { VNode } from "preact";
import type { SessionState } from "../control/api/answer-types.ts";
import { api } from "./box/api.ts";
import { isReachable, session, status, takeSession } from "./box/link.ts";
import { stopListening } from "./listen/listen.ts";
import { CurrentView, currentView, Tabs } from "./navigation/navigation.tsx";
import { attempt, Toast } from "./parts/toast.tsx";
import { discard, movedTo } from "./settings/draft.ts";
import { SignIn } from "./sign-in.tsx";
import { StaffView } from "./staff/staff-view.tsx";
import { hasNoStation } from "./status/verdict.ts";
import { currentVerdict } from "./status/verdict-line.tsx";

const hostname = computed(() => status.value?.network.hostname);
const verdict = computed(() =>
  isReachable.value ? status.value && currentVerdict(status.value) : ({ tone: "bad", headline: "No answer" } as const),
);

// An installer with a tab for each box reads them all from the tab bar.
effect(() => {
  document.title = [verdict.value?.headline, hostname.value, "Steadycast"].filter(Boolean).join(" · ");
});

// Whoever has just claimed a new box is led on from there.
let wasUnclaimed = false;
effect(() => {
  const state = session.value;
  const now = status.peek();
  if (wasUnclaimed && state?.isSignedIn && (!now || hasNoStation(now))) location.assign("#guide");
  wasUnclaimed = state?.canSetPassword === true && !state.isSignedIn;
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
      {state?.isSignedIn && <Tabs />}
      {state?.isSignedIn && currentView.value.id !== "status" && <Glance />}
      {(state?.isSignedIn || state?.isStaff) && state.hasPassword && (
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

function Content({ state }: { state: SessionState }): VNode {
  if (state.isSignedIn) return <CurrentView />;
  return state.isStaff ? <StaffView /> : <SignIn state={state} />;
}

export function App(): VNode {
  const state = session.value;
  return (
    <>
      <TopBar state={state} />
      <LinkNotice />
      <main class={`${state?.isSignedIn || state?.isStaff ? "" : "narrow"} ${isReachable.value ? "" : "stale"}`}>
        {state && <Content state={state} />}
      </main>
      <Toast />
    </>
  );
}
