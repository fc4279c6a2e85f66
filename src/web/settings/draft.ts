import { batch, computed, type ReadonlySignal, type Signal, signal } from "@preact/signals";
import { NO_ADDRESS } from "../../common/host-identity.ts";
import { parseSetting, SettingError } from "../../settings/parse.ts";
import { isSettingName, type SettingName, type Settings } from "../../settings/table.ts";
import { ApiError, api } from "../box/api.ts";

type Texts = Partial<Record<SettingName, string>>;

/** As the box shows them, with *** for each password. */
export const stored: Signal<Settings | null> = signal(null);
/** Only what was edited is sent, so changes made elsewhere meanwhile stand. It outlives a view and a sign-in. */
export const edits: Signal<Texts> = signal({});
export const problems: Signal<Texts> = signal({});
/** Where the web UI is after a change of port or address. */
export const movedTo: Signal<string | null> = signal(null);
export const changedNames: ReadonlySignal<SettingName[]> = computed(() => Object.keys(edits.value) as SettingName[]);

addEventListener("beforeunload", (event) => {
  if (changedNames.value.length > 0) event.preventDefault();
});

function without(texts: Texts, name: SettingName): Texts {
  const { [name]: _, ...rest } = texts;
  return rest;
}

export function textOf(name: SettingName): string {
  return edits.value[name] ?? String(stored.value?.[name] ?? "");
}

/** By the box's own rules. One that an old browser cannot run is left to the box. */
export function check(name: SettingName): void {
  problems.value = without(problems.value, name);
  const text = edits.value[name];
  try {
    if (text !== undefined) parseSetting(name, text);
  } catch (error) {
    if (error instanceof SettingError) problems.value = { ...problems.value, [name]: error.problem };
  }
}

/** Text that is half typed is not found fault with, but a fault goes as soon as it is mended. */
export function edit(name: SettingName, text: string): void {
  edits.value = text === String(stored.value?.[name]) ? without(edits.value, name) : { ...edits.value, [name]: text };
  if (name in problems.value) check(name);
}

export function discard(): void {
  edits.value = {};
  problems.value = {};
}

export async function loadSettings(): Promise<void> {
  stored.value = await api<Settings>("GET", "settings");
}

/** Stores a change at once, apart from the draft. */
export async function store(change: Partial<Settings>): Promise<void> {
  stored.value = await api<Settings>("PATCH", "settings", change);
}

function noteMove({ http_port, ip_address }: Texts): void {
  const url = new URL(location.href);
  if (url.protocol === "http:" && Number(http_port) > 0) url.port = String(Number(http_port));
  if (ip_address && ip_address !== NO_ADDRESS) url.hostname = ip_address.trim();
  movedTo.value = url.origin === location.origin ? null : url.origin;
}

/** Stores all the edits or none. Returns the field at fault, if there is one, and throws for any other failure. */
export async function save(): Promise<SettingName | null> {
  problems.value = {};
  changedNames.value.forEach(check);
  const faulty = changedNames.value.find((name) => name in problems.value);
  if (faulty) return faulty;
  const sent = edits.value;
  noteMove(sent);
  try {
    const settings = await api<Settings>("PATCH", "settings", sent);
    const typedSince = Object.entries(edits.value).filter(([name, text]) => sent[name as SettingName] !== text);
    batch(() => {
      stored.value = settings;
      edits.value = Object.fromEntries(typedSince);
    });
    return null;
  } catch (error) {
    if (!(error instanceof ApiError && error.field && isSettingName(error.field))) throw error;
    movedTo.value = null;
    problems.value = { [error.field]: error.message.replace(`${error.field} `, "") };
    return error.field;
  }
}
