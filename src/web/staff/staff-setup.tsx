import type { VNode } from "preact";
import { useEffect } from "preact/hooks";
import { STAFF_FOLDER } from "../../library/library-status.ts";
import { forgetOutcome, UploadButton, UploadProgress, upload } from "../library/uploads.tsx";
import { Card } from "../parts/card.tsx";
import { PasswordForm } from "../parts/password-form.tsx";
import { attempt, tell } from "../parts/toast.tsx";
import { store } from "../settings/draft.ts";
import { showField } from "../settings/field.tsx";
import { FoldingFields } from "../settings/folding-fields.tsx";
import { FIELDS } from "../settings/form.ts";
import { SettingsForm, useStoredSettings } from "../settings/settings-form.tsx";
import { StaffView } from "./staff-view.tsx";

const LIMITS = FIELDS.filter(({ name }) => name === "volume_min" || name === "volume_max");

async function setPassword(password: string): Promise<void> {
  await store({ staff_password: password }).catch((error) => {
    throw new Error(error.message.replace("staff_password", "it"));
  });
  tell("good", "the staff can now sign in with that password");
}

/** The owner's side of the staff's view. */
export function StaffSetup(): VNode | null {
  const settings = useStoredSettings();
  useEffect(forgetOutcome, []);
  if (!settings) return null;
  const isOn = settings.staff_password !== "";
  const remove = isOn && (
    <button
      type="button"
      class="plain"
      onClick={() => attempt(store({ staff_password: "" }), "the staff are signed out")}
    >
      Remove
    </button>
  );
  return (
    <div class="pair top-aligned">
      <div class="stack wide">
        <Card title="The staff's password" tools={remove}>
          <p class="muted">
            {isOn ? "It is set." : "There is none yet."} It opens only the view shown here: the volume, the{" "}
            <a href="#presets">presets</a> and the announcements.
          </p>
          <PasswordForm isNew action={isOn ? "Change password" : "Set password"} submit={setPassword} />
        </Card>
        <Card title="Their announcements">
          <p class="muted">
            Those of the schedule, and the files in the library's folder{" "}
            <a href={`#library/${STAFF_FOLDER}`}>{STAFF_FOLDER}</a>.
          </p>
          <div class="row">
            <UploadButton label="Upload" takes="files" onUploads={(uploads) => upload(STAFF_FOLDER, uploads)} />
          </div>
          <UploadProgress />
        </Card>
        <SettingsForm onFault={showField}>
          <Card title="Limits, for everyone">
            <FoldingFields fields={LIMITS} />
          </Card>
        </SettingsForm>
      </div>
      <section class="stack" aria-label="What the staff see">
        <h2>What the staff see</h2>
        <StaffView />
      </section>
    </div>
  );
}
