import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { messageOf } from "../common/fault.ts";
import type { WifiSetupSection } from "../system/wifi/setup-section.ts";
import { api } from "./box/api.ts";
import { Card } from "./parts/card.tsx";
import { sentence } from "./words.ts";

/** No network has an empty name. */
const OTHER = "";

function NextSteps({ setup, ssid }: { setup: WifiSetupSection; ssid: string }): VNode {
  return (
    <p class="muted">
      The box then leaves this network. Join {ssid ? `“${ssid}”` : "the same Wi-Fi"} on this phone, and go on at{" "}
      <a href={setup.nextUrl}>{setup.nextUrl}</a>. If it cannot join, “{setup.ssid}” comes back after a minute, and this
      page says why.
    </p>
  );
}

/** A phone closes its sign-in sheet as soon as the network goes, so the next steps are shown beforehand too. */
export function WifiSetup({ setup }: { setup: WifiSetupSection }): VNode {
  const [picked, setPicked] = useState(
    setup.networks.find(({ security }) => security !== "unsupported")?.ssid ?? OTHER,
  );
  const [trying, setTrying] = useState<string | null>(null);
  const [problem, setProblem] = useState("");
  useEffect(() => setTrying(null), [setup.failedCount]);
  const network = setup.networks.find(({ ssid }) => ssid === picked);

  async function send(form: HTMLFormElement): Promise<void> {
    const choice = { ssid: picked, ...Object.fromEntries(new FormData(form)) };
    setProblem("");
    await api("POST", "wifi", choice).then(
      () => setTrying(choice.ssid),
      (error) =>
        setProblem(
          messageOf(error)
            .replace(/^wifi_(\w+)/, "the $1")
            .replace("ssid", "name"),
        ),
    );
  }

  if (trying !== null) {
    return (
      <Card title={`Joining “${trying}”`}>
        <NextSteps setup={setup} ssid={trying} />
      </Card>
    );
  }
  const shownProblem = problem || setup.failure;
  return (
    <Card title="Choose the Wi-Fi">
      <form
        class="stack"
        onSubmit={(event) => {
          event.preventDefault();
          void send(event.currentTarget);
        }}
      >
        <label>
          Network
          <select value={network?.ssid ?? OTHER} onChange={(event) => setPicked(event.currentTarget.value)}>
            {setup.networks.map(({ ssid, security }) => (
              <option key={ssid} value={ssid} disabled={security === "unsupported"}>
                {security === "unsupported" ? `${ssid} (not WPA2-Personal)` : ssid}
              </option>
            ))}
            <option value={OTHER}>Another network…</option>
          </select>
        </label>
        {!network && (
          <label>
            Its name
            <input name="ssid" required autocapitalize="none" />
          </label>
        )}
        {network?.security !== "open" && (
          <label>
            Its password
            <input
              name="password"
              required={Boolean(network)}
              autocomplete="off"
              autocapitalize="none"
              spellcheck={false}
            />
          </label>
        )}
        <label>
          The country that the box is in, as two letters
          <input name="country" maxLength={2} defaultValue={new Intl.Locale(navigator.language).region ?? ""} />
        </label>
        <NextSteps setup={setup} ssid={picked} />
        <p class="problem" role="alert">
          {shownProblem && sentence(shownProblem)}
        </p>
        <button type="submit" class="primary">
          Join
        </button>
      </form>
    </Card>
  );
}
