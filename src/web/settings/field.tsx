import type { ComponentChildren, VNode } from "preact";
import { describeValues } from "../../settings/definition.ts";
import { activeUrlNames } from "../../settings/presets.ts";
import { isSecret, SETTINGS, type SettingName } from "../../settings/table.ts";
import { URL_NAMES } from "../../settings/urls.ts";
import { describeSchemes } from "../../sources/schemes.ts" with { type: "macro" };
import { tell } from "../parts/toast.tsx";
import { sentence } from "../words.ts";
import { check, edit, edits, problems, stored, textOf } from "./draft.ts";
import type { FormField } from "./form.ts";
import { choicesOf, decibelsOf, helpOf } from "./plain-choices.ts";
import { SoundCards } from "./sound-cards.tsx";
import { UrlTester } from "./url-test.tsx";

const URL_EXAMPLES = describeSchemes().map(([example]) => example);

export function fieldId(name: SettingName): string {
  return `setting-${name}`;
}

/** A fault in a field that this view lacks is told in words. */
export function showField(name: SettingName): void {
  const input = document.getElementById(fieldId(name));
  if (input) input.focus();
  else if (name in problems.value) tell("bad", `${name} ${problems.value[name]}`);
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

function keyboardOf({ name, setting }: FormField): "numeric" | "email" | "url" | "text" {
  // A phone's number pad has no minus sign, and in many countries no decimal point.
  if (setting.type === "integer" && setting.min >= 0) return "numeric";
  if (/^alert_mail_(to|from|user)$/.test(name)) return "email";
  return /url\d?$|_server$/.test(name) ? "url" : "text";
}

function Input(field: FormField): VNode {
  const { name, setting } = field;
  const text = textOf(name);
  if (isSecret(name)) return <SecretInput {...field} />;
  if (setting.type === "switch") {
    const flip = (): void => edit(name, String(text !== "true"));
    return <input {...wiring(name)} type="checkbox" class="switch" checked={text === "true"} onChange={flip} />;
  }
  const choices = choicesOf(name, setting, text);
  if (choices) {
    return (
      <select {...wiring(name)} value={text} onChange={(event) => edit(name, event.currentTarget.value)}>
        {choices.map(([value, words]) => (
          <option key={value} value={value}>
            {words}
          </option>
        ))}
      </select>
    );
  }
  const decibels = decibelsOf(name, text);
  const isNumber = setting.type !== "text";
  return (
    <>
      <input
        {...wiring(name)}
        class={isNumber ? "number" : ""}
        inputmode={keyboardOf(field)}
        autocomplete="off"
        autocapitalize="off"
        spellcheck={false}
        value={text}
        onInput={(event) => edit(name, event.currentTarget.value)}
      />
      {isNumber && <span class="muted">{describeValues(setting)}</span>}
      {decibels && <span class="badge quiet">{decibels}</span>}
    </>
  );
}

function Problem({ name }: { name: SettingName }): VNode {
  const problem = problems.value[name];
  return (
    <p id={`${fieldId(name)}-problem`} class="problem" aria-live="polite">
      {problem && sentence(problem)}
    </p>
  );
}

function describeDefault({ name, setting }: FormField): string {
  const text = String(setting.default);
  const wordsFor = (value: string): string =>
    choicesOf(name, setting, value)?.find(([own]) => own === value)?.[1] ?? value;
  if (text === "" || wordsFor(textOf(name)) === wordsFor(text)) return "";
  return `Default: ${setting.type === "switch" ? (setting.default ? "on" : "off") : wordsFor(text)}.`;
}

function describeMainSource(): string {
  const isReplaced = stored.value && activeUrlNames(stored.value)[0] !== "url1";
  return `Forms: ${URL_EXAMPLES.join(", ")}. ${isReplaced ? `Preset ${stored.value?.channel} plays in its place now.` : ""}`;
}

export function Field({ field }: { field: FormField }): VNode {
  const { name, label, setting } = field;
  const id = fieldId(name);
  return (
    <div class={name in edits.value ? "field edited" : "field"}>
      <div class="name">
        <label for={id}>{label}</label>
        <code>{name}</code>
      </div>
      <div>
        <div class="row input-row">
          <Input {...field} />
          {URL_NAMES.some((url) => url === name) && <UrlTester url={textOf(name)} label={label} />}
          {name === "output_device" && <SoundCards chosen={textOf(name)} onChoose={(device) => edit(name, device)} />}
        </div>
        <Problem name={name} />
        <p id={`${id}-help`} class="muted">
          {helpOf(name, setting)} {name === "url1" && describeMainSource()}
          {describeDefault(field)}
        </p>
      </div>
    </div>
  );
}

interface BareFieldProps {
  readonly name: SettingName;
  readonly label: string;
  /** Shown beside the input. */
  readonly children?: ComponentChildren;
}

/** For a view that explains its fields itself. */
export function BareField({ name, label, children }: BareFieldProps): VNode {
  return (
    <div>
      <label for={fieldId(name)}>{label}</label>
      <div class="row input-row">
        <Input name={name} label={label} group="" setting={SETTINGS[name]} />
        {children}
      </div>
      <Problem name={name} />
    </div>
  );
}
