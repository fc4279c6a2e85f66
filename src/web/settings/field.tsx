import type { VNode } from "preact";
import { describeValues } from "../../settings/definition.ts";
import { isSecret, type SettingName } from "../../settings/table.ts";
import { URL_NAMES } from "../../settings/urls.ts";
import { describeSchemes } from "../../sources/schemes.ts" with { type: "macro" };
import { sentence } from "../words.ts";
import { check, edit, edits, problems, stored, textOf } from "./draft.ts";
import type { FormField } from "./form.ts";
import { SoundCards } from "./sound-cards.tsx";
import { UrlTester } from "./url-test.tsx";

const URL_EXAMPLES = describeSchemes().map(([example]) => example);

export function fieldId(name: SettingName): string {
  return `setting-${name}`;
}

/** What every kind of input has. */
function wiring(name: SettingName) {
  const id = fieldId(name);
  return {
    id,
    "aria-invalid": name in problems.value,
    "aria-describedby": `${id}-problem ${id}-help`,
    onBlur: () => check(name),
  };
}

/** A stored secret never reaches the web UI. An empty field keeps it, and only the button removes it. */
function SecretInput({ name, label }: FormField): VNode {
  const shown = String(stored.value?.[name]);
  const isKept = shown !== "" && edits.value[name] !== "";
  return (
    <>
      <input
        {...wiring(name)}
        type="password"
        autocomplete="new-password"
        placeholder={isKept ? "Set. Type to replace it." : "Not set"}
        value={edits.value[name] ?? ""}
        onInput={(event) => edit(name, event.currentTarget.value || shown)}
      />
      {isKept && (
        <button type="button" aria-label={`Remove ${label}`} onClick={() => edit(name, "")}>
          Remove
        </button>
      )}
    </>
  );
}

function Input(field: FormField): VNode {
  const { name, setting } = field;
  const text = textOf(name);
  if (isSecret(name)) return <SecretInput {...field} />;
  if (setting.type === "switch") {
    const flip = (): void => edit(name, String(text !== "true"));
    return <input {...wiring(name)} type="checkbox" class="switch" checked={text === "true"} onChange={flip} />;
  }
  if (setting.type === "choice") {
    return (
      <select {...wiring(name)} value={text} onChange={(event) => edit(name, event.currentTarget.value)}>
        {setting.choices.map((choice) => (
          <option key={choice}>{choice}</option>
        ))}
      </select>
    );
  }
  const isNumber = setting.type !== "text";
  return (
    <>
      <input
        {...wiring(name)}
        class={isNumber ? "number" : ""}
        // A phone's number pad has no minus sign, and in many countries no decimal point.
        inputmode={setting.type === "integer" && setting.min >= 0 ? "numeric" : "text"}
        autocomplete="off"
        autocapitalize="off"
        spellcheck={false}
        value={text}
        onInput={(event) => edit(name, event.currentTarget.value)}
      />
      {isNumber && <span class="muted">{describeValues(setting)}</span>}
    </>
  );
}

export function Field({ field }: { field: FormField }): VNode {
  const { name, label, setting } = field;
  const id = fieldId(name);
  const problem = problems.value[name];
  const hasOtherDefault = setting.default !== "" && textOf(name) !== String(setting.default);
  const shownDefault = setting.type === "switch" ? (setting.default ? "on" : "off") : setting.default;
  return (
    <div class={name in edits.value ? "field edited" : "field"}>
      <div class="name">
        <label for={id}>{label}</label>
        <code>{name}</code>
      </div>
      <div>
        <div class="row entry">
          <Input {...field} />
          {URL_NAMES.some((url) => url === name) && <UrlTester url={textOf(name)} label={label} />}
          {name === "output_device" && <SoundCards />}
        </div>
        <p id={`${id}-problem`} class="problem" aria-live="polite">
          {problem && sentence(problem)}
        </p>
        <p id={`${id}-help`} class="muted">
          {setting.help} {name === "url1" && `Forms: ${URL_EXAMPLES.join(", ")}.`}
          {hasOtherDefault && `Default: ${shownDefault}.`}
        </p>
      </div>
    </div>
  );
}
