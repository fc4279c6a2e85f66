// The pages that Barix's own web UI has, to which its forms, scripts and skins lead. Each works, or leads into ours.
import type { Settings } from "../../settings/table.ts";
import type { Facts } from "./state-values.ts";

/** Where the web UI stays within reach when a skin has taken `index.html`. */
export const WEB_UI_PATH = "steadycast";

const RESTART_SECONDS = 10;
/** Time to read one line. */
const SAVED_SECONDS = 2;

const KEYS: readonly Readonly<Record<string, string>>[] = [
  { Play: "c=1", Pause: "c=3", Stop: "c=2", Previous: "c=5", Next: "c=4" },
  { "Volume down": "c=20", "Volume up": "c=19", Mute: "c=8" },
  { "Channel down": "c=16", "Channel up": "c=15" },
  Object.fromEntries([..."0123456789"].map((digit) => [digit, `r=${digit}`])),
  { Shuffle: "c=30", Repeat: "c=77", Sleep: "c=104", Standby: "c=101" },
];

export function htmlPage(title: string, body: string, head: string = ""): string {
  return `<!doctype html>\n<meta name="viewport" content="width=device-width">${head}<title>${title}</title>\n${body}\n`;
}

function leadingTo(target: string, afterSeconds: number, text: string): string {
  const url = Bun.escapeHTML(target);
  const refresh = `<meta http-equiv="refresh" content="${afterSeconds}; url=${url}">`;
  return htmlPage("Steadycast", `<p>${text} <a href="${url}">Go on</a>`, refresh);
}

/** `S480`. It can name nothing but a page of this box. */
function pageAfterSaving({ reboot_page }: Settings): string {
  const name = reboot_page.replace(/^\/+/, "");
  return /^\w[\w./?&=#%~-]*$/.test(name) && name !== "rebooting.html" ? `/${name}` : "/";
}

function button(label: string, command: string): string {
  const [name, value] = command.split("=");
  return `<button name="${name}" value="${value}">${label}</button>`;
}

function commandForm(answer: string, buttons: string): string {
  return `<form method="post" action="/rc.cgi"><input type="hidden" name="L" value="${answer}">\n${buttons}\n</form>`;
}

function keyboard({ status }: Facts): string {
  const rows = KEYS.map((row) => Object.entries(row).map(([label, command]) => button(label, command)));
  const state = `<p>Volume ${status.volume}%, channel ${status.typedDigits || status.channel}`;
  return htmlPage(
    "Remote control",
    state + commandForm("keyboard.html", rows.map((row) => `<p>${row.join(" ")}`).join("\n")),
  );
}

function menu(): string {
  const links = {
    Status: "/status",
    Settings: `/${WEB_UI_PATH}#settings`,
    "Remote control": "/keyboard.html",
    "Factory defaults": "/uirdefaults.html",
    "Firmware and reboot": `/${WEB_UI_PATH}#system`,
  };
  const items = Object.entries(links).map(([text, url]) => `<a href="${url}" target="_top">${text}</a>`);
  return htmlPage("Menu", `<nav>${items.join(" |\n")}</nav>`);
}

function defaults(): string {
  const warning = "<p>This erases every setting, and the password.";
  return htmlPage(
    "Factory defaults",
    warning + commandForm("uirdefaults1.html", button("Restore factory defaults", "c=94")),
  );
}

const restarting = (): string => leadingTo("/", RESTART_SECONDS, "The box is back within ten seconds of a restart.");
const firmware = (): string => leadingTo(`/${WEB_UI_PATH}#system`, 0, "Firmware is installed under System.");

export const NAMED_PAGES: Readonly<Record<string, (facts: Facts) => string>> = {
  "rebooting.html": ({ settings }) => leadingTo(pageAfterSaving(settings), SAVED_SECONDS, "The settings are in force."),
  "uirreboot.html": restarting,
  "uirreboot1.html": restarting,
  "menu.html": menu,
  "keyboard.html": keyboard,
  "uirdefaults.html": defaults,
  "uirdefaults1.html": () => leadingTo("/", SAVED_SECONDS, "After factory defaults, the box asks for a new password."),
  "uirloader.html": firmware,
  "uirupdate.html": firmware,
  "update.html": firmware,
};
