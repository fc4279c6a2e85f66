import { ErrorCode } from "../../common/fault.ts";
import { REFUSAL_CODES, Refusal, type RefusalCode } from "../../device/access/refusal.ts";
import { code, page, table } from "./markdown.ts";

type FaultName = Exclude<keyof typeof ErrorCode, "none">;

const SHOWS_FORM = "The reason shows the form to write";

/** A new code does not compile until it has its line here. */
const FAULTS: Readonly<Record<FaultName, readonly [meaning: string, advice: string]>> = {
  dns: ["The host name cannot be looked up", "Check its spelling, and the box's DNS server"],
  noTcpResponse: ["No connection, or it was reset", "Check the port, the firewall, `proxy_url` and the server"],
  noHttpResponse: ["The server did not answer, or closed the stream", "The station's encoder is probably off the air"],
  invalidResponse: [
    "The answer is not HTTP, is past a [limit](limits.md) or redirects in a loop; or an SRT call was refused",
    "Check the port, and `http` against `https`. For SRT, check `passphrase` and `streamid`",
  ],
  pathMissing: ["The URL lacks a path", SHOWS_FORM],
  portMissing: ["The URL lacks a port", SHOWS_FORM],
  hostMissing: ["The URL lacks a host", SHOWS_FORM],
  timedOut: [
    "Audio has stopped arriving, or the server only repeats old audio",
    "Check the encoder. For RTP, check the sender's address and port, and multicast on the switch",
  ],
  tooManyDropouts: [
    "Audio arrives more slowly than it plays, or too many packets are lost",
    "Choose a lower bitrate, or raise `buffer_ms`",
  ],
  playlist: [
    "A playlist is broken or has nothing that plays; or a station now gives a recording",
    "Run `steadycast check` on the list",
  ],
  emptyUrl: ["The URL is empty", "Give a stream's address, a file or a folder"],
  format: [
    "The [format](formats.md) is not supported; the reason says what it appears to be",
    "A web page means that the URL is the station's player, not its stream",
  ],
  internal: ["A fault in Steadycast", "Report it, with the log"],
  silence: ["The programme is silent", "Check the studio. For programmes with long pauses, raise `silence_timeout`"],
  tls: [
    "The certificate was refused; the reason says why",
    'For "clock not set", let the box reach a time server. For a private authority, set `ca_file`',
  ],
  noMedium: [
    "The file, folder, stick or line input is absent, empty or does not answer",
    "Plug it in, or check `media_dir`. `url3` is the stick by default: empty it if you use none",
  ],
  noOutput: [
    "No sound card, or it cannot be opened",
    "Pick one from the web UI's list or `aplay -L`. The user must be in the `audio` group",
  ],
  portUnavailable: ["A port cannot be opened", "Another program, or another source, has it"],
  missingLibrary: ["A library is missing", "Install the package that the reason names"],
  badUrl: ["The URL cannot be understood", "The reason says what to change"],
};

const HTTP_STATUSES = [
  ["401, 403", "The server wants a password, or refuses this listener", "Write `http://USER:PASSWORD@HOST/PATH`"],
  ["404", "There is no such stream", "On Icecast, the encoder is not connected"],
  ["400 to 499", "Any other refusal by the server", "Check the URL; a token in it may have expired"],
  ["500 to 599", "The server has failed, or is full", "Tell the station, and set a backup URL"],
];

const REFUSALS: Readonly<Record<RefusalCode, string>> = {
  "bad-request": "A bad value. `field` names the setting, if it is one",
  "password-needed": "No password was given",
  "wrong-password": "The password is wrong",
  locked: "The box has no password yet",
  "cross-site": "The request came from [another site's page](security.md#other-sites-pages)",
  "not-local": "Only the local network may set the first password",
  "not-found": "There is no such thing, or its feature is off",
  "wrong-method": "The route does not take this method",
  "too-slow": "The body did not come in time",
  conflict: "It clashes with what is there, as a second first password does",
  "too-large": "The body is past its [limit](limits.md)",
  "too-long": "The command sequence is past its limit",
  throttled: "Too many wrong passwords",
  "too-many": "Too many requests",
  internal: "A fault in Steadycast",
  busy: "No place is free, or the feature has failed or is still starting",
  storage: "The disk is full or read-only, and nothing has changed",
};

export function errorsPage(): string {
  const faults = Object.entries(FAULTS).map(([name, words]) => [String(ErrorCode[name as FaultName]), ...words]);
  return page(
    "Error codes",
    "src/tooling/reference/errors.ts",
    "## Sources and the output",
    "Codes below 100 and the HTTP statuses are Barix's. Those from 100 are ours.",
    table(["Code", "Meaning", "What to do"], [...faults, ...HTTP_STATUSES]),
    "## The API",
    '```json\n{ "error": "treble must be a whole number from -10 to 10 (dB)", "code": "bad-request", "field": "treble" }\n```',
    table(
      ["Status", "`code`", "Meaning"],
      REFUSAL_CODES.map((name) => [String(new Refusal(name, "").status), code(name), REFUSALS[name]]),
    ),
  );
}
