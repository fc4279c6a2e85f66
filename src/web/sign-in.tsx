import type { VNode } from "preact";
import type { SessionState } from "../control/api/answer-types.ts";
import { api } from "./box/api.ts";
import { status, takeSession } from "./box/link.ts";
import { Card } from "./parts/card.tsx";
import { PasswordForm } from "./parts/password-form.tsx";
import { Alerts, VerdictLine } from "./status/verdict-line.tsx";
import { WifiSetup } from "./wifi-setup.tsx";

const signInAt = (path: string) => async (password: string) =>
  takeSession(await api<SessionState>("POST", path, { password }));

/** Whoever may set the first password may see the status, and so any mistake in steadycast.ini. */
function Glimpse(): VNode | null {
  const now = status.value;
  if (!now) return null;
  return (
    <>
      <div class="card">
        <VerdictLine status={now} />
      </div>
      <Alerts status={now} />
    </>
  );
}

export function SignIn({ state }: { state: SessionState }): VNode {
  if (state.hasPassword) {
    return (
      <Card key="known" title="Sign in">
        <PasswordForm isNew={false} action="Sign in" takesFocus submit={signInAt("session")} />
      </Card>
    );
  }
  const wifiSetup = status.value?.sections.wifiSetup;
  if (wifiSetup) return <WifiSetup setup={wifiSetup} />;
  if (!state.canSetPassword) {
    return (
      <Card title="This box is locked">
        <p>
          It has no password yet. To set one, open this page from the box's own network, without a proxy, under the
          box's IP address or its own name.
        </p>
      </Card>
    );
  }
  return (
    <>
      <Card title="Choose a password">
        <p class="muted">Until it has one, this box takes no command and no setting from the network.</p>
        <PasswordForm isNew action="Set password" takesFocus submit={signInAt("password")} />
      </Card>
      <Glimpse />
    </>
  );
}
